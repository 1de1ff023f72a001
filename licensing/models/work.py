from django.db import models
from django.utils import timezone


class Leased(models.Model):
    """A row that one worker at a time claims, and tries again if it fails. See `licensing.core.leases`."""

    lease = models.UUIDField(null=True, help_text="Only the worker that holds it may store a result.")
    busy_until = models.DateTimeField(null=True)
    attempts = models.IntegerField(default=0)
    last_error = models.TextField(blank=True)

    class Meta:
        abstract = True


class Work(Leased):
    """A task that is too long for a request, so that a worker does it."""

    class State(models.TextChoices):
        WAITING = "waiting"
        RUNNING = "running"
        DONE = "done"
        FAILED = "failed"

    state = models.CharField(max_length=10, choices=State, default=State.WAITING)
    percent = models.IntegerField(default=0)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        abstract = True
