import django.contrib.postgres.fields
from django.db import migrations, models

import licensing.models.records


class Migration(migrations.Migration):
    dependencies = [("licensing", "0034_mail_leases")]

    operations = [
        # A case that exists gets the whole period from the day of the upgrade, as no one was told of less.
        migrations.AddField(
            model_name="case",
            name="due_on",
            field=models.DateField(
                default=licensing.models.records.new_case_deadline, help_text="The last day to settle it."
            ),
        ),
        migrations.AddField(
            model_name="condition",
            name="station_ids",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=models.BigIntegerField(),
                db_default=[],
                default=list,
                help_text="Each station that it has bound, listed still or not. Empty if it is on every station.",
                size=None,
            ),
        ),
        migrations.AddField(
            model_name="condition",
            name="station_names",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=models.TextField(),
                db_default=[],
                default=list,
                help_text="The latest name of each.",
                size=None,
            ),
        ),
        migrations.AddField(
            model_name="condition",
            name="places",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=django.contrib.postgres.fields.ArrayField(base_field=models.FloatField(), size=2),
                db_default=[],
                default=list,
                help_text="The latitude and longitude of each place where they have stood.",
                size=None,
            ),
        ),
    ]
