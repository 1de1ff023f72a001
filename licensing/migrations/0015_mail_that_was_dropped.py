from datetime import timedelta
from typing import Any

from django.db import migrations
from django.utils import timezone


def retry_dropped_mail(apps: Any, schema_editor: Any) -> None:
    """Earlier versions took a refusal to relay for a bad address. What is recent gets another try."""
    unsent, now = apps.get_model("licensing", "Notification").objects.exclude(mail_error=""), timezone.now()
    unsent.filter(mail_due_at=None, created_at__gt=now - timedelta(days=60)).update(mail_due_at=now)


class Migration(migrations.Migration):
    dependencies = [("licensing", "0014_feed_and_mail_faults")]

    operations = [migrations.RunPython(retry_dropped_mail, migrations.RunPython.noop)]
