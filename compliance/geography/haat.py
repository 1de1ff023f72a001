"""Height above average terrain (§24.53)."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import compress
from math import floor, isnan
from typing import Any

import numpy as np

from compliance.arrays import Floats, Ints, settled
from compliance.figures import listed
from compliance.geography.earth import destination
from compliance.geography.terrain import ABSENT, NO_TILE, Terrain, srtm_tile_name
from compliance.readings import Reading

AZIMUTHS = np.arange(0.0, 360.0, 45.0)
NEAREST_KM, FARTHEST_KM = 3.0, 16.0
POINTS_PER_RADIAL = 131  # one every 100 m, about the spacing of 3″ terrain
MOST_VOID_POINTS = POINTS_PER_RADIAL // 10
GROUND_TOLERANCE_M = 15.0
TALLEST_MAST_M = 700.0
_SITES_PER_BATCH = 16  # whose points fit in the processor's cache


@dataclass(frozen=True)
class Haat:
    haat_m: float
    ground_elevation_m: float
    antenna_amsl_m: float
    radial_terrain_m: tuple[float, ...]
    files: tuple[str, ...]
    void_points: int
    readings: tuple[Reading, ...]
    above_terrain_m: float = 0.0
    """How far a declared ground elevation is above the terrain's own."""
    radial_haat_m: tuple[float, ...] = ()

    def as_dict(self) -> dict[str, Any]:
        heights = (
            self.radial_haat_m or settled(self.antenna_amsl_m - np.array(self.radial_terrain_m)).tolist()
        )
        radials = zip(AZIMUTHS.tolist(), self.radial_terrain_m, heights, strict=True)
        return {
            "haat_m": self.haat_m,
            "ground_elevation_m": self.ground_elevation_m,
            "antenna_amsl_m": self.antenna_amsl_m,
            "terrain_files": list(self.files),
            "void_points": self.void_points,
            "radials": [
                {"azimuth": azimuth, "average_terrain_m": terrain, "haat_m": height}
                for azimuth, terrain, height in radials
            ],
        }


@dataclass(frozen=True)
class NoHaat:
    reason: str
    lacks: frozenset[tuple[int, int]] = field(default=frozenset(), compare=False)
    """The south-west corner of each degree in which terrain is wanted and not at hand."""


@dataclass(frozen=True)
class _Ground:
    """The terrain under one site and along its radials."""

    site_m: float
    radial_m: Floats
    files: tuple[str, ...]
    void_points: int


def compute_haat(
    terrain: Terrain,
    latitude: Floats,
    longitude: Floats,
    antenna_height_m: Floats,
    ground_elevation_m: Floats,
) -> list[Haat | NoHaat]:
    """Return each antenna's HAAT. Its height is above ground; a NaN elevation is read from the terrain."""
    results: dict[int, Haat | NoHaat] = {}
    grounds: dict[int, _Ground] = {}
    for sites in _by_degree(latitude, longitude):
        near = terrain.near(latitude[sites], longitude[sites], FARTHEST_KM)
        for site, found in zip(sites.tolist(), _survey(near, latitude[sites], longitude[sites]), strict=True):
            if isinstance(found, NoHaat):
                results[site] = found
            elif isnan(found.site_m) and isnan(ground_elevation_m[site]):
                results[site] = NoHaat(
                    "the terrain has a void at the site itself, and no ground elevation is declared"
                    + _of_absent_tiles(found.files)
                )
            else:
                grounds[site] = found
    if known := list(grounds):
        heights = _heights(list(grounds.values()), ground_elevation_m[known], antenna_height_m[known])
        results.update(zip(known, heights, strict=True))
    return [results[site] for site in range(len(latitude))]


def _by_degree(latitude: Floats, longitude: Floats) -> list[Ints]:
    """Return the indexes of the sites in each degree, with neighbours together."""
    degree = np.floor(latitude) * 1000 + np.floor(longitude)
    order = np.lexsort((longitude, np.floor(latitude * 4), degree))
    return np.split(order, np.flatnonzero(np.diff(degree[order])) + 1) if len(order) else []


def _survey(terrain: Terrain, latitude: Floats, longitude: Floats) -> list[_Ground | NoHaat]:
    site_m, site_source = terrain.elevation_m(latitude, longitude)
    results: dict[int, _Ground | NoHaat] = {}
    for site in np.flatnonzero(site_source == NO_TILE).tolist():
        corner = floor(latitude[site]), floor(longitude[site])
        results[site] = NoHaat(f"no terrain is loaded for {srtm_tile_name(*corner)}", frozenset([corner]))
    on_terrain = np.flatnonzero(site_source != NO_TILE)
    for start in range(0, len(on_terrain), _SITES_PER_BATCH):
        batch = on_terrain[start : start + _SITES_PER_BATCH]
        lat, lon = _radial_points(latitude[batch], longitude[batch])
        metres, source = terrain.elevation_m(lat, lon)
        averages = metres.mean(axis=2)
        # NO_TILE marks the last column, which is no source's.
        is_used = np.zeros((len(batch), len(terrain.sources) + 1), dtype=bool)
        rows = np.arange(len(batch))
        is_used[rows[:, None, None], source] = is_used[rows, site_source[batch]] = True
        has_voids = np.isnan(averages).any(axis=1).tolist()
        for row, (site, used) in enumerate(zip(batch.tolist(), is_used.tolist(), strict=True)):
            files = tuple(compress(terrain.sources, used))
            if not has_voids[row]:
                results[site] = _Ground(site_m[site], averages[row], files, 0)
            elif gap := _first_gap(lat[row], lon[row], metres[row], source[row], files):
                results[site] = gap
            else:
                voids = _bridge_voids(metres[row])
                results[site] = _Ground(site_m[site], metres[row].mean(axis=1), files, voids)
    return [results[site] for site in range(len(latitude))]


