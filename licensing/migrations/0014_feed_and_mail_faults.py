from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("licensing", "0013_first_grants"),
    ]

    operations = [
        migrations.AddField(
            model_name="event",
            name="place",
            field=models.BigIntegerField(
                help_text="In the feed. It is given only after the commit.", null=True
            ),
        ),
        migrations.AddField(
            model_name="notification",
            name="mail_fault",
            field=models.CharField(
                blank=True,
                choices=[
                    ("server", "The mail server or its settings"),
                    ("recipient", "The recipient's address or mailbox"),
                ],
                db_default="",
                max_length=10,
            ),
        ),
        migrations.AddIndex(
            model_name="event",
            index=models.Index(fields=["place", "id"], name="event_place"),
        ),
        migrations.AddIndex(
            model_name="notification",
            index=models.Index(
                condition=models.Q(("mail_fault", ""), _negated=True),
                fields=["mail_fault", "created_at"],
                name="mail_fault",
            ),
        ),
    ]
