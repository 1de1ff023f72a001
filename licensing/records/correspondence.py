"""Messages, internal notes and attachments."""

from pathlib import PureWindowsPath

from django.db import transaction

from compliance import Source
from compliance.files.values.names import parse_name
from licensing.accounts.storage import require_room_to_keep
from licensing.core.access import Authorship, Role, found, roles_of
from licensing.core.actions import Action
from licensing.core.journal import Audience, record_change
from licensing.core.transitions import guard
from licensing.core.values import parsed, prose
from licensing.models import Attachment, Message, Record, User
from licensing.records.publishing import lock_record


@transaction.atomic
def send_message(record_id: int, text: str, *, actor: User) -> Message:
    record = lock_record(record_id, actor)
    guard(actor, Action.MESSAGE, record)
    message = _write(record, text, actor, is_internal=False)
    audience = Audience.parties_to(
        record, examiners=Role.EXAMINER not in roles_of(actor, record), lines=[message.text]
    )
    record_change(Action.MESSAGE, record, actor, f"a message was sent about {record}", tell=audience)
    return message


@transaction.atomic
def write_note(record_id: int, text: str, *, actor: User) -> Message:
    record = lock_record(record_id, actor)
    guard(actor, Action.NOTE, record)
    note = _write(record, text, actor, is_internal=True)
    record_change(Action.NOTE, record, actor, f"an internal note was written on {record}", internal=True)
    return note


def _write(record: Record, text: str, actor: User, *, is_internal: bool) -> Message:
    authorship = Authorship.internal() if is_internal else Authorship.sent(record, actor)
    return Message.objects.create(
        record=record, author=actor, text=prose("text", text), is_internal=is_internal, **authorship.columns()
    )


@transaction.atomic
def attach(record_id: int, file: Source, *, actor: User) -> Attachment:
    record = lock_record(record_id, actor)
    guard(actor, Action.ATTACH, record)
    name = parsed("file", PureWindowsPath(file.name).name, parse_name)
    attachment = Attachment.objects.create(
        record=record,
        name=name,
        size=len(file.data),
        content=file.data,
        added_by=actor,
        **Authorship.added(record, actor).columns(),
    )
    require_room_to_keep(attachment.author_organisation_id or record.organisation_id)
    record_change(Action.ATTACH, record, actor, f"a file was attached to {record}", details={"name": name})
    return attachment


@transaction.atomic
def detach(record_id: int, attachment_id: int, *, actor: User) -> None:
    """Remove an attachment from a draft. What was filed stays on the record."""
    record = lock_record(record_id, actor)
    guard(actor, Action.DETACH, record)
    attachment = found(record.attachments.all(), pk=attachment_id)
    record_change(
        Action.DETACH, record, actor, f"a file was removed from {record}", details={"name": attachment.name}
    )
    attachment.delete()
