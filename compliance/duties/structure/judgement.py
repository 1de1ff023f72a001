from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from math import isnan

import numpy as np

from compliance.duties.structure import law
from compliance.geography.runways import runways
from compliance.judging.examination import Examination
from compliance.judging.findings import Outcome
from compliance.judging.rule import Judged, Verdict


@dataclass(frozen=True)
class Surface:
    """The lowest of the slopes from runways that pass over a site."""

    airport: str
    metres: float
    slope: int
    room_m: float
    """Above the ground. Where an elevation is unknown, as if the site were level with the runway."""
    is_assumed_level: bool
    is_in_doubt: bool
    """This or another slope over the site lacks an elevation."""


@dataclass(slots=True, eq=False)
class Structure(Verdict):
    registration: str | None
    top_m: float | None
    is_lower_bound: bool
    """The height is only the antenna's."""
    surface: Surface | None


def judge(examination: Examination) -> Iterator[Judged]:
    stations, surfaces, verdict = examination.stations, _surfaces(examination), cache(_verdict)
    for index in stations.sited.tolist():
        one = stations[index]
        heights = [metres for metres in (one.structure_height_m, one.antenna_height_m) if metres is not None]
        figures = max(heights, default=None), one.structure_height_m is None, surfaces.get(index)
        yield index, verdict(one.registration_number, *figures)


def _verdict(
    registration: str | None, top_m: float | None, is_lower_bound: bool, surface: Surface | None
) -> Structure:
    allowed_m = min(law.TALLEST_UNNOTIFIED_M, max(law.EXEMPT_UP_TO_M, surface.room_m) if surface else np.inf)
    if registration:
        outcome = Outcome.PASS
    elif top_m is not None and round(top_m - allowed_m, 6) > 0:
        outcome = Outcome.FAIL
    elif (
        top_m is None
        or is_lower_bound
        or (surface and surface.is_in_doubt and round(top_m - law.EXEMPT_UP_TO_M, 6) > 0)
    ):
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
    slope = np.select(
        [known.is_helipad[near.runway], is_long],
        [law.HELIPORT_SLOPE, law.LONG_RUNWAY_SLOPE],
        law.SHORT_RUNWAY_SLOPE,
    )
    within = near.metres <= np.select([slope == one for one in law.REACH_M], list(law.REACH_M.values()))
    rows, runway, metres, slope = (
        sited[near.site[within]],
        near.runway[within],
        near.metres[within],
        slope[within],
    )

    # The higher of the declared ground and the terrain errs towards a duty.
    terrain_m, _ = examination.reference.terrain.elevation_m(
        stations.latitude[rows], stations.longitude[rows]
    )
    rise_m = known.elevation_m[runway] - np.fmax(stations.ground_elevation_m[rows], terrain_m)
    room_m, in_doubt = metres / slope + np.nan_to_num(rise_m), set(rows[np.isnan(rise_m)].tolist())
    order = np.lexsort((room_m, rows))
    lowest = order[np.unique(rows[order], return_index=True)[1]]
    columns = (
        column[lowest].tolist() for column in (rows, known.airport[runway], metres, slope, room_m, rise_m)
    )
    return {
        row: Surface(known.names[airport], distance, ratio, room, isnan(rise), row in in_doubt)
        for row, airport, distance, ratio, room, rise in zip(*columns, strict=True)
    }
