"""Whether two tiles tell the same story where they overlap."""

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
    """Among the tiles, or else between them and the others."""
    rivals = tiles if others is None else others
    boxes = np.array([_box(tile.grid) for tile in rivals]).reshape(-1, 4)
    for place, tile in enumerate(tiles):
        box = _box(tile.grid)
        low, high = np.maximum(boxes[:, :2], box[:2]), np.minimum(boxes[:, 2:], box[2:])
        for other in np.flatnonzero((high - low > _THINNEST_OVERLAP_DEGREES).all(axis=1)).tolist():
            if others is not None or other > place:
                yield from _compare(
                    tile, rivals[other], *np.linspace(low[other], high[other], _POINTS_A_SIDE).T
                )


def _compare(one: Tile, other: Tile, latitudes: np.ndarray, longitudes: np.ndarray) -> Iterator[str]:
    """Two surveys differ from point to point, and more so the coarser they are, but not on the whole."""
    latitude, longitude = (axis.ravel() for axis in np.meshgrid(latitudes, longitudes))
    mine, theirs = (tile.elevation_m(latitude, longitude) for tile in (one, other))
    gaps = (mine - theirs)[known := np.flatnonzero(np.isfinite(mine - theirs))]
    cell_m = 0 if one.grid == other.grid else 111_000 * max(one.grid.latitude_step, other.grid.latitude_step)
    strays = np.abs(gaps) > _POINT_TOLERANCE_M + _STEEPEST_USUAL_SLOPE * cell_m
    if len(gaps) and (abs(gaps.mean()) > _MEAN_TOLERANCE_M or strays.mean() > _MOST_STRAY_SHARE):
        at = known[np.abs(gaps).argmax()]
        yield (
            f"{one.name} and {other.name} disagree about the ground at {latitude[at]:.3f}, "
            f"{longitude[at]:.3f}: "
            f"{number(mine[at], 0)} m and {number(theirs[at], 0)} m."
        )
