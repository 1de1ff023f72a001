from django.db import models
from django.utils import timezone

from licensing.models.accounts import User
from licensing.models.records import Application
from licensing.models.showings import Showing


class Claim(models.Model):
    """A signer's statement that a draft is a licence that the organisation holds already."""

    class Status(models.TextChoices):
        PENDING = "pending"
        CONFIRMED = "confirmed"
        REFUSED = "refused"
        WITHDRAWN = "withdrawn"

    application = models.ForeignKey(Application, models.PROTECT, related_name="claims")
    status = models.CharField(max_length=12, choices=Status, default=Status.PENDING)
    call_sign = models.CharField(max_length=10)
    granted_on = models.DateField()
    expires_on = models.DateField()
    showing = models.ForeignKey(Showing, models.PROTECT, related_name="+")
    version = models.IntegerField(help_text="The draft's version once it was claimed.")
    signed_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    signed_at = models.DateTimeField(default=timezone.now)
    reason = models.TextField(blank=True, help_text="Why it was confirmed or refused.")

    def __str__(self) -> str:
        return f"claim of {self.call_sign}"

    def get_absolute_url(self) -> str:
        return f"/applications/{self.application_id}/claim/"
