import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("licensing", "0009_sample_wordings"),
    ]

    operations = [
        migrations.CreateModel(
            name="Upload",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting"),
                            ("running", "Running"),
                            ("done", "Done"),
                            ("failed", "Failed"),
                        ],
                        default="waiting",
                        max_length=10,
                    ),
                ),
                ("percent", models.IntegerField(default=0)),
                ("attempts", models.IntegerField(default=0)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("key", models.CharField(max_length=32, unique=True)),
                ("name", models.TextField()),
                ("data", models.BinaryField()),
                ("encoding", models.TextField(blank=True)),
                ("sheet", models.TextField(blank=True)),
                (
                    "options",
                    models.JSONField(default=dict, help_text="What was declared with a stability table."),
                ),
                (
                    "mapping",
                    models.TextField(
                        blank=True, help_text="The answers so far, as JSON. Blank before the first reading."
                    ),
                ),
                ("turn", models.IntegerField(default=0, help_text="Rises with each set of answers.")),
                (
                    "headers",
                    models.CharField(
                        blank=True, help_text="A digest, to remember the answers by.", max_length=64
                    ),
                ),
                ("reading", models.BinaryField(default=b"", help_text="What a person is shown, as JSON.")),
                ("rows", models.BinaryField(default=b"", help_text="The stations that were read, as JSON.")),
                (
                    "application",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="uploads",
                        to="licensing.application",
                    ),
                ),
                (
                    "equipment",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="uploads",
                        to="licensing.equipment",
                    ),
                ),
                (
                    "organisation",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="licensing.organisation",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="RememberedMapping",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("headers", models.CharField(max_length=64)),
                ("mapping", models.TextField()),
                (
                    "organisation",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="licensing.organisation",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("organisation", "headers"), name="one_remembered_mapping")
                ],
            },
        ),
    ]
