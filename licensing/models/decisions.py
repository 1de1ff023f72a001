import uuid

from django.db import models
from django.utils import timezone

from licensing.models.accounts import User
from licensing.models.append_only import append_only
from licensing.models.records import Record
from licensing.models.writings import Writing


class StoredGrounds(models.Model):
    """The facts that an examiner saw. They never change, so copies of a decision share them."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    facts = models.JSONField()

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"grounds {self.pk}"


class ReviewDecision(Writing):
    accepted = models.BooleanField()
    reason = models.TextField()
    examiner = models.ForeignKey(User, models.PROTECT, related_name="+")
    at = models.DateTimeField(default=timezone.now)

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return "accepted" if self.accepted else "rejected"


class RecordDecision(models.Model):
    """A decision on reviews that a record has: made on it, or brought to it by a grant."""

    record = models.ForeignKey(Record, models.PROTECT, related_name="decisions", db_index=False)
    decision = models.ForeignKey(ReviewDecision, models.PROTECT, related_name="+", db_index=False)
    grounds = models.ForeignKey(
        StoredGrounds,
        models.PROTECT,
        null=True,
        related_name="+",
        db_index=False,
        help_text="None only until an upgrade has bound it.",
    )

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["record", "decision", "grounds"], name="decision_is_held_once")
        ]

    def __str__(self) -> str:
        return f"decision {self.decision_id} on record {self.record_id}"
