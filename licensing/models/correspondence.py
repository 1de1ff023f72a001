from django.db import models
from django.utils import timezone

from licensing.models.accounts import User
from licensing.models.append_only import append_only
from licensing.models.journal import Event
from licensing.models.records import Record
from licensing.models.work import Leased
from licensing.models.writings import Writing


class Message(Writing):
    record = models.ForeignKey(Record, models.PROTECT, related_name="messages")
    author = models.ForeignKey(User, models.PROTECT, related_name="+")
    text = models.TextField()
    is_internal = models.BooleanField(help_text="A note among examiners.")
    sent_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["id"]
        triggers = append_only()

    def __str__(self) -> str:
        return f"message {self.pk}"


class AttachmentManager(models.Manager["Attachment"]):
    def get_queryset(self) -> models.QuerySet["Attachment"]:
        return super().get_queryset().defer("content")


class Attachment(Writing):
    """A file on a record. It is in the database, so one backup holds it and every machine can read it."""

    record = models.ForeignKey(Record, models.PROTECT, related_name="attachments")
    name = models.CharField(max_length=200)
    size = models.IntegerField()
    content = models.BinaryField()
    added_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    added_at = models.DateTimeField(default=timezone.now)

    objects = AttachmentManager()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.name


class Notification(Leased):
    """An inbox entry, and the e-mail that repeats it."""

    class MailFault(models.TextChoices):
        SERVER = "server", "The mail server or its settings"
        RECIPIENT = "recipient", "The recipient's address or mailbox"

    user = models.ForeignKey(User, models.CASCADE, null=True, related_name="inbox")
    address = models.CharField(max_length=254, blank=True)
    event = models.ForeignKey(Event, models.PROTECT, related_name="+")
    subject = models.TextField()
    body = models.TextField(blank=True)
    link = models.CharField(max_length=100, blank=True)
    created_at = models.DateTimeField(default=timezone.now)
    read_at = models.DateTimeField(null=True)
    mail_due_at = models.DateTimeField(null=True, help_text="None once sent, or if there is no address.")
    digest_due_at = models.DateTimeField(
        null=True, db_default=None, help_text="Set while it waits for its reader's digest."
    )
    mail_error = models.TextField(blank=True)
    mail_fault = models.CharField(max_length=10, choices=MailFault, blank=True, db_default="")

    class Meta:
        ordering = ["-id"]
        constraints = [models.UniqueConstraint(fields=["event", "user"], name="one_notification_an_event")]
        indexes = [
            models.Index(fields=["mail_due_at"], condition=~models.Q(mail_due_at=None), name="mail_due"),
            models.Index(
                fields=["digest_due_at"], condition=~models.Q(digest_due_at=None), name="digest_due"
            ),
            models.Index(
                fields=["mail_fault", "created_at"], condition=~models.Q(mail_fault=""), name="mail_fault"
            ),
        ]

    def __str__(self) -> str:
        return self.subject
