from django.db import migrations, models

CHOICES = [("metric", "Metres and kilometres"), ("us", "Feet and miles")]


class Migration(migrations.Migration):
    dependencies = [
        ("licensing", "0028_policies_of_a_licensee"),
    ]

    operations = [
        migrations.AddField(
            model_name=model,
            name="units",
            field=models.CharField(choices=CHOICES, db_default="metric", default="metric", max_length=10),
        )
        for model in ("user", "export")
    ]
