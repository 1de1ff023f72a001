"""Waivers (§1.925) and conditions of a licence."""

import re
from collections.abc import Collection
from dataclasses import replace
from datetime import date
from typing import TypeVar

from django.db import transaction
from django.db.models import Q

from compliance import RULES, Grounds, StationList
from compliance.checking.waiver_bounds import have_in_common
from compliance.checking.waivers import WAIVABLE_CHECKS
from compliance.figures import listed
from compliance.files.problems import quoted, unusable
from licensing.checking.evaluate import Wanted, grounds_in
from licensing.checking.grounds import read_grounds, save_grounds
from licensing.checking.inputs import asking_records, gather
from licensing.core.actions import Action
from licensing.core.errors import Conflict
from licensing.core.loading import load_record
from licensing.core.transitions import guard, move
from licensing.core.values import prose, term_dates, within
from licensing.models import Application, Condition, Record, Status, TermStatus, User, Waiver
from licensing.records.citing import cite, grounds_seen
from licensing.records.publishing import lock_record
from licensing.stations.showings import showings_of, stations_of
from licensing.terms.lifecycle import lock_term, publish_term, start_if_due
from licensing.terms.named_stations import named_in

OfRecord = TypeVar("OfRecord", Waiver, Condition)
POWER_LIMITS = (0.001, 3500, "W")


@transaction.atomic
def request_waiver(
    record_id: int,
    *,
    check: str,
    justification: str,
    station: str | int = "",
    stations: Collection[int] = (),
    paragraphs: Collection[str] = (),
    substitute_limit: float | None = None,
    starts_on: date | None = None,
    ends_on: date | None = None,
    actor: User,
) -> Waiver:
    """Request a waiver for a `station` (name or id) or `stations` (ids), or with neither a blanket one."""
    record = lock_record(record_id, actor)
    guard(actor, Action.REQUEST_WAIVER, record)
    if check not in WAIVABLE_CHECKS:
        raise unusable(None, f"Only {listed(WAIVABLE_CHECKS)} can be waived.", field="check")
    chosen = _chosen_stations(record, station, stations)
    waiver = Waiver(record=record, status=TermStatus.REQUESTED, check_name=check, station_ids=sorted(chosen))
    waiver.station, waiver.paragraphs = next(iter(chosen.values()), ""), _paragraphs(check, paragraphs)
    waiver.justification = prose("justification", justification)
    waiver.substitute_limit = _limit(substitute_limit)
    waiver.starts_on, waiver.ends_on = term_dates(starts_on, ends_on)
    _require_no_duplicate(waiver)
    is_filed = record.status != Status.DRAFT
    publish_term(Action.REQUEST_WAIVER, waiver, actor, "was requested", recheck=True, examiners=is_filed)
    return waiver


def _chosen_stations(record: Record, station: str | int, ids: Collection[int]) -> dict[int, str]:
    lists = map(stations_of, showings_of(record))
    names = {site.id: site.name for stations in lists for site in stations if site.id}
    if isinstance(station, str) and station:
        named = [key for key, name in names.items() if name.casefold() == station.casefold()]
        if not named:
            raise unusable(None, f"No station of {record} is called {quoted(station)}.", field="station")
        station = named[0]
    keys = [*ids] if isinstance(station, str) else [station, *ids]
    if unknown := [key for key in keys if key not in names]:
        field = "station" if unknown[0] == station else "stations"
        raise unusable(None, f"No station of {record} has the id {unknown[0]}.", field=field)
    return {key: names[key] for key in keys}


def _paragraphs(check: str, given: Collection[str]) -> list[str]:
    section = RULES[check].citation.split()[-1]
    paragraphs = [paragraph.strip().removeprefix("47 CFR ").removeprefix("§") for paragraph in given]
    for paragraph in paragraphs:
        if not re.fullmatch(rf"{re.escape(section)}(\([a-z0-9]{{1,2}}\)){{0,3}}", paragraph):
            message = f"{quoted(paragraph)} is not a paragraph of this rule, such as {section}(a)."
            raise unusable(None, message, field="paragraphs")
    return sorted(set(paragraphs))


def _require_no_duplicate(waiver: Waiver) -> None:
    record = waiver.record
    asked = Waiver.objects.filter(
        record__in=asking_records(record), check_name=waiver.check_name, status=TermStatus.REQUESTED
    )
    same = Q(station="")
    if not waiver.is_blanket:
        # A request about equipment stands for all its stations, as their findings show.
        findings = record.findings.filter(applies=True, station_id__in=waiver.station_ids)
        same = Q(station_ids__overlap=waiver.station_ids) | (Q(pk__in=findings.values("request")) & ~same)
    for earlier in asked.filter(same).order_by("id"):
        if have_in_common(earlier.paragraphs, waiver.paragraphs):
            raise Conflict(
                f"That has been asked for already: {earlier} awaits an examiner. End it to ask anew."
            )


