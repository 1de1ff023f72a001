from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from math import isnan

import numpy as np

from compliance.duties.structure import law
from compliance.duties.structure.registration import Fault, Lookup, look_up
from compliance.geography.runways import runways
from compliance.geography.structures import RegisteredStructure
from compliance.judging.examination import Examination
from compliance.judging.findings import Outcome
from compliance.judging.rule import Judged, Part, Verdict


@dataclass(frozen=True)
class Surface:
    """The lowest of the slopes from runways that pass over a site."""

    airport: str
    metres: float
    slope: int
    room_m: float
    """The slope's height above the ground. With an elevation unknown, site and runway are taken as level."""
    is_assumed_level: bool
    is_in_doubt: bool
    """Whether this or another slope over the site lacks an elevation."""


@dataclass(slots=True, eq=False)
class Structure(Verdict):
    registration: str | None
    """The number that answers the duty."""
    top_m: float | None
    is_lower_bound: bool
    """Whether `top_m` is only the antenna's height, as the structure's is not given."""
    surface: Surface | None
    lookup: Lookup | None = None
    """What the register says of the station's number. None if there is no number, or no register."""
    offer: RegisteredStructure | None = None
    """The nearest live structure, for a site whose number does not answer."""
    register_dated: date | None = None

    @property
    def fault(self) -> Fault | None:
        return self.lookup.fault if self.lookup else None


def judge(examination: Examination) -> Iterator[Judged]:
    stations, surfaces, verdict = examination.stations, _surfaces(examination), cache(_verdict)
    register, sited = examination.reference.structures, stations.sited
    offers = register.nearest_live(stations.points_km[sited], law.SAME_STRUCTURE_M) if register else {}
    for place, index in enumerate(sited.tolist()):
        station = stations[index]
        heights = station.structure_height_m, station.antenna_height_m
        top_m = max((metres for metres in heights if metres is not None), default=None)
        number, offer = station.registration_number, offers.get(place)
        figures = top_m, station.structure_height_m is None, surfaces.get(index)
        if register is None or not (number or offer):
            yield index, verdict(number, *figures)
            continue
        lookup = look_up(register, number, stations.points_km[index], top_m) if number else None
        if lookup and not lookup.fault:
            yield index, replace(verdict(number, *figures), lookup=lookup, register_dated=register.dated)
            continue
        # A number that does not answer counts for nothing: the site's own figures decide.
        unnumbered = replace(verdict(None, *figures), lookup=lookup, register_dated=register.dated)
        unnumbered.offer = offer if offer and offer.number != number else None
        if unnumbered.fault is Fault.UNCONFIRMED and unnumbered.outcome is Outcome.FAIL:
            unnumbered.outcome = Outcome.REVIEW
        yield index, unnumbered


def fault_of_cited(part: Part, number: str | None) -> Fault | None:
    """Return why a number that is cited for the part's site does not answer, if the register shows that."""
    examination, register = part.examination, part.examination.reference.structures
    if not number or register is None or not isinstance(part.verdict, Structure):
        return None
    return look_up(register, number, examination.stations.points_km[part.index], part.verdict.top_m).fault


def _verdict(
    registration: str | None, top_m: float | None, is_lower_bound: bool, surface: Surface | None
) -> Structure:
    allowed_m = min(law.TALLEST_UNNOTIFIED_M, max(law.EXEMPT_UP_TO_M, surface.room_m) if surface else np.inf)
    is_in_doubt = surface is not None and surface.is_in_doubt
    if registration:
        outcome = Outcome.PASS
    elif top_m is not None and round(top_m - allowed_m, 6) > 0:
        outcome = Outcome.FAIL
    elif top_m is None or is_lower_bound or (is_in_doubt and round(top_m - law.EXEMPT_UP_TO_M, 6) > 0):
        outcome = Outcome.REVIEW
    else:
        outcome = Outcome.PASS
    return Structure(registration, top_m, is_lower_bound, surface, outcome=outcome)


def _surfaces(examination: Examination) -> dict[int, Surface]:
    stations, sited, known = examination.stations, examination.stations.sited, runways()
    if not len(sited):
        return {}
    near = known.near(stations.points_km[sited], max(law.REACH_M.values()))
    is_long = known.longest_m[near.runway] > law.LONG_RUNWAY_M
    runway_slope = np.where(is_long, law.LONG_RUNWAY_SLOPE, law.SHORT_RUNWAY_SLOPE)
    slope = np.where(known.is_helipad[near.runway], law.HELIPORT_SLOPE, runway_slope)
    within = near.metres <= np.select([slope == ratio for ratio in law.REACH_M], list(law.REACH_M.values()))
    rows, runway = sited[near.site[within]], near.runway[within]
    metres, slope = near.metres[within], slope[within]

    # The higher of the declared ground and the terrain errs towards a duty.
    terrain = examination.reference.terrain
    terrain_m, _ = terrain.elevation_m(stations.latitude[rows], stations.longitude[rows])
    rise_m = known.elevation_m[runway] - np.fmax(stations.ground_elevation_m[rows], terrain_m)
    room_m, in_doubt = metres / slope + np.nan_to_num(rise_m), set(rows[np.isnan(rise_m)].tolist())
    order = np.lexsort((room_m, rows))
    lowest = order[np.unique(rows[order], return_index=True)[1]]
    figures = rows, known.airport[runway], metres, slope, room_m, rise_m
    columns = (column[lowest].tolist() for column in figures)
    return {
        row: Surface(known.names[airport], distance, ratio, room, isnan(rise), row in in_doubt)
        for row, airport, distance, ratio, room, rise in zip(*columns, strict=True)
    }
