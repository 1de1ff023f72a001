from django.db import migrations, models

import licensing.models.records


class Migration(migrations.Migration):
    dependencies = [
        ("licensing", "0023_one_retry_loop"),
    ]

    operations = [
        migrations.AlterField(
            model_name="application",
            name="purpose",
            field=models.CharField(choices=licensing.models.records.purpose_choices, max_length=20),
        ),
    ]
