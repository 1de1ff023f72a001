"""§24.134: co-channel base stations in different service areas keep 113 km apart."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial

import numpy as np

from compliance.case import Case
from compliance.figures import exact, number, round_up
from compliance.filing import Standing
from compliance.findings import Check, Finding, Outcome
from compliance.geography.earth import compass_point
from compliance.readings import Reading
from compliance.rules.relocation import FARTHEST_MOVE_KM, Move, shortest_moves
from compliance.rules.rivals import SEPARATION_KM, Rival, rivals_of

RULE = "47 CFR 24.134"
_finding = partial(Finding, check=Check.SEPARATION, rule=RULE, unit="km")

Encounter = tuple[float, Rival, int]
"""A distance, and the rival and its station that are so near."""


def check(case: Case) -> Iterator[Finding]:
    stations = case.stations
    encounters: dict[int, list[Encounter]] = defaultdict(list)
    for rival in rivals_of(case):
        mine = stations.on_segment(rival.segment)
        # Look as far as 113 km even under a shorter agreement, to show what the agreement allows.
        within_km = max(rival.limit_km, SEPARATION_KM)
        distances, nearest = rival.sites.nearest(
            stations.latitude[mine], stations.longitude[mine], within_km, stations.points_km[mine]
        )
        for row in np.flatnonzero(nearest >= 0):
            encounters[int(mine[row])].append((float(distances[row]), rival, int(nearest[row])))

    failing = [
        index
        for index, met in encounters.items()
        if any(_outcome(km, rival) is Outcome.FAIL for km, rival, _ in met)
    ]
    moves = shortest_moves(case, np.array(failing)) if failing else {}
    for index, name in enumerate(stations.names):
        if index in encounters:
            seen = set()
            for km, rival, other in sorted(
                encounters[index], key=lambda met: (met[0] - met[1].limit_km, str(met[1].filing))
            ):
                if (rival.filing, other) not in seen:
                    seen.add((rival.filing, other))
                    yield _encounter(case, index, km, rival, other, moves.get(index))
        elif stations.is_base[index]:
            message = (
                "No other licensee's co-channel base station in another service area is within 113 km of"
                f" {name}."
            )
            yield _finding(name, outcome=Outcome.PASS, message=message, limit=SEPARATION_KM)
        else:
            message = f"{name} is not a base station, so §24.134 asks no separation of it."
            yield _finding(name, outcome=Outcome.PASS, message=message, unit=None)


def _outcome(km: float, rival: Rival) -> Outcome:
    if km >= rival.limit_km:
        return Outcome.PASS
    return Outcome.FAIL if rival.filing.standing is Standing.LICENSED else Outcome.REVIEW


def _encounter(
    case: Case, index: int, km: float, rival: Rival, other_index: int, move: Move | None
) -> Finding:
    station, other = case.stations[index], rival.filing.stations[other_index]
    outcome = _outcome(km, rival)
    source = (
        f"Under {rival.agreement.name}, the two must be" if rival.agreement else "§24.134 requires them to be"
    )
    message = (
        f"{station.name} is {number(km, against=[rival.limit_km])} km from {other.name} ({rival.filing}), "
        f"and both transmit in channel {rival.segment.channel}. {source} {exact(rival.limit_km)} km apart."
    )
    finding = _finding(station.name, outcome=outcome, message=message, measured=km, limit=rival.limit_km)
    finding.details = {
        "other_station": other.name,
        "other_licensee": rival.filing.licensee,
        "other_record": rival.filing.name or None,
        "other_market": rival.filing.area.market.code,
        "other_latitude": other.latitude,
        "other_longitude": other.longitude,
        "channel": rival.segment.channel,
    }
    agree = f"agree a shorter distance with {rival.filing.licensee}"
    if outcome is Outcome.REVIEW:
        finding.message += " That application is pending; if it is granted first, this station fails."
        finding.remedy = (
            f"Move {number(round_up(rival.limit_km - km))} km farther from {other.name}, or {agree}."
        )
    elif outcome is Outcome.FAIL:
        finding.remedy = f"{_relocation(station.name, other.name, move)}, use another channel, or {agree}."
        finding.details["remedy"] = {
            "agreed_km": float(np.floor(km * 10) / 10),
            **(move.as_dict() if move else {}),
        }
    if case.stations.is_fixed[index] or rival.filing.stations.is_fixed[other_index]:
        finding.resting_on(Reading.FIXED_AS_BASE)
    return finding


def _relocation(name: str, other_name: str, move: Move | None) -> str:
    if move is None:
        return f"No move of up to {FARTHEST_MOVE_KM:.0f} km clears {other_name} and the rest. Drop the site"
    caveat = " (outside this service area, which has no clear site nearby)" if move.leaves_area else ""
    return (
        f"Move {name} {number(move.km)} km {compass_point(move.bearing)}, clear of {other_name}, "
        f"to {move.latitude}, {move.longitude}{caveat}"
    )
