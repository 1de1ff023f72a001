"""The examiners' queue: who has which record, and licences that have begun to fail."""

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from compliance.figures import counted
from compliance.files.problems import unusable
from licensing.access import Actor, Role, roles_of
from licensing.checking.evaluate import Result
from licensing.checking.store import Changes, lock_state
from licensing.errors import Conflict
from licensing.journal import Audience, record_change
from licensing.models import Case, Record, Status, TermStatus, User, Waiver
from licensing.models.records import PENDING
from licensing.transitions import Action, guard
from licensing.workflow.records import lock_licence, lock_record
from licensing.workflow.values import prose


def examiners_queue() -> QuerySet[Record]:
    flagged = Exists(Case.objects.filter(licence=OuterRef("pk"), closed_at=None))
    asks_waiver = Exists(Waiver.objects.filter(record=OuterRef("pk"), status=TermStatus.REQUESTED))
    return Record.objects.filter(Q(status__in=PENDING) | Q(flagged | asks_waiver, status=Status.ACTIVE))


@transaction.atomic
def take(record_id: int, *, actor: User) -> Record:
    record = lock_record(record_id, actor)
    guard(actor, Action.TAKE, record)
    if record.examiner and record.examiner != actor:
        raise Conflict(f"{record.examiner} already has {record}. Reassign it instead.")
    return _hand_to(Action.TAKE, record, actor, actor)


@transaction.atomic
def reassign(record_id: int, examiner: User | None, *, actor: User) -> Record:
    record = lock_record(record_id, actor)
    guard(actor, Action.REASSIGN, record)
    if examiner and (not examiner.is_active or Role.EXAMINER not in roles_of(examiner, record)):
        raise unusable(None, f"{examiner} is not {Role.EXAMINER}.", field="examiner")
    return _hand_to(Action.REASSIGN, record, examiner, actor)


def _hand_to(action: Action, record: Record, examiner: User | None, actor: User) -> Record:
    if record.examiner != examiner:
        record.examiner = examiner
        record.save(update_fields=["examiner"])
        audience = Audience(users=[examiner.pk], link=record.get_absolute_url()) if examiner else None
        record_change(
            action,
            record,
            actor,
            f"{record} was assigned to {examiner or 'no one'}",
            internal=True,
            tell=audience,
        )
    return record


def follow_findings(record: Record, changes: Changes, result: Result) -> None:
    """A background finding flags a licence; it never revokes one. The caller holds the check state's lock."""
    if record.status != Status.ACTIVE:
        return
    if not result.counts.get("fail"):
        close_open_case(record, None, "It no longer fails any check.")
    elif changes.new_failures and Record.objects.filter(pk=record.pk, status=Status.ACTIVE).exists():
        first = changes.new_failures[0].message
        _, is_new = Case.objects.get_or_create(
            licence_id=record.pk, closed_at=None, defaults={"summary": first}
        )
        if is_new:
            summary = (
                f"a case was opened on {record}, which has"
                f" {counted(len(changes.new_failures), 'new failure')}"
            )
            audience = Audience(examiners=True, link=record.get_absolute_url(), lines=[first])
            record_change(Action.OPEN_CASE, record, None, summary, tell=audience)


@transaction.atomic
def close_case(licence_id: int, *, reason: str, actor: User) -> Record:
    licence = lock_licence(licence_id, actor)
    guard(actor, Action.CLOSE_CASE, licence)
    if not close_open_case(licence, actor, prose("reason", reason)):
        raise Conflict(f"There is no open case on {licence}.")
    return licence


def close_open_case(licence: Record, actor: Actor, reason: str) -> bool:
    lock_state(licence.pk)
    closed = Case.objects.filter(licence=licence.pk, closed_at=None).update(
        closed_at=timezone.now(), resolution=reason
    )
    if closed:
        record_change(Action.CLOSE_CASE, licence, actor, f"the case on {licence} was closed", reason=reason)
    return bool(closed)
