from django.db import models

from licensing.models.accounts import Organisation
from licensing.models.records import Licence, Status
from licensing.models.showings import Showing


class UlsBaseline(models.Model):
    """An imported licence as ULS last gave it. Where the licence differs, it was changed here."""

    licence = models.OneToOneField(Licence, models.PROTECT, primary_key=True, related_name="uls_baseline")
    status = models.CharField(max_length=12, choices=Status)
    expires_on = models.DateField()
    holder = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    holder_name = models.CharField(max_length=200, blank=True, help_text="As ULS spells it.")
    claimant = models.ForeignKey(
        Organisation,
        models.PROTECT,
        null=True,
        related_name="+",
        help_text="Who stands for `holder` here, by a confirmed claim, until ULS names another.",
    )
    showing = models.ForeignKey(
        Showing, models.PROTECT, related_name="+", help_text="Its stations have the licence's own ids."
    )
    station_ids = models.JSONField(default=dict, help_text="By ULS location number.")
    waiver_ids = models.JSONField(
        default=dict, help_text="By ULS condition. One that was ended here stays, so that none replaces it."
    )
    records = models.JSONField(
        default=dict, help_text="Lines of archives, by record type. A type that is missing is not known."
    )

    def __str__(self) -> str:
        return f"{self.licence} as ULS gave it"


class HeldUlsRecords(models.Model):
    """What one fetched archive said of a licence whose area cannot be worked out without the county file."""

    uls_id = models.BigIntegerField()
    created_at = models.DateTimeField(help_text="When the FCC made the archive.")
    record_types = models.JSONField(help_text="Those that the archive had a file for.")
    records = models.JSONField(help_text="The fields of each record, by record type.")

    def __str__(self) -> str:
        return f"the held records of system identifier {self.uls_id}"
