from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("licensing", "0033_networks"),
    ]

    operations = [
        migrations.AddField(
            model_name="notification",
            name="attempts",
            field=models.IntegerField(default=0),
        ),
        migrations.AddField(
            model_name="notification",
            name="busy_until",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="notification",
            name="last_error",
            field=models.TextField(blank=True),
        ),
        migrations.AddField(
            model_name="notification",
            name="lease",
            field=models.UUIDField(help_text="Only the worker that holds it may store a result.", null=True),
        ),
    ]
