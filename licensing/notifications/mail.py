"""Sends inbox entries as e-mail. One that cannot be sent stays due, and is tried again."""

import logging
from datetime import timedelta
from urllib.parse import urlsplit

from django.conf import settings
from django.core.mail import EmailMessage
from django.db import transaction
from django.utils import timezone

from licensing.models import Notification
from licensing.notifications.refusals import Fault, fault_of, in_words

logger = logging.getLogger(__name__)
SOONEST_RETRY, LATEST_RETRY = timedelta(seconds=5), timedelta(minutes=15)
PATIENCE_WITH_A_MAILBOX = timedelta(days=5)  # as RFC 5321 advises


@transaction.atomic
def send_next() -> bool:
    """Try to send the next e-mail that is due. Return False if there was none."""
    # A crash after sending repeats the message, under the same Message-ID.
    now = timezone.now()
    due = Notification.objects.filter(mail_due_at__lte=now).order_by("mail_due_at")
    entry = due.select_for_update(skip_locked=True, no_key=True).first()
    if entry is None:
        return False
    try:
        _email(entry).send()
        entry.mail_due_at, entry.mail_error, entry.mail_fault = None, "", ""
    except (OSError, ValueError) as error:
        logger.warning("The e-mail for inbox entry %s was not sent: %r", entry.pk, error)
        entry.mail_fault, is_final = fault_of(error, entry.address)
        age = now - entry.created_at
        gives_up = is_final or (entry.mail_fault == Fault.RECIPIENT and age > PATIENCE_WITH_A_MAILBOX)
        entry.mail_due_at = None if gives_up else now + min(max(age / 4, SOONEST_RETRY), LATEST_RETRY)
        entry.mail_error = in_words(error)
    entry.save(update_fields=["mail_due_at", "mail_error", "mail_fault"])
    return True


def _email(entry: Notification) -> EmailMessage:
    link = f"{settings.SITE_URL}{entry.link}" if entry.link else ""
    host = urlsplit(settings.SITE_URL).hostname
    return EmailMessage(
        subject=" ".join(entry.subject.split()).removesuffix("."),
        body="\n\n".join(filter(None, (entry.subject, entry.body, link))),
        to=[entry.address],
        headers={"Message-ID": f"<inbox-{entry.pk}.{entry.created_at:%Y%m%d%H%M%S}@{host}>"},
    )
