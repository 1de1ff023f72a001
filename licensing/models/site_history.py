from django.db import models

from licensing.models.accounts import Organisation
from licensing.models.records import Record


class FormerSite(models.Model):
    """What was once on file for a place: its declared figures, and any failure on evidence."""

    record = models.ForeignKey(Record, models.PROTECT, related_name="former_sites")
    holder = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    station_id = models.BigIntegerField(help_text="The station that it was.")
    latitude = models.FloatField(null=True)
    facts = models.JSONField(help_text="The fields of the rules' `FormerSite`.")
    against = models.BigIntegerField(
        null=True, help_text="The record's station that is compared with it. None for any that comes later."
    )

    class Meta:
        indexes = [models.Index(fields=["record", "against"], name="former_site_against")]

    def __str__(self) -> str:
        return f"former site {self.pk}"
