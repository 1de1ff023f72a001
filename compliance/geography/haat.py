"""Height above average terrain (§24.53)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from compliance.arrays import Floats, Ints, settled
from compliance.figures import listed
from compliance.geography.earth import destination
from compliance.geography.terrain import NO_TILE, Terrain, srtm_tile_name
from compliance.readings import Reading

AZIMUTHS = np.arange(0.0, 360.0, 45.0)
NEAREST_KM, FARTHEST_KM = 3.0, 16.0
POINTS_PER_RADIAL = 131  # one every 100 m, about the spacing of 3″ terrain
MOST_VOID_POINTS = POINTS_PER_RADIAL // 10
GROUND_TOLERANCE_M = 15.0
TALLEST_MAST_M = 700.0
_SITES_PER_BATCH = 500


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

    def as_dict(self) -> dict[str, Any]:
        heights = settled(self.antenna_amsl_m - np.array(self.radial_terrain_m)).tolist()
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


def compute_haat(
    terrain: Terrain,
    latitude: Floats,
    longitude: Floats,
    antenna_height_m: Floats,
    ground_elevation_m: Floats,
) -> list[Haat | NoHaat]:
    """Return each antenna's HAAT. Its height is above ground; a NaN elevation is read from the terrain."""
    terrain = terrain.near(latitude, longitude, FARTHEST_KM)
    site_m, site_source = terrain.elevation_m(latitude, longitude)
    results: dict[int, Haat | NoHaat] = {
        site: NoHaat(f"no terrain is loaded for {srtm_tile_name(latitude[site], longitude[site])}")
        for site in np.flatnonzero(site_source == NO_TILE).tolist()
    }
    on_terrain = np.flatnonzero(site_source != NO_TILE)
    for start in range(0, len(on_terrain), _SITES_PER_BATCH):
        batch = on_terrain[start : start + _SITES_PER_BATCH]
        lat, lon = _radial_points(latitude[batch], longitude[batch])
        metres, source = terrain.elevation_m(lat, lon)
        for row, site in enumerate(batch.tolist()):
            heights = site_m[site], ground_elevation_m[site], antenna_height_m[site]
            gap = _first_gap(lat[row], lon[row], metres[row], source[row])
            used = np.unique(np.append(source[row], site_source[site]))
            results[site] = gap or _average(metres[row], tuple(terrain.tiles[i].name for i in used), *heights)
    return [results[site] for site in range(len(latitude))]


def _radial_points(latitude: Floats, longitude: Floats) -> tuple[Floats, Floats]:
    """Return the latitudes and longitudes along the radials, shaped (site, radial, point)."""
    # Between its ends a radial strays under 10 m from the geodesic.
    site = latitude[:, None, None], longitude[:, None, None]
    lat, lon = destination(*site, AZIMUTHS[:, None], np.array([NEAREST_KM, FARTHEST_KM]))
    lon = site[1] + (lon - site[1] + 180) % 360 - 180
    along = np.linspace(0, 1, POINTS_PER_RADIAL)
    return lat[..., :1] + np.diff(lat) * along, lon[..., :1] + np.diff(lon) * along


def _first_gap(latitude: Floats, longitude: Floats, metres: Floats, source: Ints) -> NoHaat | None:
    off_tiles = source == NO_TILE
    if off_tiles.any():
        names = sorted(set(map(srtm_tile_name, latitude[off_tiles], longitude[off_tiles])))
        azimuth = AZIMUTHS[off_tiles.any(axis=1).argmax()]
        return NoHaat(f"the {azimuth:.0f}° radial leaves the terrain at hand, which lacks {listed(names)}")
    voids = np.isnan(metres).sum(axis=1)
    if (most := voids.max()) > MOST_VOID_POINTS:
        azimuth = AZIMUTHS[voids.argmax()]
        return NoHaat(f"{most} of {POINTS_PER_RADIAL} points on the {azimuth:.0f}° radial are terrain voids")
    return None


def _average(
    metres: Floats, files: tuple[str, ...], terrain_m: float, declared_m: float, antenna_height_m: float
) -> Haat | NoHaat:
    if np.isnan(terrain_m) and np.isnan(declared_m):
        return NoHaat("the terrain has a void at the site itself, and no ground elevation is declared")
    # A survey beats a terrain grid, which shaves summits; but a low figure would buy extra power.
    # A high one would buy coverage.
    is_too_low = declared_m < terrain_m - GROUND_TOLERANCE_M
    is_too_high = declared_m + antenna_height_m > terrain_m + TALLEST_MAST_M
    use_terrain = np.isnan(declared_m) or is_too_low or is_too_high
    ground_m = terrain_m if use_terrain else declared_m
    void = np.isnan(metres)
    for radial in np.flatnonzero(void.any(axis=1)):
        known = np.flatnonzero(~void[radial])
        metres[radial] = np.interp(np.arange(POINTS_PER_RADIAL), known, metres[radial, known])
    averages = metres.mean(axis=1)
    antenna_m = ground_m + antenna_height_m
    haat_m, ground_m, antenna_m = settled([antenna_m - averages.mean(), ground_m, antenna_m]).tolist()
    applies = {Reading.SURVEYED_GROUND: not np.isnan(declared_m), Reading.SMALL_VOIDS: void.any()}
    readings = tuple(reading for reading, applied in applies.items() if applied)
    radials, above_m = tuple(settled(averages).tolist()), float(np.nan_to_num(ground_m - terrain_m))
    return Haat(haat_m, ground_m, antenna_m, radials, files, int(void.sum()), readings, above_m)
