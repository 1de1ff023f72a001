"""Refuses a tile of one height on land, or with a gap filled with zeros: a placeholder or a failed export."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from compliance.figures import number
from compliance.files.problems import unusable
from compliance.files.reference.geotiff_samples import BAND_SAMPLES
from compliance.files.reference.mapped_tile import MappedTile, release_pages
from compliance.geography import outlines
from compliance.geography.terrain import HIGHEST_GROUND_M, LOWEST_GROUND_M, Grid

_LEAST_RELIEF_M = 0.001
_LATTICE = 128  # samples a side that are looked at for zeros
_FEWEST_ZEROS, _LEAST_ZEROED, _LOW_GROUND_M = 100, 0.1, 30
_HIGH_GROUND_M = 300  # no shore is so steep all round, so even a few zeros beside it are a gap
# How far inside an outline land is certain. Those of Canada and Mexico are coarse.
_SHORE_DEGREES, _FOREIGN_SHORE_DEGREES = 0.01, 0.03


def surveyed_tile(file: Path, name: str, grid: Grid, open_samples: Callable[[], NDArray[Any]]) -> MappedTile:
    """Return a tile that raises InputError, when its samples are opened, if its land is flat or zeroed."""
    return MappedTile(name, grid, partial(_checked_samples, file, name, grid, open_samples))


def _checked_samples(
    file: Path, name: str, grid: Grid, open_samples: Callable[[], NDArray[Any]]
) -> NDArray[Any]:
    samples = open_samples()
    if (metres := _only_height_m(samples)) is not None and _land(grid):
        message = (
            f"Every height in {name} is {number(metres, 0)} m, though it covers land. It is a placeholder or "
            "a failed export: download it again."
        )
        raise unusable(str(file), message)
    if share := _zeroed_share(samples, grid):
        message = (
            f"About {share:.0%} of the land in {name} is at exactly 0 m, beside much higher ground. "
            "Download it again, or mark the zeros as voids: gdal_translate -a_nodata 0 IN OUT.tif."
        )
        raise unusable(str(file), message)
    return samples


def _zeroed_share(samples: NDArray[Any], grid: Grid) -> float:
    """Return the share of the land that is filled with zeros, or 0 if it is small or could be real.

    A marsh or a lagoon is at zero too, but the ground beside it is low.
    """
    rows, columns = (np.arange(0, size, -(-size // _LATTICE)) for size in samples.shape)
    heights = np.array(samples[np.ix_(rows, columns)], float)
    release_pages(samples)
    if np.count_nonzero(heights == 0) < _FEWEST_ZEROS:
        return 0
    longitudes = grid.west + columns * grid.longitude_step
    longitudes -= (grid.extent[1] + 180) // 360 * 360
    on_land = np.zeros(heights.shape, bool)
    for part in _land(grid):
        on_land |= shapely.contains_xy(part, longitudes, (grid.north - rows * grid.latitude_step)[:, None])
    zeros = on_land & (heights == 0)
    around = np.pad(zeros, 1)
    beside = around[:-2, 1:-1] | around[2:, 1:-1] | around[1:-1, :-2] | around[1:-1, 2:]
    rim = heights[beside & (heights != 0) & (heights >= LOWEST_GROUND_M) & (heights <= HIGHEST_GROUND_M)]
    if zeros.sum() < _FEWEST_ZEROS or not rim.size:
        return 0
    share = float(zeros.sum() / on_land.sum())
    return share if np.median(rim) > (_LOW_GROUND_M if share >= _LEAST_ZEROED else _HIGH_GROUND_M) else 0


def _only_height_m(samples: NDArray[Any]) -> float | None:
    """Return the height of every sample that is no void, or None if they differ or all are voids."""
    lowest, highest, step = np.inf, -np.inf, max(BAND_SAMPLES // samples.shape[1], 1)
    for top in range(0, len(samples), step):
        band = samples[top : top + step]
        known = band[(band >= LOWEST_GROUND_M) & (band <= HIGHEST_GROUND_M)]
        release_pages(samples)
        if known.size:
            lowest, highest = min(lowest, float(known.min())), max(highest, float(known.max()))
            if highest - lowest > _LEAST_RELIEF_M:
                return None
    return lowest if np.isfinite(lowest) else None


def _land(grid: Grid) -> list[shapely.Geometry]:
    """Return the shapes that are certainly land, and reach into the tile."""
    north, east, half_height, half_width = grid.extent
    east = (east + 180) % 360 - 180
    box = shapely.box(east - half_width, north - half_height, east + half_width, north + half_height)
    around = box.buffer(2 * _FOREIGN_SHORE_DEGREES).envelope
    inland = []
    for regions, shore in (
        (outlines.counties, _SHORE_DEGREES),
        (outlines.bordering_countries, _FOREIGN_SHORE_DEGREES),
    ):
        parts = (shapely.clip_by_rect(shape, *around.bounds) for shape in regions().shapes_in(around))
        inland += [part.buffer(-shore) for part in parts]
    return [part for part in inland if part.intersects(box)]
