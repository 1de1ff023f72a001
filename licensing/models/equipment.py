from decimal import Decimal

import numpy as np
import pgtrigger
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models.functions import Lower
from django.utils import timezone

from compliance.filings import evidence
from compliance.filings.certifications import LONGEST_FCC_ID
from licensing.models.accounts import Organisation
from licensing.models.append_only import append_only
from licensing.models.records import Record


class Equipment(models.Model):
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="equipment")
    name = models.CharField(max_length=200)
    origin = models.BigIntegerField(
        null=True, help_text="The equipment that this was copied from, when a licence changed hands."
    )
    is_listed = models.BooleanField(default=True, help_text="False while only a station list has named it.")
    fcc_id = models.CharField(max_length=LONGEST_FCC_ID, blank=True, default="", db_default="")

    class Meta:
        ordering = ["name"]
        verbose_name_plural = "equipment"
        constraints = [
            models.UniqueConstraint("organisation", Lower("name"), name="equipment_name_is_unique")
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return f"/equipment/{self.pk}/"

    @property
    def identity(self) -> int:
        """The original's id for a copy, and otherwise its own, so that decisions hold for copies too."""
        return self.origin or self.pk

    @property
    def stability(self) -> "StabilityReport | None":
        return max(self.stability_reports.all(), key=lambda report: report.pk, default=None)

    @property
    def current_traces(self) -> list["Trace"]:
        return [trace for trace in self.traces.all() if not trace.withdrawn_at]


class EquipmentUse(models.Model):
    """The equipment that a record's stations mean by a label."""

    record = models.ForeignKey(Record, models.PROTECT, related_name="equipment_uses", db_index=False)
    label = models.TextField(help_text="In lower case.")
    equipment = models.ForeignKey(Equipment, models.PROTECT, related_name="uses")
    # Evidence that was taken away while the record was on file.
    replaced_reports = ArrayField(models.BigIntegerField(), default=list)
    withdrawn_traces = ArrayField(models.BigIntegerField(), default=list)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["record", "label"], name="label_means_one_equipment")]

    def __str__(self) -> str:
        return self.label


class StabilityReport(models.Model):
    """Frequency stability measurements of a piece of equipment. Only its latest report counts."""

    equipment = models.ForeignKey(Equipment, models.PROTECT, related_name="stability_reports")
    frequency_hz = models.BigIntegerField()
    battery = models.BooleanField(default=False)
    stops_below_c = models.FloatField(null=True)
    stops_above_c = models.FloatField(null=True)
    points = models.JSONField(help_text="Rows of temperature, voltage and frequency, as decimal text.")
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"stability report {self.pk}"

    def as_evidence(self) -> evidence.StabilityReport:
        points = tuple(evidence.StabilityPoint(*map(Decimal, point)) for point in self.points)
        low, high = (
            None if c is None else Decimal(repr(c)) for c in (self.stops_below_c, self.stops_above_c)
        )
        return evidence.StabilityReport(self.frequency_hz, points, self.battery, low, high)


class TraceManager(models.Manager["Trace"]):
    def get_queryset(self) -> models.QuerySet["Trace"]:
        return super().get_queryset().defer("points")


class Trace(models.Model):
    equipment = models.ForeignKey(Equipment, models.PROTECT, related_name="traces")
    name = models.CharField(max_length=200)
    carrier_hz = models.BigIntegerField()
    power_w = models.FloatField(help_text="The transmitter's output power, not ERP.")
    rbw_hz = models.FloatField()
    path_loss_db = models.FloatField()
    points = models.BinaryField(help_text="Little-endian doubles: every frequency, then every level in dBm.")
    created_at = models.DateTimeField(default=timezone.now)
    withdrawn_at = models.DateTimeField(null=True)

    objects = TraceManager()

    class Meta:
        ordering = ["id"]
        triggers = [pgtrigger.ReadOnly(name="measurements_stay", exclude=["withdrawn_at"])]

    def __str__(self) -> str:
        return self.name

    def as_evidence(self) -> evidence.MaskTrace:
        frequency_hz, level_dbm = np.frombuffer(self.points, dtype="<f8").reshape(2, -1)
        return evidence.MaskTrace(
            self.name, frequency_hz, level_dbm, self.rbw_hz, self.carrier_hz, self.power_w
        )