@transaction.atomic
def grant_waiver(
    waiver_id: int,
    *,
    reason: str,
    check_run: int | None = None,
    substitute_limit: float | None = None,
    ends_on: date | None = None,
    actor: User,
) -> Waiver:
    """Grant a waiver on the facts of `check_run`, or of the record as it now is.

    A limit or an end date given here replaces the one requested.
    """
    waiver = _lock_open(Waiver, waiver_id, actor, Action.GRANT_WAIVER)
    if substitute_limit is not None:
        waiver.substitute_limit = _limit(substitute_limit)
    waiver.starts_on, waiver.ends_on = term_dates(waiver.starts_on, ends_on or waiver.ends_on)
    waiver.decision_reason = prose("reason", reason)
    grounds = grounds_seen(*cite(waiver.record, check_run), wanted_by(waiver))
    if not grounds.seen and not waiver.is_blanket:
        raise Conflict(
            f"{waiver.station} is no longer a station of {waiver.record}. Deny the waiver instead."
        )
    waiver.grounds = save_grounds(grounds)
    start_if_due(waiver)
    publish_term(
        Action.GRANT_WAIVER, waiver, actor, "was granted", recheck=True, reason=waiver.decision_reason
    )
    return waiver


def follow_stations(application: Application) -> None:
    """On filing, give each waiver request its station's current name, or end it if the station has gone."""
    for waiver in application.waivers.filter(status=TermStatus.REQUESTED).exclude(station=""):
        listed = (stations_of(showing).only(set(waiver.station_ids)) for showing in showings_of(application))
        if names := [name for stations in listed for name in stations.names]:
            waiver.station = names[0]
        else:
            waiver.status = TermStatus.ENDED
            waiver.decision_reason = "Its station is no longer in the application."
        waiver.save()


def wanted_by(waiver: Waiver) -> Wanted:
    return {waiver.check_name: None if waiver.is_blanket else waiver.station_ids}


def bind_to_current_facts(waiver: Waiver) -> None:
    """Ground a waiver on current facts: one imported, or of an earlier version, that cites no check run."""
    inputs = gather(load_record(waiver.record_id))
    waiver.grounds = save_grounds(grounds_in(inputs, wanted_by(waiver)))
    waiver.save()


def bind_imported(waiver: Waiver, imported: StationList) -> None:
    """Ground an imported waiver on the licence's area and channels and, until confirmed, these stations."""
    showing, earlier = waiver.record.showing, read_grounds(waiver.grounds_id) if waiver.grounds_id else None
    sites = frozenset((station.key, station.latitude, station.longitude) for station in imported)
    grounds = Grounds(
        holdings=((showing.area, frozenset(showing.channels)),),
        failures=(),
        sites=sites if waiver.needs_confirmation else None,
        beyond_bounds=earlier and earlier.beyond_bounds,
    )
    waiver.grounds = save_grounds(grounds)
    waiver.save()


@transaction.atomic
def confirm_waiver(waiver_id: int, *, reason: str, actor: User) -> Waiver:
    """Confirm the import's reading of a ULS condition, so that the waiver covers new sites too."""
    waiver = _lock_open(Waiver, waiver_id, actor, Action.CONFIRM_WAIVER)
    if not waiver.needs_confirmation:
        raise Conflict(f"Only an imported waiver is confirmed, and only once: {waiver} does not await that.")
    waiver.needs_confirmation, waiver.decision_reason = False, prose("reason", reason)
    if waiver.grounds_id:
        waiver.grounds = save_grounds(replace(read_grounds(waiver.grounds_id), sites=None))
    publish_term(
        Action.CONFIRM_WAIVER, waiver, actor, "was confirmed", recheck=True, reason=waiver.decision_reason
    )
    return waiver


@transaction.atomic
def deny_waiver(waiver_id: int, *, reason: str, actor: User) -> Waiver:
    waiver = _lock_open(Waiver, waiver_id, actor, Action.DENY_WAIVER)
    waiver.decision_reason = prose("reason", reason)
    publish_term(Action.DENY_WAIVER, waiver, actor, "was denied", recheck=True, reason=waiver.decision_reason)
    return waiver


@transaction.atomic
def end_waiver(waiver_id: int, *, reason: str, actor: User) -> Waiver:
    waiver = _lock_open(Waiver, waiver_id, actor, Action.END_WAIVER)
    publish_term(Action.END_WAIVER, waiver, actor, "was ended", recheck=True, reason=prose("reason", reason))
    return waiver


@transaction.atomic
def impose_condition(
    record_id: int,
    *,
    requirement: str,
    value: float,
    reason: str,
    ends_on: date | None = None,
    stations: Collection[str | int] = (),
    actor: User,
) -> Condition:
    """Impose a condition on some `stations` (names or ids), or with none on every station."""
    record = lock_record(record_id, actor)
    guard(actor, Action.IMPOSE_CONDITION, record)
    if requirement not in Condition.Kind.values:
        raise unusable(None, f"It must be {listed(Condition.Kind.values, 'or')}.", field="requirement")
    bounds = POWER_LIMITS if requirement == Condition.Kind.POWER_LIMIT else (0.1, 100, "dB")
    condition = Condition(record=record, status=TermStatus.IN_FORCE, requirement=requirement)
    condition.value, condition.reason = within("value", value, *bounds), prose("reason", reason)
    condition.starts_on, condition.ends_on = term_dates(None, ends_on)
    if stations:
        condition.reach = named_in(record, stations)
    publish_term(
        Action.IMPOSE_CONDITION,
        condition,
        actor,
        f"was imposed ({condition.in_short})",
        recheck=True,
        reason=condition.reason,
        lines=[condition.description],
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
