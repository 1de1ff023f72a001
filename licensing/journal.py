"""Writes a change's audit entry and outbox event, in the transaction that makes the change."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, Protocol

from django.db import connection

from licensing.access import Actor, Subject, named_holder
from licensing.database import wake_relay
from licensing.models import AuditEntry, BuildOutFiling, Condition, Event, Record, Waiver
from licensing.tracing import new_trace_id, trace_id
from licensing.transitions import Action


class Recheck(Protocol):
    """What a change can affect. The journal stores it, and only the relay reads it."""

    @property
    def is_bulk(self) -> bool: ...
    def as_json(self) -> dict[str, Any]: ...
    def concerns(self) -> list[str]: ...


@dataclass(frozen=True)
class Audience:
    organisations: Sequence[int] = ()
    users: Sequence[int] = ()
    addresses: Sequence[str] = ()
    """People who may have no account yet."""
    examiners: bool = False
    """The record's examiner, or every examiner if it has none."""
    nearby_licensees: bool = False
    """Holders of licences that the record's stations come too close to."""
    link: str = ""
    lines: Sequence[str] = field(default_factory=tuple)

    @classmethod
    def parties_to(cls, record: Record, **more: Any) -> "Audience":
        parties = {record.organisation_id, named_holder(record) or record.organisation_id}
        return cls(organisations=sorted(parties), link=record.get_absolute_url(), **more)


def sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."


def record_change(
    action: Action,
    subject: Subject,
    actor: Actor,
    summary: str,
    *,
    reason: str = "",
    details: dict[str, Any] | None = None,
    recheck: Recheck | None = None,
    tell: Audience | None = None,
    internal: bool = False,
    once: str = "",
) -> AuditEntry:
    """`summary` is shown as the cause of changed findings, so it must be fit for whoever `recheck`
    reaches.
    """
    assert connection.in_atomic_block, "A change and its event must commit together."
    record = subject.record if isinstance(subject, Waiver | Condition | BuildOutFiling) else subject
    entry = AuditEntry.objects.create(
        actor=actor,
        verb=action.verb,
        target=str(subject or "the registry"),
        record_id=record.pk if isinstance(record, Record) else None,
        summary=sentence(summary),
        reason=reason,
        details=details or {},
        is_internal=internal,
        trace_id=trace_id() or new_trace_id(),
    )
    Event.objects.create(
        entry=entry,
        scope=recheck.as_json() if recheck else {},
        concerns=recheck.concerns() if recheck else [],
        is_bulk=bool(recheck and recheck.is_bulk),
        awaits_relay=recheck is not None,
        audience={name: value for name, value in asdict(tell).items() if value} if tell else {},
        awaits_notifier=tell is not None,
        once=once,
    )
    if recheck or tell:
        wake_relay()
    return entry
