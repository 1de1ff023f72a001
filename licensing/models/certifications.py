import pgtrigger
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils import timezone

from compliance.filings import certifications


class Certification(models.Model):
    """The FCC's grant of certification for a radio, recorded once for the whole registry."""

    fcc_id = models.CharField(max_length=certifications.LONGEST_FCC_ID, db_index=True)
    rated_output_w = models.FloatField()
    ranges_hz = ArrayField(ArrayField(models.BigIntegerField(), size=2))
    emissions = ArrayField(models.CharField(max_length=9))
    reason = models.TextField(help_text="Where the figures came from. Only staff read it.")
    recorded_at = models.DateTimeField(default=timezone.now)
    withdrawn_at = models.DateTimeField(null=True)
    withdrawal_reason = models.TextField(blank=True)

    class Meta:
        ordering = ["fcc_id", "-id"]
        constraints = [
            models.UniqueConstraint(
                fields=["fcc_id"], condition=models.Q(withdrawn_at=None), name="one_certification_in_force"
            )
        ]
        triggers = [pgtrigger.ReadOnly(name="figures_stay", exclude=["withdrawn_at", "withdrawal_reason"])]

    def __str__(self) -> str:
        return f"the certification of FCC ID {self.fcc_id}"

    def get_absolute_url(self) -> str:
        return f"/certifications/{self.pk}/"

    def as_evidence(self) -> certifications.Certification:
        ranges = tuple((low, high) for low, high in self.ranges_hz)
        allows = self.rated_output_w, ranges, tuple(self.emissions)
        return certifications.Certification(self.fcc_id, *allows, self.pk, self.withdrawn_at is not None)
