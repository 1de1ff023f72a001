"""Waivers (§1.925) and conditions of a licence."""

from datetime import date
from typing import TypeVar

from django.db import transaction

from compliance.figures import listed
from compliance.files.problems import quoted, unusable
from compliance.waivers import WAIVABLE_CHECKS
from licensing.errors import Conflict
from licensing.models import Condition, Status, TermStatus, User, Waiver
from licensing.models.terms import SETTLED
from licensing.showings import stations_of
from licensing.transitions import Action, guard, move
from licensing.workflow.records import lock_record
from licensing.workflow.terms import lock_term, publish_term, start_if_due
from licensing.workflow.values import prose, term_dates, within

OfRecord = TypeVar("OfRecord", Waiver, Condition)


@transaction.atomic
def request_waiver(
    record_id: int,
    *,
    check: str,
    justification: str,
    station: str = "",
    substitute_limit: float | None = None,
    starts_on: date | None = None,
    ends_on: date | None = None,
    actor: User,
) -> Waiver:
    record = lock_record(record_id, actor)
    guard(actor, Action.REQUEST_WAIVER, record)
    if check not in WAIVABLE_CHECKS:
        raise unusable(None, f"Only {listed(WAIVABLE_CHECKS)} can be waived.", field="check")
    showings = [record.showing, getattr(record, "remainder", None)]
    if station and not any(station in stations_of(showing).names for showing in showings if showing):
        raise unusable(None, f"No station of {record} is called {quoted(station)}.", field="station")
    waiver = Waiver(record=record, status=TermStatus.REQUESTED, check_name=check, station=station)
    waiver.justification, waiver.substitute_limit = (
        prose("justification", justification),
        _limit(substitute_limit),
    )
    waiver.starts_on, waiver.ends_on = term_dates(starts_on, ends_on)
    is_filed = record.status != Status.DRAFT
    publish_term(Action.REQUEST_WAIVER, waiver, actor, "was requested", recheck=False, examiners=is_filed)
    return waiver


@transaction.atomic
def grant_waiver(
    waiver_id: int,
    *,
    reason: str,
    substitute_limit: float | None = None,
    ends_on: date | None = None,
    actor: User,
) -> Waiver:
    """A limit or an end date given here replaces the one requested."""
    waiver = _lock_open(Waiver, waiver_id, actor, Action.GRANT_WAIVER)
    if substitute_limit is not None:
        waiver.substitute_limit = _limit(substitute_limit)
    waiver.starts_on, waiver.ends_on = term_dates(waiver.starts_on, ends_on or waiver.ends_on)
    waiver.decision_reason = prose("reason", reason)
    start_if_due(waiver)
    in_force = waiver.status == TermStatus.IN_FORCE
    publish_term(
        Action.GRANT_WAIVER, waiver, actor, "was granted", recheck=in_force, reason=waiver.decision_reason
    )
    return waiver


@transaction.atomic
def deny_waiver(waiver_id: int, *, reason: str, actor: User) -> Waiver:
    waiver = _lock_open(Waiver, waiver_id, actor, Action.DENY_WAIVER)
    waiver.decision_reason = prose("reason", reason)
    publish_term(
        Action.DENY_WAIVER, waiver, actor, "was denied", recheck=False, reason=waiver.decision_reason
    )
    return waiver


@transaction.atomic
def end_waiver(waiver_id: int, *, reason: str, actor: User) -> Waiver:
    was_granted = lock_term(Waiver, waiver_id, actor).status in SETTLED
    waiver = _lock_open(Waiver, waiver_id, actor, Action.END_WAIVER)
    publish_term(
        Action.END_WAIVER, waiver, actor, "was ended", recheck=was_granted, reason=prose("reason", reason)
    )
    return waiver


@transaction.atomic
def impose_condition(
    record_id: int, *, requirement: str, value: float, reason: str, ends_on: date | None = None, actor: User
) -> Condition:
    record = lock_record(record_id, actor)
    guard(actor, Action.IMPOSE_CONDITION, record)
    if requirement not in Condition.Kind.values:
        raise unusable(None, f"It must be {listed(Condition.Kind.values, 'or')}.", field="requirement")
    bounds = (0.001, 3500, "W") if requirement == Condition.Kind.POWER_LIMIT else (0.1, 100, "dB")
    condition = Condition(record=record, status=TermStatus.IN_FORCE, requirement=requirement)
    condition.value, condition.reason = within("value", value, *bounds), prose("reason", reason)
    condition.starts_on, condition.ends_on = term_dates(None, ends_on)
    publish_term(
        Action.IMPOSE_CONDITION, condition, actor, "was imposed", recheck=True, reason=condition.reason
    )
    return condition


@transaction.atomic
def lift_condition(condition_id: int, *, reason: str, actor: User) -> Condition:
    condition = _lock_open(Condition, condition_id, actor, Action.LIFT_CONDITION)
    publish_term(
        Action.LIFT_CONDITION, condition, actor, "was lifted", recheck=True, reason=prose("reason", reason)
    )
    return condition


def _lock_open(model: type[OfRecord], term_id: int, actor: User, action: Action) -> OfRecord:
    term: OfRecord = lock_term(model, term_id, actor)
    move(actor, action, term)
    if not term.record.is_open:
        raise Conflict(f"It belongs to {term.record}, which is {term.record.status}.")
    return term


def _limit(value: float | None) -> float | None:
    return None if value is None else within("substitute_limit", value, 0, 1e7, "in the finding's unit")
