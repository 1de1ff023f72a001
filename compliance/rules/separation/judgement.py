from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from compliance.filings.filing import Filing, FilingStanding
from compliance.filings.stations import Station
from compliance.judging.examination import Examination
from compliance.judging.findings import Outcome
from compliance.judging.rule import Judged, Verdict
from compliance.rules.separation.law import SEPARATION_KM
from compliance.rules.separation.relocation import Move, shortest_moves
from compliance.rules.separation.rivals import Rival, nearest_sites, rivals_of

Encounter = tuple[float, Rival, int]
"""A distance, the rival that is so near, and the row of its station."""


@dataclass(slots=True, eq=False)
class Clear(Verdict):
    station: Station
    is_base: bool


@dataclass(slots=True, eq=False)
class Near(Verdict):
    """The nearest station of one neighbouring record."""

    station: Station
    other: Station
    km: float
    rivals: list[Rival]
    """One for each segment in which these two meet, the strictest first."""
    move: Move | None
    new_holder: str = ""
    """Who would hold the station, if the neighbour is the licensee that gives it away."""


@dataclass(slots=True, eq=False)
class MobileOnAMast(Verdict):
    as_base: Clear | Near

    @property
    def rivals(self) -> list[Rival]:
        return self.as_base.rivals if isinstance(self.as_base, Near) else []


def judge(examination: Examination) -> Iterator[Judged]:
    is_doubted = examination.stations.is_mobile_on_a_mast.tolist()
    yield from ((index, verdict) for index, verdict in _as_listed(examination) if not is_doubted[index])
    if examination.mobiles_as_bases:
        rows, as_bases = examination.mobiles_as_bases
        for index, as_base in _as_listed(as_bases, with_moves=False):
            verdict = MobileOnAMast(as_base, outcome=Outcome.REVIEW, cause="mast", segments=as_base.segments)
            yield int(rows[index]), verdict


def _as_listed(examination: Examination, *, with_moves: bool = True) -> Iterator[tuple[int, Clear | Near]]:
    stations, encounters = examination.stations, _encounters(examination)
    failing = [
        index
        for index, met in encounters.items()
        if any(_outcome(km, rival) is Outcome.FAIL for km, rival, _ in met)
    ]
    moves = shortest_moves(examination, np.array(failing)) if failing and with_moves else {}
    for index, (station, is_base) in enumerate(zip(stations, stations.is_base.tolist(), strict=True)):
        if index not in encounters:
            yield index, Clear(station, is_base, outcome=Outcome.PASS)
            continue
        verdicts: dict[tuple[Filing, int], Near] = {}
        encounters[index].sort(key=lambda met: (met[0] - met[1].limit_km, str(met[1].filing)))
        for km, rival, other in encounters[index]:
            filing = rival.filing
            if (filing, other) not in verdicts:
                figures = station, filing.stations[other], km, list[Rival](), moves.get(index)
                cause = f"{filing.key} within {rival.limit_km}"
                verdicts[filing, other] = Near(*figures, outcome=_outcome(km, rival), cause=cause)
                if (base := examination.filing.base) and base.licensee_key == filing.licensee_key:
                    verdicts[filing, other].new_holder = examination.filing.licensee
            verdicts[filing, other].rivals.append(rival)
            verdicts[filing, other].segments |= rival.segment.bit
        yield from ((index, verdict) for verdict in verdicts.values())


def _encounters(examination: Examination) -> dict[int, list[Encounter]]:
    stations = examination.stations
    encounters: dict[int, list[Encounter]] = defaultdict(list)
    for rival in rivals_of(examination):
        rows = stations.on_segment(rival.segment)
        if rival.filing.standing is FilingStanding.PENDING:
            # What is already licensed need not keep away from an application.
            rows = rows[examination.licensed_segments[rows] & rival.segment.bit == 0]
        # Look as far as 113 km even under a shorter agreement, to show what the agreement allows.
        within_km = max(rival.limit_km, SEPARATION_KM)
        distances, nearest = nearest_sites(stations, rows, rival.sites, within_km)
        for row in np.flatnonzero(nearest >= 0):
            encounters[int(rows[row])].append((float(distances[row]), rival, int(nearest[row])))
    return encounters


def _outcome(km: float, rival: Rival) -> Outcome:
    if km >= rival.limit_km:
        return Outcome.PASS
    return Outcome.FAIL if rival.filing.standing is FilingStanding.LICENSED else Outcome.REVIEW
