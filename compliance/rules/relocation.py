"""The shortest move that takes a station clear of every co-channel station."""

from dataclasses import dataclass

import numpy as np

from compliance.arrays import Floats, Ints
from compliance.case import Case
from compliance.geography.earth import destination, geodesic
from compliance.rules.rivals import Rival, rivals_of

FARTHEST_MOVE_KM = 150.0
HORIZON_KM = FARTHEST_MOVE_KM + 1
"""How far beyond the separation distance a station can bear on a move."""
_TURNS = np.arange(0.0, 360.0, 30.0)
_STEP_KM = 0.1
_STEP_OUTSIDE_AREA_KM = 10.0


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


def shortest_moves(case: Case, chosen: Ints) -> dict[int, Move]:
    """Walk out along twelve bearings, starting from the one straight away from the worst conflict.

    Each step is the shortfall at the last point, since no shorter step could reach a clear site.
    A site in the service area is preferred to a nearer one outside it.
    """
    rivals = rivals_of(case, beyond_km=HORIZON_KM)
    latitude, longitude = case.stations.latitude[chosen], case.stations.longitude[chosen]
    segments = case.stations.base_segments[chosen]
    shortfall, worst = _shortfall_km(rivals, latitude, longitude, segments)
    _, towards = geodesic(latitude, longitude, worst[:, 0], worst[:, 1])

    site = np.repeat(np.arange(len(chosen)), len(_TURNS))
    bearing = ((towards[:, None] + 180 + _TURNS).round() % 360).ravel()
    km, step = np.zeros(len(site)), shortfall[site]
    best_km = np.full(len(chosen), FARTHEST_MOVE_KM + _STEP_KM / 2)
    moves: dict[int, Move] = {}
    while True:
        km = (km + np.ceil(step.round(6) / _STEP_KM).clip(1) * _STEP_KM).round(1)
        going = km < best_km[site]
        if not going.any():
            return moves
        site, bearing, km = site[going], bearing[going], km[going]
        lat, lon = (degrees.round(4) for degrees in destination(latitude[site], longitude[site], bearing, km))
        step, _ = _shortfall_km(rivals, lat, lon, segments[site])
        clear = np.flatnonzero(step == 0)
        inside = (
            case.territory.contains(lat[clear], lon[clear]) if case.territory else np.ones(len(clear), bool)
        )
        for ray, is_inside in zip(clear.tolist(), inside.tolist(), strict=True):
            index = int(chosen[site[ray]])
            move = Move(float(km[ray]), float(bearing[ray]), float(lat[ray]), float(lon[ray]), not is_inside)
            known = moves.get(index)
            if known is None or (move.leaves_area, move.km) < (known.leaves_area, known.km):
                moves[index] = move
        np.minimum.at(best_km, site[clear[inside]], km[clear[inside]])
        step[clear] = _STEP_OUTSIDE_AREA_KM


def _shortfall_km(
    rivals: list[Rival], latitude: Floats, longitude: Floats, segments: Ints
) -> tuple[Floats, Floats]:
    """How much too close each point is at worst, and the position of the station that it is too close to."""
    shortfall = np.zeros(len(latitude))
    worst = np.zeros((len(latitude), 2))
    for rival in rivals:
        rows = np.flatnonzero(segments & rival.segment.bit)
        km, other = rival.sites.nearest(latitude[rows], longitude[rows], rival.limit_km)
        worse = rival.limit_km - km > shortfall[rows]
        shortfall[rows[worse]] = rival.limit_km - km[worse]
        stations = rival.filing.stations
        worst[rows[worse]] = np.column_stack(
            [stations.latitude[other[worse]], stations.longitude[other[worse]]]
        )
    return shortfall, worst
