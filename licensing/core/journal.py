"""Writes a change's audit entry and outbox event, in the transaction that makes the change."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from django.db import connection

from licensing.core.access import Actor, Authorship, Subject, is_own, party_ids
from licensing.core.actions import Action
from licensing.core.database import wake_relay
from licensing.core.recheck import Recheck
from licensing.core.tracing import new_trace_id, trace_id
from licensing.models import (
    Agreement,
    AuditEntry,
    BuildOutFiling,
    Condition,
    Equipment,
    Event,
    Record,
    Waiver,
)
from licensing.models.writings import Signing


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
    causes: Sequence[int] = ()
    """For a report of findings, the audit entries of the changes that led to it."""
    link: str = ""
    lines: Sequence[str] = field(default_factory=tuple)

    @classmethod
    def parties_to(cls, record: Record, **more: Any) -> "Audience":
        return cls(organisations=party_ids(record), link=record.get_absolute_url(), **more)


def sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."


def _authorship(action: Action, subject: Subject, actor: Actor, tell: Audience | None) -> Authorship:
    """Return who wrote the action's audit entry, and who may read it with its reason and details."""
    record = subject.record if isinstance(subject, Waiver | Condition | BuildOutFiling) else subject
    if not isinstance(record, Record):
        return Authorship(None, party_ids(subject) if isinstance(subject, Agreement | Equipment) else [])
    is_the_applicants_work = (
        action is Action.REPORT_FINDINGS
        or (isinstance(subject, Waiver) and subject.signing != Signing.SIGNED)
        or (actor is not None and is_own(record, actor) and action not in (Action.MESSAGE, Action.DECLINE))
    )
    authorship = (Authorship.added if is_the_applicants_work else Authorship.sent)(record, actor)
    if action is Action.RECORD_DUTY:  # its reason is the duty's reference, which stays with whoever gave it
        return replace(authorship, audience=[record.organisation_id])
    return replace(authorship, audience=sorted({*authorship.audience, *(tell.organisations if tell else ())}))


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
    """Write the audit entry and outbox event of a change, and return the entry."""
    # `summary` is shown as the cause of changed findings, so it must be fit for everyone `recheck` reaches.
    assert connection.in_atomic_block, "A change and its event must commit together."
    record = subject.record if isinstance(subject, Waiver | Condition | BuildOutFiling) else subject
    authorship = Authorship.internal() if internal else _authorship(action, subject, actor, tell)
    entry = AuditEntry.objects.create(
        **authorship.columns(),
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
