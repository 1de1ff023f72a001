"""Lets an operator give up on e-mail whose refusal could be the fault of the server or of the recipient."""

from django.db import transaction

from compliance.figures import counted
from licensing.core.access import Actor
from licensing.core.actions import Action
from licensing.core.errors import NotFound
from licensing.core.journal import record_change
from licensing.core.transitions import guard
from licensing.models import Notification


@transaction.atomic
def give_up_mail(address: str, *, actor: Actor) -> None:
    """Mark the e-mail held up for this address as refused by it. Later e-mail is tried as usual."""
    guard(actor, Action.GIVE_UP_MAIL, None)
    held = Notification.objects.filter(mail_fault=Notification.MailFault.SERVER, address=address)
    if "\0" in address or not (
        count := held.update(mail_fault=Notification.MailFault.RECIPIENT, mail_due_at=None)
    ):
        raise NotFound("No e-mail is held up for that address. It may have gone since.")
    summary = f"the sending of {counted(count, 'e-mail')} to {address} was given up"
    record_change(Action.GIVE_UP_MAIL, None, actor, summary)