def _radial_points(latitude: Floats, longitude: Floats) -> tuple[Floats, Floats]:
    """Return the latitudes and longitudes along the radials, shaped (site, radial, point)."""
    along = np.linspace(0, 1, POINTS_PER_RADIAL)
    lat, lon = radial_ends(latitude, longitude)
    # Between its ends a radial strays under 10 m from the geodesic.
    return lat[..., :1] + np.diff(lat) * along, lon[..., :1] + np.diff(lon) * along


def radial_ends(latitude: Floats, longitude: Floats) -> tuple[Floats, Floats]:
    """Return where each radial starts and stops, shaped (site, radial, 2), with no jump at 180°."""
    site = latitude[:, None, None], longitude[:, None, None]
    lat, lon = destination(*site, AZIMUTHS[:, None], np.array([NEAREST_KM, FARTHEST_KM]))
    return lat, site[1] + (lon - site[1] + 180) % 360 - 180


def _first_gap(
    latitude: Floats, longitude: Floats, metres: Floats, source: Ints, files: tuple[str, ...]
) -> NoHaat | None:
    off_tiles = source == NO_TILE
    if off_tiles.any():
        corners = frozenset(
            zip(map(floor, latitude[off_tiles]), map(floor, longitude[off_tiles]), strict=True)
        )
        names = listed(sorted(srtm_tile_name(*corner) for corner in corners))
        azimuth = AZIMUTHS[off_tiles.any(axis=1).argmax()]
        return NoHaat(f"the {azimuth:.0f}° radial leaves the terrain at hand, which lacks {names}", corners)
    voids = np.isnan(metres).sum(axis=1)
    if (most := voids.max()) > MOST_VOID_POINTS:
        where = f"{most} of {POINTS_PER_RADIAL} points on the {AZIMUTHS[voids.argmax()]:.0f}° radial"
        return NoHaat(f"{where} are terrain voids{_of_absent_tiles(files)}")
    return None


def _of_absent_tiles(files: tuple[str, ...]) -> str:
    absent = [name for name in files if ABSENT in name]
    return f"; the ground there is in {listed(absent)}" if absent else ""


def _bridge_voids(metres: Floats) -> int:
    """Fill each radial's voids in place, from the terrain on either side, and return their number."""
    void = np.isnan(metres)
    for radial in np.flatnonzero(void.any(axis=1)):
        known = np.flatnonzero(~void[radial])
        metres[radial] = np.interp(np.arange(POINTS_PER_RADIAL), known, metres[radial, known])
    return int(void.sum())


def _heights(grounds: list[_Ground], declared_m: Floats, antenna_height_m: Floats) -> Iterator[Haat]:
    terrain_m = np.array([ground.site_m for ground in grounds])
    averages = np.array([ground.radial_m for ground in grounds])
    # A survey beats a terrain grid, which shaves summits; but a low figure would buy extra power.
    # A high one would buy coverage.
    is_too_low = declared_m < terrain_m - GROUND_TOLERANCE_M
    is_too_high = declared_m + antenna_height_m > terrain_m + TALLEST_MAST_M
    ground_m = np.where(np.isnan(declared_m) | is_too_low | is_too_high, terrain_m, declared_m)
    antenna_m = ground_m + antenna_height_m
    figures = settled([antenna_m - averages.mean(axis=1), ground_m, antenna_m])
    radials = settled(averages)
    columns = (
        *figures,
        radials,
        np.nan_to_num(figures[1] - terrain_m),
        settled(figures[2][:, None] - radials),
        np.isnan(declared_m),
    )
    rows = zip(grounds, *(column.tolist() for column in columns), strict=True)
    for ground, haat_m, site_m, amsl_m, radial_m, above_m, radial_haat_m, is_undeclared in rows:
        readings = () if is_undeclared else (Reading.SURVEYED_GROUND,)
        bridged = (Reading.SMALL_VOIDS,) if ground.void_points else ()
        yield Haat(
            haat_m,
            site_m,
            amsl_m,
            tuple(radial_m),
            ground.files,
            ground.void_points,
            (*readings, *bridged),
            above_m,
            tuple(radial_haat_m),
        )
