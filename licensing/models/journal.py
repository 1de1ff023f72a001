import pgtrigger
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models.functions import Now
from django.utils import timezone

from licensing.models.accounts import User
from licensing.models.append_only import append_only
from licensing.models.records import Record
from licensing.models.writings import Writing


class AuditEntry(Writing):
    at = models.DateTimeField(default=timezone.now)
    actor = models.ForeignKey(
        User, models.PROTECT, null=True, related_name="+", help_text="None for the system."
    )
    verb = models.CharField(max_length=50)
    target = models.CharField(max_length=250)
    record = models.ForeignKey(Record, models.PROTECT, null=True, related_name="audit")
    summary = models.TextField()
    reason = models.TextField(blank=True)
    details = models.JSONField(default=dict)
    is_internal = models.BooleanField(default=False, help_text="Hidden from the applicant.")
    trace_id = models.CharField(max_length=64)

    class Meta:
        verbose_name_plural = "audit log"
        triggers = [
            *append_only(),
            pgtrigger.Trigger(
                name="never_emptied",
                when=pgtrigger.Before,
                operation=pgtrigger.Truncate,
                level=pgtrigger.Statement,
                func="RAISE EXCEPTION 'The audit log cannot be emptied';",
            ),
        ]

    def __str__(self) -> str:
        return self.summary

    @property
    def cause(self) -> str:
        return f"{self.summary.removesuffix('.')} on {timezone.localdate(self.at):%-d %B %Y}."


class Event(models.Model):
    """The outbox. A row is written in the same transaction as the change that it reports."""

    entry = models.OneToOneField(AuditEntry, models.PROTECT, related_name="event")
    created_at = models.DateTimeField(db_default=Now())
    scope = models.JSONField(
        default=dict, help_text="What the relay needs to find the records to check again."
    )
    concerns = ArrayField(
        models.CharField(max_length=30),
        default=list,
        help_text="A rough outline of the scope, read until it is relayed.",
    )
    is_bulk = models.BooleanField(default=False)
    awaits_relay = models.BooleanField()
    audience = models.JSONField(default=dict, help_text="Whom the notifier tells.")
    awaits_notifier = models.BooleanField()
    once = models.CharField(max_length=100, blank=True, help_text="Keeps a reminder from repeating.")
    place = models.BigIntegerField(null=True, help_text="In the feed. It is given only after the commit.")

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["once"], condition=~models.Q(once=""), name="reminder_is_sent_once"
            )
        ]
        indexes = [
            models.Index(
                fields=["is_bulk", "id"], condition=models.Q(awaits_relay=True), name="event_awaits_relay"
            ),
            models.Index(
                fields=["id"], condition=models.Q(awaits_notifier=True), name="event_awaits_notifier"
            ),
            models.Index(fields=["place", "id"], name="event_place"),
        ]

    def __str__(self) -> str:
        return f"event {self.pk}"


class Heartbeat(models.Model):
    part = models.CharField(max_length=20, primary_key=True)
    seen_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.part
