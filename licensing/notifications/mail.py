"""Sends inbox entries as e-mail. One that cannot be sent stays due, and is tried again."""

import logging
import smtplib
from datetime import timedelta
from urllib.parse import urlsplit

from django.conf import settings
from django.core.mail import EmailMessage
from django.db import transaction
from django.utils import timezone

from licensing.models import Notification

logger = logging.getLogger(__name__)
SOONEST_RETRY, LATEST_RETRY = timedelta(seconds=5), timedelta(minutes=15)


@transaction.atomic
def send_next() -> bool:
    """False if nothing is due. A crash after sending repeats the message, under the same Message-ID."""
    now = timezone.now()
    due = Notification.objects.filter(mail_due_at__lte=now).order_by("mail_due_at")
    entry = due.select_for_update(skip_locked=True, no_key=True).first()
    if entry is None:
        return False
    try:
        _email(entry).send()
        entry.mail_due_at, entry.mail_error = None, ""
    except (OSError, ValueError) as error:
        logger.warning("The e-mail for inbox entry %s was not sent: %r", entry.pk, error)
        pause = min(max((now - entry.created_at) / 4, SOONEST_RETRY), LATEST_RETRY)
        entry.mail_due_at, entry.mail_error = None if _is_final(error) else now + pause, repr(error)
    entry.save(update_fields=["mail_due_at", "mail_error"])
    return True


def _is_final(error: Exception) -> bool:
    """The address itself is refused. The inbox still has the entry."""
    refusals = error.recipients.values() if isinstance(error, smtplib.SMTPRecipientsRefused) else ()
    return any(code in (550, 551, 553) for code, _ in refusals)


def _email(entry: Notification) -> EmailMessage:
    link = f"{settings.SITE_URL}{entry.link}" if entry.link else ""
    return EmailMessage(
        subject=" ".join(entry.subject.split()).removesuffix("."),
        body="\n\n".join(filter(None, (entry.subject, entry.body, link))),
        to=[entry.address],
        headers={
            "Message-ID": (
                f"<inbox-{entry.pk}.{entry.created_at:%Y%m%d%H%M%S}@{urlsplit(settings.SITE_URL).hostname}>"
            )
        },
    )
