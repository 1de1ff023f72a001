"""Sends inbox entries as e-mail. One that cannot be sent stays due, and is tried again."""

import logging
from datetime import timedelta
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.core.mail import EmailMessage, get_connection
from django.utils import timezone

from licensing.core.database import run_prepared
from licensing.core.leases import IS_FREE, Claim, claim_row, renewing
from licensing.models import Notification
from licensing.notifications.refusals import Fault, fault_of, in_words
from licensing.notifications.smtp import Unanswered

logger = logging.getLogger(__name__)
SOONEST_RETRY, LATEST_RETRY = timedelta(seconds=5), timedelta(minutes=15)
PATIENCE_WITH_A_MAILBOX = timedelta(days=5)  # as RFC 5321 advises
MOST_COPIES = 3
_DUE = f"SELECT id FROM {Notification._meta.db_table} WHERE mail_due_at <= %s AND {IS_FREE}"


def is_any_due() -> bool:
    return bool(run_prepared(f"{_DUE} LIMIT 1", [timezone.now()]))


def send_next() -> bool:
    """Try to send the next e-mail that is due. Return False if there was none."""
    # A crash after sending repeats the message, under the same Message-ID.
    next_row = f"{_DUE} ORDER BY mail_due_at LIMIT 1 FOR NO KEY UPDATE SKIP LOCKED"
    claim = claim_row(Notification, next_row, MOST_COPIES, [timezone.now()])
    if claim is None:
        return False
    entry, row = Notification.objects.get(pk=claim.pk), claim.row
    outcome: dict[str, Any] = {"mail_due_at": None, "mail_error": "", "mail_fault": ""}
    try:
        with renewing(claim):
            _email(entry).send()
    except Exception as error:
        logger.warning("The e-mail for inbox entry %s was not sent: %r", entry.pk, error)
        outcome = (
            _after_silence(error, claim) if isinstance(error, Unanswered) else _after_refusal(error, entry)
        )
        row = row.exclude(mail_due_at=None)  # an operator may have given it up meanwhile
    row.update(lease=None, busy_until=None, **outcome)
    return True


def _after_silence(error: Unanswered, claim: Claim) -> dict[str, Any]:
    """Return the fields to store for a message that may have arrived, so that each try may be a copy."""
    then = "It is not sent again." if claim.is_last else f"It is sent {MOST_COPIES} times at most."
    return {
        "mail_due_at": None if claim.is_last else timezone.now() + LATEST_RETRY,
        "mail_fault": Fault.SERVER,
        "mail_error": f"{in_words(error)} It may have arrived. {then}",
    }


def _after_refusal(error: Exception, entry: Notification) -> dict[str, Any]:
    """Return the fields to store for a message that did not go. That try does not count as a copy."""
    fault, is_final = fault_of(error, entry.address)
    now = timezone.now()
    age = now - entry.created_at
    gives_up = is_final or (fault == Fault.RECIPIENT and age > PATIENCE_WITH_A_MAILBOX)
    return {
        "mail_due_at": None if gives_up else now + min(max(age / 4, SOONEST_RETRY), LATEST_RETRY),
        "mail_fault": fault,
        "mail_error": in_words(error),
        "attempts": entry.attempts - 1,
    }


def _email(entry: Notification) -> EmailMessage:
    link = f"{settings.SITE_URL}{entry.link}" if entry.link else ""
    host = urlsplit(settings.SITE_URL).hostname
    return EmailMessage(
        subject=" ".join(entry.subject.split()).removesuffix("."),
        body="\n\n".join(filter(None, (entry.subject, entry.body, link))),
        to=[entry.address],
        connection=get_connection(timeout=settings.MAIL_SECONDS),
        headers={"Message-ID": f"<inbox-{entry.pk}.{entry.created_at:%Y%m%d%H%M%S}@{host}>"},
    )
