from typing import Any

import django.contrib.postgres.fields
import django.db.models.deletion
from django.db import migrations, models


def ask_for_the_upgrade(apps: Any, schema_editor: Any) -> None:
    if apps.get_model("licensing", "Record").objects.exists():
        apps.get_model("licensing", "PendingUpgrade").objects.create(name="bounds and site history")


class Migration(migrations.Migration):
    dependencies = [
        ("licensing", "0015_mail_that_was_dropped"),
    ]

    operations = [
        migrations.RenameField(model_name="finding", old_name="lost_evidence", new_name="opens_case"),
        migrations.AddField(
            model_name="agreement",
            name="origin",
            field=models.ForeignKey(
                help_text="The agreement that a split copied this one from. It ends when that one does.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="copies",
                to="licensing.agreement",
            ),
        ),
        migrations.AlterField(
            model_name="finding",
            name="opens_case",
            field=models.BooleanField(default=False, help_text="A review of what may well be a failure."),
        ),
        migrations.AddField(
            model_name="showing",
            name="corners",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=models.FloatField(),
                help_text="The least and greatest x, y and z of all its positions. None if that was not stored.",
                null=True,
                size=None,
            ),
        ),
        migrations.AddField(
            model_name="transmitter",
            name="antenna_gain_dbi",
            field=models.FloatField(null=True),
        ),
        migrations.AddField(
            model_name="transmitter",
            name="line_loss_db",
            field=models.FloatField(null=True),
        ),
        migrations.AddField(
            model_name="transmitter",
            name="transmitter_power_w",
            field=models.FloatField(null=True),
        ),
        migrations.AddField(
            model_name="waiver",
            name="needs_confirmation",
            field=models.BooleanField(
                db_default=False,
                default=False,
                help_text="An import read it from a ULS condition, so it covers only the imported stations.",
            ),
        ),
        migrations.CreateModel(
            name="FormerSite",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("station_id", models.BigIntegerField(help_text="The station that it was.")),
                ("latitude", models.FloatField(null=True)),
                ("facts", models.JSONField(help_text="A `compliance.former_sites.FormerSite`.")),
                (
                    "against",
                    models.BigIntegerField(
                        help_text="The record's station that is compared with it. None for any that comes later.",
                        null=True,
                    ),
                ),
                (
                    "holder",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="licensing.organisation",
                    ),
                ),
                (
                    "record",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="former_sites",
                        to="licensing.record",
                    ),
                ),
            ],
            options={
                "indexes": [models.Index(fields=["record", "against"], name="former_site_against")],
            },
        ),
        migrations.CreateModel(
            name="PendingUpgrade",
            fields=[("name", models.CharField(max_length=50, primary_key=True, serialize=False))],
        ),
        migrations.RunPython(ask_for_the_upgrade, migrations.RunPython.noop),
    ]
