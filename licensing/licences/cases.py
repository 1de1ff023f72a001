"""The examiners' queue: who has which record, and licences that have begun to fail."""

from datetime import date, timedelta

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from compliance.days import filing_day
from compliance.figures import listed
from compliance.files.problems import unusable
from licensing.checking.cases import close_open_case
from licensing.checking.store import lock_state
from licensing.core.access import Role, roles_of
from licensing.core.actions import Action
from licensing.core.errors import Conflict
from licensing.core.journal import Audience, record_change
from licensing.core.transitions import guard
from licensing.core.values import long_date, prose
from licensing.models import BuildOutFiling, Case, Record, Status, TermStatus, User, Waiver
from licensing.models.records import PENDING
from licensing.records.publishing import lock_licence, lock_record


def examiners_queue() -> QuerySet[Record]:
    flagged = Exists(Case.objects.filter(licence=OuterRef("pk"), closed_at=None))
    asks_waiver = Exists(Waiver.objects.filter(record=OuterRef("pk"), status=TermStatus.REQUESTED))
    has_filed = Exists(
        BuildOutFiling.objects.filter(record=OuterRef("pk"), status=BuildOutFiling.Status.SUBMITTED)
    )
    return Record.objects.filter(
        Q(status__in=PENDING) | Q(flagged | asks_waiver | has_filed, status=Status.ACTIVE)
    )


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
        summary = f"{record} was assigned to {examiner or 'no one'}"
        record_change(action, record, actor, summary, internal=True, tell=audience)
    return record


@transaction.atomic
def move_deadline(
    licence_id: int, *, due_on: date, reason: str, case: int | None = None, actor: User
) -> Case:
    """Move the deadline of the licence's open case. With several open, `case` says which."""
    licence = lock_licence(licence_id, actor)
    guard(actor, Action.MOVE_DEADLINE, licence)
    lock_state(licence.pk)  # a check may be closing the case
    open_cases = {row.pk: row for row in licence.cases.filter(closed_at=None)}
    if not open_cases:
        raise Conflict(f"There is no open case on {licence}.")
    chosen = open_cases.get(min(open_cases) if case is None and len(open_cases) == 1 else case or 0)
    if chosen is None:
        message = f"Name one of the open cases on {licence}: {listed(sorted(open_cases), 'or')}."
        raise unusable(None, message, field="case")
    today = timezone.localdate()
    if not today < due_on <= today + timedelta(days=366):
        raise unusable(None, "The deadline must be after today, and within a year.", field="due_on")
    was, chosen.due_on, reason = chosen.due_on, filing_day(due_on), prose("reason", reason)
    if chosen.due_on != was:
        chosen.save(update_fields=["due_on"])
        summary = (
            f"the deadline of the case on {licence} moved from {long_date(was)} to {long_date(chosen.due_on)}"
        )
        audience = Audience.parties_to(licence, lines=[chosen.deadline_notice])
        record_change(Action.MOVE_DEADLINE, licence, actor, summary, reason=reason, tell=audience)
    return chosen


@transaction.atomic
def close_case(licence_id: int, *, reason: str, actor: User) -> Record:
    licence = lock_licence(licence_id, actor)
    guard(actor, Action.CLOSE_CASE, licence)
    if not close_open_case(licence, actor, prose("reason", reason)):
        raise Conflict(f"There is no open case on {licence}.")
    return licence
