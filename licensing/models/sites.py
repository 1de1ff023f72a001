"""What a licensee says that it has done: a site's duties, and its build-out."""

from django.db import models
from django.utils import timezone

from licensing.models.accounts import Organisation, User
from licensing.models.append_only import append_only
from licensing.models.records import Licence, Record
from licensing.models.reference import ReferenceVersion
from licensing.models.showings import Showing
from licensing.models.writings import Request


class DutyRecord(models.Model):
    record = models.ForeignKey(
        Record, models.PROTECT, related_name="duty_records", help_text="Where it was made."
    )
    station_id = models.BigIntegerField(db_index=True)
    duty = models.CharField(max_length=20)
    facts = models.JSONField(help_text="Its grounds. It counts on any record, while they hold.")
    done_on = models.DateField()
    reference = models.CharField(max_length=200)
    notice_ends_on = models.DateField(
        null=True, db_index=True, help_text="The last day of an observatory's time to object."
    )
    recorded_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"{self.duty} of station {self.station_id}"


class BuildOutFiling(Request):
    class Purpose(models.TextChoices):
        NOTIFICATION = "notification"
        ELECTION = "election", "Election of substantial service"
        EXTENSION = "extension", "Request for an extension"

    class Status(models.TextChoices):
        SUBMITTED = "submitted"
        ACCEPTED = "accepted"
        DENIED = "denied"

    kind = "filing"
    record = models.ForeignKey(Licence, models.PROTECT, related_name="build_out_filings")
    purpose = models.CharField(max_length=12, choices=Purpose)
    years = models.SmallIntegerField(help_text="Which benchmark: 5 or 10.")
    status = models.CharField(max_length=10, choices=Status, default=Status.SUBMITTED)
    statement = models.TextField(blank=True)
    until = models.DateField(null=True, help_text="The date that an extension asks for.")
    showing = models.ForeignKey(Showing, models.PROTECT, related_name="+")
    reference = models.ForeignKey(ReferenceVersion, models.PROTECT, null=True, related_name="+")
    coverage = models.JSONField(help_text="The figures as they were filed.")
    signed_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.benchmark} {self.get_purpose_display().lower()}"

    @property
    def benchmark(self) -> str:
        return benchmark_name(self.years)

    @property
    def meets(self) -> bool:
        return bool(self.coverage[f"meets_{self.benchmark.replace('-', '_')}"])


def benchmark_name(years: int) -> str:
    return {5: "five-year", 10: "ten-year"}[years]
