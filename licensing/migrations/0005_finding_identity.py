from django.db import migrations, models


class Migration(migrations.Migration):
    """Apart from the last, since a table cannot be altered in the transaction that fills it."""

    dependencies = [("licensing", "0004_identify_what_is_stored")]

    operations = [
        migrations.AddConstraint(
            model_name="finding",
            constraint=models.UniqueConstraint(
                fields=("record", "check_name", "station_id"), name="finding_identity"
            ),
        ),
    ]
