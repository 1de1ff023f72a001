"""The shortest move that takes a station clear of every co-channel station."""

from dataclasses import dataclass
from itertools import count

import numpy as np

from compliance.arrays import Floats, Ints
from compliance.geography.earth import geodesic, km_per_degree
from compliance.geography.sites import SiteIndex
from compliance.judging.examination import Examination
from compliance.rules.separation.rivals import Rival, rivals_of

FARTHEST_MOVE_KM = 150.0
HORIZON_KM = FARTHEST_MOVE_KM + 1
"""How far beyond the separation distance a station can affect a move."""
_TURNS = np.arange(0.0, 360.0, 45.0)
_STEP_KM = 0.1
_STEP_OUTSIDE_AREA_KM = 20.0

Obstacle = tuple[int, float, SiteIndex]
"""A segment's bit, the distance to keep, and the sites to keep it from."""


@dataclass(frozen=True)
class Move:
    km: float
    bearing: float
    latitude: float
    longitude: float
    leaves_area: bool

    def as_dict(self) -> dict[str, float]:
        return {
            "move_km": self.km,
            "bearing": self.bearing,
            "latitude": self.latitude,
            "longitude": self.longitude,
        }


def shortest_moves(case: Examination, chosen: Ints) -> dict[int, Move]:
    """Return the shortest move that clears each chosen station, for those that have one.

    The search walks out along eight bearings, starting straight away from the worst conflict. Each step is
    the shortfall at the last point, since no shorter step could reach a clear site.
    A site in the service area is preferred to a nearer one outside it.
    """
    obstacles = _obstacles(rivals_of(case, beyond_km=HORIZON_KM))
    latitude, longitude = case.stations.latitude[chosen], case.stations.longitude[chosen]
    segments = case.stations.base_segments[chosen]
    shortfall, worst = _shortfall_km(obstacles, latitude, longitude, segments)
    _, towards = geodesic(latitude, longitude, worst[:, 0], worst[:, 1])

    site = np.repeat(np.arange(len(chosen)), len(_TURNS))
    bearing = ((towards[:, None] + 180 + _TURNS).round() % 360).ravel()
    km, step = np.zeros(len(site)), shortfall[site]
    best_km = np.full(len(chosen), FARTHEST_MOVE_KM + _STEP_KM / 2)
    found = [np.empty((0, 6))]
    for turn in count():
        # A ray that grazes a zone would creep, so the least step grows.
        steps = np.maximum(np.ceil(step.round(6) / _STEP_KM), 2.0 ** min(turn - 1, 6) // 1).clip(1)
        km = (km + steps * _STEP_KM).round(1)
        going = km < best_km[site]
        if not going.any():
            break
        site, bearing, km = site[going], bearing[going], km[going]
        lat, lon = _along(latitude[site], longitude[site], bearing, km)
        step, _ = _shortfall_km(obstacles, lat, lon, segments[site])
        clear = np.flatnonzero(step == 0)
        ends = lat[clear], lon[clear]
        inside = case.territory.contains(*ends) if case.territory else np.ones(len(clear), bool)
        found.append(np.column_stack([site[clear], ~inside, km[clear], bearing[clear], *ends]))
        np.minimum.at(best_km, site[clear[inside]], km[clear[inside]])
        step[clear] = _STEP_OUTSIDE_AREA_KM

    rows = np.concatenate(found)
    rows = rows[np.lexsort(rows.T[3::-1])]
    best = rows[np.unique(rows[:, 0], return_index=True)[1]].tolist()
    return {
        int(chosen[int(row)]): Move(far, heading, y, x, bool(outside))
        for row, outside, far, heading, y, x in best
    }


def _along(latitude: Floats, longitude: Floats, bearing: Floats, km: Floats) -> tuple[Floats, Floats]:
    """Return the point that is this far away by §1.958, to four decimals."""
    north_km, east_km = km * np.cos(np.radians(bearing)), km * np.sin(np.radians(bearing))
    per_north, per_east = km_per_degree(latitude + north_km / 222)
    new_longitude = (longitude + east_km / per_east + 180) % 360 - 180
    return (latitude + north_km / per_north).clip(-90, 90).round(4), new_longitude.round(4)


def _obstacles(rivals: list[Rival]) -> list[Obstacle]:
    """Group the rivals that set the same limit in the same segment, to be searched as one."""
    groups: dict[tuple[int, float], list[SiteIndex]] = {}
    for rival in rivals:
        groups.setdefault((rival.segment.bit, rival.limit_km), []).append(rival.sites)
    return [(bit, limit_km, SiteIndex.joining(indexes)) for (bit, limit_km), indexes in groups.items()]


def _shortfall_km(
    obstacles: list[Obstacle], latitude: Floats, longitude: Floats, segments: Ints
) -> tuple[Floats, Floats]:
    """Return how much too close each point is at worst, and the position of the station concerned."""
    shortfall = np.zeros(len(latitude))
    worst = np.zeros((len(latitude), 2))
    for bit, limit_km, sites in obstacles:
        rows = np.flatnonzero(segments & bit)
        km, other = sites.nearest(latitude[rows], longitude[rows], limit_km)
        worse = limit_km - km > shortfall[rows]
        shortfall[rows[worse]] = limit_km - km[worse]
        worst[rows[worse]] = np.column_stack([sites.latitude[other[worse]], sites.longitude[other[worse]]])
    return shortfall, worst
