import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

TITLES_OF_GRANTS = """
    UPDATE licensing_licence licence SET title = application.title
    FROM licensing_licenceversion first, licensing_application application,
        licensing_record applied, licensing_record held
    WHERE first.licence_id = licence.record_ptr_id AND first.number = 1
        AND application.record_ptr_id = first.application_id AND applied.id = first.application_id
        AND held.id = licence.record_ptr_id AND held.organisation_id = applied.organisation_id
"""


class Migration(migrations.Migration):
    dependencies = [
        ("licensing", "0030_certified_radios"),
    ]

    operations = [
        migrations.CreateModel(
            name="StartKey",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "digest",
                    models.CharField(
                        help_text="SHA-256. The key is never stored.", max_length=64, unique=True
                    ),
                ),
                ("expires_at", models.DateTimeField()),
            ],
        ),
        migrations.AddField(
            model_name="licence",
            name="title",
            field=models.CharField(
                blank=True,
                db_default="",
                default="",
                help_text="The holder's label. Never public.",
                max_length=200,
            ),
        ),
        migrations.AddField(
            model_name="ulsbaseline",
            name="claimant",
            field=models.ForeignKey(
                help_text="Who stands for `holder` here, by a confirmed claim, until ULS names another.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="licensing.organisation",
            ),
        ),
        migrations.AddField(
            model_name="user",
            name="is_owner",
            field=models.BooleanField(
                db_default=False,
                default=False,
                editable=False,
                help_text="Made the registry their company's own.",
            ),
        ),
        migrations.CreateModel(
            name="Claim",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("pending", "Pending"),
                            ("confirmed", "Confirmed"),
                            ("refused", "Refused"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        default="pending",
                        max_length=12,
                    ),
                ),
                ("call_sign", models.CharField(max_length=10)),
                ("granted_on", models.DateField()),
                ("expires_on", models.DateField()),
                ("version", models.IntegerField(help_text="The draft's version once it was claimed.")),
                ("signed_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("reason", models.TextField(blank=True, help_text="Why it was confirmed or refused.")),
                (
                    "application",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="claims",
                        to="licensing.application",
                    ),
                ),
                (
                    "showing",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="licensing.showing"
                    ),
                ),
                (
                    "signed_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
        migrations.AddField(
            model_name="application",
            name="claim",
            field=models.ForeignKey(
                help_text="While pending, and once confirmed.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="licensing.claim",
            ),
        ),
        migrations.RunSQL([TITLES_OF_GRANTS, "SET CONSTRAINTS ALL IMMEDIATE"], migrations.RunSQL.noop),
    ]
