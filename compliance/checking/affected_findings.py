"""Which findings a change can affect, going by the grounds that each rule declares."""

from collections.abc import Callable, Iterator, Set
from dataclasses import replace
from typing import Literal

from compliance.checking.engine import examine
from compliance.filings.filing import Filing, FilingStanding
from compliance.filings.stations import Key, StationList
from compliance.judging.examination import Examination
from compliance.judging.findings import Finding
from compliance.judging.rule import Rule
from compliance.rules.rulebook import RULES

StationsByCheck = dict[str, frozenset[Key] | None]
"""The stations to judge under each check; None is all. A check also gives its finding on the filing."""
AdverseKind = Literal["any", "failing", "open"]
AdverseStations = Callable[[str, AdverseKind], Set[Key]]
"""Gives the stations that had an adverse finding under a check: all, the failing, or the unsettled."""


def stations_to_judge(
    then: Examination, now: Examination, troubled: AdverseStations
) -> StationsByCheck | None:
    """Return what must be judged again, or None for everything. Both must use the same reference data."""
    old, new = then.filing, now.filing
    is_from_licence = old.standing is FilingStanding.LICENSED and new.base is not None
    if is_from_licence:  # a licence stands as would an application that changes nothing in it
        old = replace(old, base=old, is_modification=new.is_modification)
    if _shared_inputs(old) != _shared_inputs(new):
        return None
    changed = _changed(old.stations, new.stations)
    if old.base and new.base:
        changed |= _changed(old.base.stations, new.base.stations)
    changed |= {key for key, _ in old.former_sites.items() ^ new.former_sites.items()}
    to_judge: StationsByCheck = {}
    for check, rule in RULES.items():
        affected = [
            changed,
            *_affected_by_grounds(rule, then, now, troubled),
            *_affected_by_decisions(rule, old, new, changed, troubled),
            # what is open on the licence gets a new standing in a modification
            troubled(check, "open") if is_from_licence else frozenset(),
        ]
        stations = None if None in affected else frozenset().union(*filter(None, affected))
        if stations is None or stations or rule.judges_filing:
            to_judge[check] = stations
    return to_judge


def examine_part(examination: Examination, scope: StationsByCheck) -> list[Finding]:
    together: dict[frozenset[Key] | None, list[str]] = {}
    for check, stations in scope.items():
        together.setdefault(stations, []).append(check)
    return [
        finding
        for stations, checks in together.items()
        for finding in examine(examination if stations is None else examination.narrowed_to(stations), checks)
    ]


def _shared_inputs(filing: Filing) -> tuple[object, ...]:
    """Return the parts of a filing that any finding may read."""
    named = [condition.following(filing.stations) for condition in filing.station_conditions]
    conditions = filing.power_limit_w, filing.extra_attenuation_db, named
    base = filing.base and _shared_inputs(filing.base)
    holding = filing.licensee_key, filing.area, filing.channels, filing.assumed
    return holding, conditions, filing.is_modification, base


def _changed(old: StationList, new: StationList) -> set[Key]:
    return old.keys_at(old.rows_not_in(new)) | new.keys_at(new.rows_not_in(old))


def _affected_by_grounds(
    rule: Rule, then: Examination, now: Examination, adverse: AdverseStations
) -> Iterator[Set[Key] | None]:
    for ground in rule.grounds:
        if ground.touched:
            reach = ground.touched(then, now)
            yield reach.stations
            if reach.if_failing is None or (reach.stations is not None and reach.if_failing - reach.stations):
                failing = adverse(rule.check, "failing")
                yield failing if reach.if_failing is None else failing & reach.if_failing
    if rule.intrusion and _held_by_others(then) != _held_by_others(now):
        yield adverse(rule.check, "any")


def _held_by_others(examination: Examination) -> set[tuple[object, ...]]:
    others = examination.register.licences_of_others(examination.filing)
    return {(str(other), other.area, other.segments) for other in others}


def _affected_by_decisions(
    rule: Rule, old: Filing, new: Filing, changed: Set[Key], adverse: AdverseStations
) -> Iterator[Set[Key]]:
    """Yield the stations that changed decisions name. A blanket one, or one on equipment, affects any."""
    named: list[Set[Key | None] | None] = []
    waivers = [waiver for waiver in set(old.waivers) ^ set(new.waivers) if waiver.check == rule.check]
    acceptances = set(old.acceptances) ^ set(new.acceptances)
    for given in [waiver.grounds for waiver in waivers] + [acceptance.grounds for acceptance in acceptances]:
        if given is None or given.holdings:
            named.append(None)
        else:
            named.append({key for check, key in given.by_station if check == rule.check})
    for request in {*old.waiver_requests, *new.waiver_requests}:
        is_new_or_gone = (request in old.waiver_requests) != (request in new.waiver_requests)
        names_changed_station = rule.about and changed & (request.stations or set())
        if request.check == rule.check and (is_new_or_gone or names_changed_station):
            named.append(request.stations)
    for stations in named:
        if stations is None or (stations and rule.about):
            yield adverse(rule.check, "any")
            return
        yield {key for key in stations if key is not None}
