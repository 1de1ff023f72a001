from django.db import models
from django.utils import timezone

from licensing.models.reference import Job


class Work(models.Model):
    """Too long for a request, so a worker does it. It is kept for a day, and is no part of the registry."""

    state = models.CharField(max_length=10, choices=Job.State, default=Job.State.WAITING)
    percent = models.IntegerField(default=0)
    attempts = models.IntegerField(default=0)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        abstract = True
