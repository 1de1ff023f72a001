from django.db import models
from django.utils import timezone

from licensing.models.accounts import Organisation


class LatestSheet(models.Model):
    """What an organisation's latest sheet left over. Only its members see it."""

    organisation = models.OneToOneField(Organisation, models.CASCADE, primary_key=True, related_name="+")
    name = models.TextField(blank=True)
    saved_at = models.DateTimeField(default=timezone.now)
    unplaced = models.JSONField(default=list, help_text="Each `station` that fits nowhere, and the `reason`.")
    notices = models.JSONField(default=list)

    def __str__(self) -> str:
        return self.name or "a list of stations"
