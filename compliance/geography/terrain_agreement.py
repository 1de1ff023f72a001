"""Whether terrain tiles agree where they overlap."""

from collections.abc import Iterator, Sequence

import numpy as np

from compliance.figures import number
from compliance.geography.terrain import Grid, Tile

_THINNEST_OVERLAP_DEGREES = 0.01  # neighbouring tiles share a few rows
_POINTS_A_SIDE = 100
_MEAN_TOLERANCE_M = 15.0
_POINT_TOLERANCE_M, _STEEPEST_USUAL_SLOPE = 40.0, 0.4
_MOST_STRAY_SHARE = 0.01


def _box(grid: Grid) -> tuple[float, float, float, float]:
    south = grid.north - (grid.rows - 1) * grid.latitude_step
    west = (grid.west + 180) % 360 - 180
    return south, west, grid.north, west + (grid.columns - 1) * grid.longitude_step


def disagreements(tiles: Sequence[Tile], others: Sequence[Tile] | None = None) -> Iterator[str]:
    """Yield a message for each pair that disagrees: among `tiles`, or between them and any `others`."""
    candidates = tiles if others is None else others
    boxes = np.array([_box(tile.grid) for tile in candidates]).reshape(-1, 4)
    for place, tile in enumerate(tiles):
        box = _box(tile.grid)
        low, high = np.maximum(boxes[:, :2], box[:2]), np.minimum(boxes[:, 2:], box[2:])
        for other in np.flatnonzero((high - low > _THINNEST_OVERLAP_DEGREES).all(axis=1)).tolist():
            if others is not None or other > place:
                latitudes, longitudes = np.linspace(low[other], high[other], _POINTS_A_SIDE).T
                yield from _compare(tile, candidates[other], latitudes, longitudes)


def _compare(a: Tile, b: Tile, latitudes: np.ndarray, longitudes: np.ndarray) -> Iterator[str]:
    """Yield a message if the tiles differ on average, or at too many points."""
    latitude, longitude = (axis.ravel() for axis in np.meshgrid(latitudes, longitudes))
    a_m, b_m = a.elevation_m(latitude, longitude), b.elevation_m(latitude, longitude)
    gaps = (a_m - b_m)[known := np.flatnonzero(np.isfinite(a_m - b_m))]
    # Two surveys differ from point to point, and more so the coarser they are.
    cell_m = 0 if a.grid == b.grid else 111_000 * max(a.grid.latitude_step, b.grid.latitude_step)
    strays = np.abs(gaps) > _POINT_TOLERANCE_M + _STEEPEST_USUAL_SLOPE * cell_m
    if len(gaps) and (abs(gaps.mean()) > _MEAN_TOLERANCE_M or strays.mean() > _MOST_STRAY_SHARE):
        at = known[np.abs(gaps).argmax()]
        yield (
            f"{a.name} and {b.name} disagree about the ground at {latitude[at]:.3f}, {longitude[at]:.3f}: "
            f"{number(a_m[at], 0)} m and {number(b_m[at], 0)} m."
        )
