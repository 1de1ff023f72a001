"""A site's eight radials (§24.53), laid out as a rose with north at the top."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import cos, radians, sin
from statistics import fmean
from typing import Any

import numpy as np

from compliance import Station
from compliance.geography.haat import NoHaat, compute_haat
from licensing.reference.data import current_reference

_POINTS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
RIM, _HUB, _LABEL_X, _LABEL_Y = 110, 14, 158, 142
"""Distances from the centre of the drawing."""


@dataclass(frozen=True)
class Radial:
    azimuth: float
    terrain_m: float
    haat_m: float | None
    radius: float

    @property
    def compass_point(self) -> str:
        return _POINTS[round(self.azimuth / 45)]

    @property
    def tip(self) -> tuple[float, float]:
        return self._at(self.radius, self.radius)

    @property
    def rim(self) -> tuple[float, float]:
        return self._at(RIM, RIM)

    @property
    def label(self) -> tuple[float, float]:
        return self._at(_LABEL_X, _LABEL_Y)

    def _at(self, across: float, up: float) -> tuple[float, float]:
        return round(across * sin(radians(self.azimuth)), 1), round(-up * cos(radians(self.azimuth)), 1)


@dataclass(frozen=True)
class Rose:
    """Each spoke is as long as its radial's HAAT or, with no antenna height, as its terrain is high."""

    radials: list[Radial]
    terrain_m: float
    haat_m: float | None
    ground_m: float
    antenna_amsl_m: float | None
    files: list[str]
    mean_radius: float
    zero_radius: float | None
    """Where the antenna is level with the terrain, if some radial is above the antenna."""


def rose_of(station: Station, checked: Mapping[str, Any] | None) -> Rose | NoHaat:
    """Return the rose from the details of the finding that `checked` it, or else from today's terrain."""
    if checked:
        return _rose(checked, has_antenna=True)
    if station.latitude is None:
        return NoHaat("the station has no position")
    site = station.latitude, station.longitude, station.antenna_height_m or 0.0, station.ground_elevation_m
    [haat] = compute_haat(current_reference().terrain, *(np.array([figure], dtype=float) for figure in site))
    if isinstance(haat, NoHaat):
        return haat
    return _rose(haat.as_dict(), has_antenna=station.antenna_height_m is not None)


def _rose(details: Mapping[str, Any], *, has_antenna: bool) -> Rose:
    rows = details["radials"]
    drawn = [row["haat_m" if has_antenna else "average_terrain_m"] for row in rows]
    low = min(0.0, *drawn) if has_antenna else min(drawn) - (max(drawn) - min(drawn)) / 2 - 1
    span = max(0.0, *drawn) - low or 1.0

    def radius(metres: float) -> float:
        return round(_HUB + (RIM - _HUB) * (metres - low) / span, 1)

    return Rose(
        [
            Radial(
                row["azimuth"], row["average_terrain_m"], row["haat_m"] if has_antenna else None, radius(m)
            )
            for row, m in zip(rows, drawn, strict=True)
        ],
        fmean(row["average_terrain_m"] for row in rows),
        details["haat_m"] if has_antenna else None,
        details["ground_elevation_m"],
        details["antenna_amsl_m"] if has_antenna else None,
        details["terrain_files"],
        radius(fmean(drawn)),
        radius(0) if has_antenna and low < 0 else None,
    )
