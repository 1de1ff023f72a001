from collections.abc import Sequence
from typing import Any

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models.functions import Now
from django.utils import timezone

from compliance.judging.findings import REVIEW_SEVERITY, mark_of
from licensing.models.append_only import append_only
from licensing.models.decisions import ReviewDecision
from licensing.models.journal import AuditEntry
from licensing.models.records import Record
from licensing.models.terms import Waiver
from licensing.models.work import Leased


class CheckRun(models.Model):
    record = models.ForeignKey(Record, models.PROTECT, related_name="check_runs")
    at = models.DateTimeField(default=timezone.now)
    cause_ids = ArrayField(
        models.BigIntegerField(), help_text="The audit entries of the changes that led to it."
    )
    rules_version = models.IntegerField()
    inputs = models.JSONField(
        help_text="Values, and references to unchanging rows: enough to replay the run."
    )
    digest = models.CharField(max_length=32, help_text="Of all its findings.")
    counts = models.JSONField(help_text="Findings by outcome, with waived failures apart.")
    items = models.JSONField(
        default=dict, help_text="Failures and reviews by their mark, one for each cause."
    )
    is_private = models.BooleanField(default=False, help_text="It was of something that no one had signed.")
    findings_written = models.IntegerField()
    findings_computed = models.IntegerField(null=True)
    latency_seconds = models.FloatField(null=True, help_text="From the earliest cause to the stored result.")

    causes: Sequence[str] = ()
    """Not stored: the causes as sentences, once `with_causes` has read them."""

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"check run {self.pk}"


class CheckState(Leased):
    """A record's place in the queue. It has a row of its own so that workers never wait for an edit."""

    record = models.OneToOneField(Record, models.PROTECT, primary_key=True, related_name="check_state")
    latest_run = models.ForeignKey(CheckRun, models.PROTECT, null=True, related_name="+")
    totals = models.JSONField(
        null=True, help_text="Running totals of the findings, for the next run to adjust."
    )

    def __str__(self) -> str:
        return f"checks of record {self.pk}"


class CheckRequest(models.Model):
    """A pending check. A run removes the requests that it saw, so a later one causes another run."""

    class Priority(models.IntegerChoices):
        OWN_CHANGE = 0
        NEIGHBOUR = 1
        REMEDY = 2
        BULK = 3

    record = models.ForeignKey(Record, models.PROTECT, related_name="check_requests")
    cause = models.ForeignKey(AuditEntry, models.PROTECT, related_name="+", db_index=False)
    priority = models.SmallIntegerField(choices=Priority)
    requested_at = models.DateTimeField(db_default=Now())

    class Meta:
        indexes = [models.Index(fields=["priority", "id"], name="check_request_order")]

    def __str__(self) -> str:
        return f"request to check record {self.record_id}"


class StoredFinding(models.Model):
    """A finding's content, from the run that wrote it until the next run that changes it."""

    FIELDS = ("outcome", "rule", "measured", "limit", "unit", "message", "remedy", "details", "waived")
    STANDING_FIELDS = ("standing", "gravity", "cause", "decision_id", "request_id")

    # Runs are never removed, and a constraint would be tested once for each of a large record's findings.
    run = models.ForeignKey(CheckRun, models.PROTECT, related_name="+", db_index=False, db_constraint=False)
    applies = models.BooleanField(default=True, help_text="False once its station or its subject is gone.")
    station = models.CharField(max_length=200, blank=True, help_text="Blank for the filing as a whole.")
    outcome = models.CharField(max_length=15)
    rule = models.CharField(max_length=40)
    measured = models.FloatField(null=True)
    limit = models.FloatField(null=True)
    unit = models.TextField(blank=True)
    # The words are stored, because a record must keep what an examiner was shown whatever later rules say.
    message = models.TextField()
    remedy = models.TextField(blank=True)
    details = models.JSONField()
    waived = models.BooleanField()
    standing = models.CharField(max_length=10)
    severity = models.SmallIntegerField(help_text="Sorts failures first, and what is settled after reviews.")
    cause = models.TextField(blank=True)
    decision = models.ForeignKey(ReviewDecision, models.PROTECT, null=True, related_name="+", db_index=False)
    request = models.ForeignKey(Waiver, models.PROTECT, null=True, related_name="+", db_index=False)

    class Meta:
        abstract = True

    @property
    def gravity(self) -> int:
        """The severity, by the name that it has in a finding's JSON."""
        return self.severity

    @property
    def mark(self) -> str:
        return mark_of(self.standing, self.severity, self.outcome)

    @property
    def needs_remedy(self) -> bool:
        """Whether it is open, or is a breach that a modification leaves as it is."""
        return self.severity <= REVIEW_SEVERITY or self.mark == "breach"

    def content(self) -> dict[str, Any]:
        stored = {name: getattr(self, name) for name in self.FIELDS}
        return stored | {"unit": self.unit or None, "remedy": self.remedy or None}


class Finding(StoredFinding):
    """One check of one station. It keeps its id from run to run."""

    record = models.ForeignKey(Record, models.PROTECT, related_name="findings", db_index=False)
    check_name = models.CharField(max_length=20)
    station_id = models.BigIntegerField(help_text="Zero for the filing as a whole.")
    fingerprint = models.BigIntegerField(help_text="A hash of all that it says. Zero once it is gone.")
    fails_in_part = models.BooleanField(default=False, help_text="Even if the failure is waived.")
    opens_case = models.BooleanField(default=False, help_text="A review of what may well be a failure.")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["record", "station_id", "check_name"], name="finding_identity")
        ]
        indexes = [
            # With no id among its columns, PostgreSQL keeps each key once.
            models.Index(
                fields=["record", "severity", "check_name"],
                condition=models.Q(applies=True),
                name="finding_order",
            ),
            models.Index(fields=["record"], condition=models.Q(applies=False), name="finding_gone"),
        ]

    def __str__(self) -> str:
        return f"{self.check_name} of {self.station or 'the filing'}"

    def as_dict(self) -> dict[str, Any]:
        return {"station": self.station or None, "check": self.check_name, **self.content()}


class PastFinding(StoredFinding):
    finding = models.ForeignKey(Finding, models.PROTECT, related_name="past")

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"finding {self.finding_id} from run {self.run_id}"

    def as_dict(self) -> dict[str, Any]:
        return {"station": self.station or None, "check": self.finding.check_name, **self.content()}
