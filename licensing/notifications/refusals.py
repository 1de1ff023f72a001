"""Decides whose fault an unsent e-mail is. A doubtful case counts as the server's, and is tried again."""

import re
import smtplib

from django.core.mail.message import sanitize_address

from licensing.models import Notification

Fault = Notification.MailFault
# RFC 3463: 1.1 to 1.3, 1.6 and 1.10 are the recipient's address, and 2.1 and 2.2 their mailbox.
# RFC 2034 puts the status first in the reply, and qmail after a #. Digits elsewhere may be an IP address.
_STATUS = re.compile(r"(?:^|#)([45])\.([0-9]{1,3}\.[0-9]{1,3})(?![^\s)])")
_OF_THE_RECIPIENT = {"1.1", "1.2", "1.3", "1.6", "1.10", "2.1", "2.2"}
_MAILBOX_FULL = "2.2"
_NO_SUCH_USER = re.compile(
    r"(unknown|no such|invalid) (user|recipient|mailbox)|(user|recipient|mailbox) (unknown|not found)", re.I
)
_OF_OUR_SIDE = re.compile(r"relay|sender|authenticat", re.I)


def fault_of(error: Exception, address: str) -> tuple[Fault, bool]:
    """Return whose fault the error is, and whether it is final."""
    if not isinstance(error, smtplib.SMTPRecipientsRefused):
        return (Fault.SERVER, False) if _can_be_written(address) else (Fault.RECIPIENT, True)
    code, text = _reply_to(error)
    status = match[2] if (match := _STATUS.search(text)) and int(match[1]) == code // 100 else None
    is_unknown_user = status in (None, "0.0", "1.0") and _NO_SUCH_USER.search(text)
    blames_recipient = status in _OF_THE_RECIPIENT or is_unknown_user
    if not blames_recipient or (_OF_OUR_SIDE.search(text) and "recipient table" not in text):
        return Fault.SERVER, False
    return Fault.RECIPIENT, code >= 500 and status != _MAILBOX_FULL


def is_known_server_fault(error: Exception, address: str) -> bool:
    """Return whether the error is known to be the server's fault, and not only assumed to be."""
    if isinstance(error, smtplib.SMTPRecipientsRefused) and not _OF_OUR_SIDE.search(_reply_to(error)[1]):
        return False
    return fault_of(error, address)[0] == Fault.SERVER


def _reply_to(error: smtplib.SMTPRecipientsRefused) -> tuple[int, str]:
    code, reply = next(iter(error.recipients.values()))
    return code, re.sub(r"\S+@\S+", "", reply.decode(errors="replace"))  # the address may hold any word


def in_words(error: Exception) -> str:
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        error = smtplib.SMTPResponseException(*next(iter(error.recipients.values())))
    if isinstance(error, smtplib.SMTPResponseException):
        reply = error.smtp_error
        text = f"{error.smtp_code} {reply if isinstance(reply, str) else reply.decode(errors='replace')}"
    else:
        text = str(error) or type(error).__name__
    return text.replace("\0", "")


def _can_be_written(address: str) -> bool:
    try:
        sanitize_address(address, "utf-8")
    except ValueError:
        return False
    return True
