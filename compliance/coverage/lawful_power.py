"""How much of each transmitter's power counts for coverage: no more than is lawful, or waived."""

from dataclasses import replace

import numpy as np

from compliance.arrays import Floats
from compliance.checking.standing import judged_parts, settle
from compliance.checking.waiver_bounds import bounds_of
from compliance.filings.stations import Key, Station, StationList
from compliance.judging.examination import Examination
from compliance.judging.findings import Check, FindingStanding, Outcome
from compliance.rules.power.law import BASE_LIMIT_W
from compliance.rules.power.limits import (
    LimitVerdict,
    loads_of,
    under_conditions_elsewhere,
    under_own_conditions,
)
from compliance.rules.rulebook import RULES

Limits = dict[tuple[Key, int], float]
"""Watts, by a station and the bit of a segment."""


def lawful_erp_w(examination: Examination) -> Floats:
    """Return each transmitter's ERP, capped at what the rule or a waiver allows."""
    stations = examination.stations
    erp_w = stations.erp_w.copy()
    for (key, segment), limit_w in _limits_exceeded(examination).items():
        for row in stations.transmitter_rows(stations.row_of(key)):
            if stations.carrier_segments[row] & segment:
                erp_w[row] = min(erp_w[row], limit_w)
    return erp_w


def _limits_exceeded(examination: Examination) -> Limits:
    """Return each exceeded limit: the rule's own, or the highest bound of a waiver that would apply."""
    filing = examination.filing
    verdicts = under_own_conditions(examination, loads_of(examination))
    verdicts += under_conditions_elsewhere(examination)
    failing = {verdict.load.station.key for verdict in verdicts if verdict.outcome is Outcome.FAIL}
    if not failing:
        return {}
    limits = _unexcused(examination.narrowed_to(failing))
    waivers = [waiver for waiver in filing.waivers if waiver.check == Check.POWER]
    bounds_w = {bound.limit or BASE_LIMIT_W for waiver in waivers for bound in bounds_of(waiver)}
    for bound_w in sorted(bounds_w | {BASE_LIMIT_W}) if waivers else ():
        narrowed = examination.narrowed_to({key for key, _ in limits})
        lowered = StationList(_capped(station, bound_w) for station in narrowed.stations)
        still_failing = _unexcused(replace(narrowed, filing=replace(narrowed.filing, stations=lowered)))
        limits = {
            key: watts if key in still_failing else max(watts, bound_w) for key, watts in limits.items()
        }
    return limits


def _capped(station: Station, most_w: float) -> Station:
    return replace(station, transmitters=tuple(t.at_erp(min(t.erp_w, most_w)) for t in station.transmitters))


def _unexcused(examination: Examination) -> Limits:
    rule, limits = RULES[Check.POWER], Limits()
    parts = judged_parts(rule, examination)
    settle(rule, examination, parts)
    for part in parts:
        verdict = part.verdict
        is_settled = part.finding.standing in (FindingStanding.WAIVED, FindingStanding.ACCEPTED)
        if isinstance(verdict, LimitVerdict) and verdict.outcome is Outcome.FAIL and not is_settled:
            key = verdict.load.station.key, verdict.load.segment.bit
            limits[key] = min(verdict.limit_w or 0.0, limits.get(key, np.inf))
    return limits
