from django.db import migrations, models


def _lease_fields() -> dict[str, models.Field]:
    return {
        "lease": models.UUIDField(help_text="Only the worker that holds it may store a result.", null=True),
        "busy_until": models.DateTimeField(null=True),
        "last_error": models.TextField(blank=True),
    }


class Migration(migrations.Migration):
    dependencies = [("licensing", "0022_findings_as_text")]

    operations = [
        migrations.AddField(model, name, field)
        for model in ("export", "job", "upload")
        for name, field in _lease_fields().items()
    ]
