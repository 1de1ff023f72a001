from django.db import models
from django.utils import timezone

from licensing.models.accounts import Organisation, User
from licensing.models.records import Record
from licensing.models.reference import Job
from licensing.models.showings import Showing


class Export(models.Model):
    """A file too long to make within a request. It is kept for a day, and is no part of the registry."""

    key = models.CharField(max_length=200, unique=True, help_text="Changes whenever the file would.")
    kind = models.CharField(max_length=20)
    record = models.ForeignKey(Record, models.PROTECT, related_name="+")
    holder = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    showing = models.ForeignKey(Showing, models.PROTECT, related_name="+")
    reader = models.ForeignKey(User, models.CASCADE, null=True, related_name="+")
    state = models.CharField(max_length=10, choices=Job.State, default=Job.State.WAITING)
    percent = models.IntegerField(default=0)
    attempts = models.IntegerField(default=0)
    content = models.BinaryField(default=b"")
    created_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return f"export {self.pk}"
