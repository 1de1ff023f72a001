"""Refuses a tile of one height on land, which is a placeholder or a failed export."""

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
# How far inside an outline land is certain. Those of Canada and Mexico are coarse.
_SHORE_DEGREES, _FOREIGN_SHORE_DEGREES = 0.01, 0.03


def surveyed_tile(file: Path, name: str, grid: Grid, open_samples: Callable[[], NDArray[Any]]) -> MappedTile:
    """Return a tile that raises InputError, when its samples are opened, if it is flat and on land."""
    return MappedTile(name, grid, partial(_checked_samples, file, name, grid, open_samples))


def _checked_samples(
    file: Path, name: str, grid: Grid, open_samples: Callable[[], NDArray[Any]]
) -> NDArray[Any]:
    samples = open_samples()
    if (metres := _only_height_m(samples)) is not None and _has_land(grid):
        message = (
            f"Every height in {name} is {number(metres, 0)} m, though it covers land. It is a placeholder or "
            "a failed export: download it again."
        )
        raise unusable(str(file), message)
    return samples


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


def _has_land(grid: Grid) -> bool:
    north, east, half_height, half_width = grid.extent
    east = (east + 180) % 360 - 180
    box = shapely.box(east - half_width, north - half_height, east + half_width, north + half_height)
    around = box.buffer(2 * _FOREIGN_SHORE_DEGREES).envelope
    for regions, shore in (
        (outlines.counties, _SHORE_DEGREES),
        (outlines.bordering_countries, _FOREIGN_SHORE_DEGREES),
    ):
        parts = (shapely.clip_by_rect(shape, *around.bounds) for shape in regions().shapes_in(around))
        if any(part.buffer(-shore).intersects(box) for part in parts):
            return True
    return False
