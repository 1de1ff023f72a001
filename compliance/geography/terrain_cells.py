"""The units in which public terrain is fetched: one-degree tiles, each cut into 7 × 7 cells.

A tile is named for its north-west corner, as the USGS names it. A set of its cells is the bits of a number.
"""

from collections.abc import Iterator, Mapping
from functools import cache
from itertools import pairwise

import numpy as np
import shapely

from compliance.arrays import Floats
from compliance.geography import outlines
from compliance.geography.haat import radial_ends
from compliance.geography.terrain import Grid, Terrain

SIDE = 1_800
"""Samples along a tile's side, 2″ apart. At 4″, a summit would lose enough height to matter."""
# The USGS's files start 6″ outside the degree, and are stored in blocks of 512″. A cell is one such block.
_EDGES = (0, *range(253, SIDE - 256, 256), SIDE)
_SPANS = [slice(*ends) for ends in pairwise(_EDGES)]
CELLS_A_SIDE = len(_SPANS)
ALL_CELLS = 2 ** (CELLS_A_SIDE**2) - 1
CELL_OF_SAMPLE = np.repeat(np.arange(CELLS_A_SIDE), np.diff(_EDGES))
_OFFERED_WITHIN_DEGREES = 0.5
_STRETCHES_OF_A_RADIAL = 4  # each is then smaller than any cell

Cells = dict[str, int]
"""Sets of cells, by the name of their tile."""


def tile_name(north: int, west: int) -> str:
    west = (west + 180) % 360 - 180
    return f"{'s' if north < 0 else 'n'}{abs(north):02}{'w' if west < 0 else 'e'}{abs(west):03}"


def corner_of(tile: str) -> tuple[int, int]:
    """Return the latitude and longitude of the tile's north-west corner."""
    return int(tile[1:3]) * (-1 if tile[0] == "s" else 1), int(tile[4:]) * (-1 if tile[3] == "w" else 1)


def each_cell(cells: int) -> Iterator[int]:
    return (cell for cell in range(CELLS_A_SIDE**2) if cells >> cell & 1)


def window_of(cell: int) -> tuple[slice, slice]:
    """Return the rows and the columns of the tile that the cell has."""
    return _SPANS[cell // CELLS_A_SIDE], _SPANS[cell % CELLS_A_SIDE]


def grid_of(tile: str, cells: int = ALL_CELLS) -> Grid:
    """Return the smallest grid that holds these cells of the tile."""
    north, west = corner_of(tile)
    rows, columns = zip(*map(window_of, each_cell(cells)), strict=True)
    top, left = (min(span.start for span in spans) for spans in (rows, columns))
    bottom, right = (max(span.stop for span in spans) for spans in (rows, columns))
    step = 1 / SIDE
    return Grid(
        north - (top + 0.5) * step, west + (left + 0.5) * step, step, step, bottom - top, right - left
    )


def box_of(grid: Grid, margin_degrees: float = 0.0) -> shapely.Polygon:
    north, east, half_height, half_width = grid.extent
    height, width = half_height + margin_degrees, half_width + margin_degrees
    return shapely.box(east - width, north - height, east + width, north + height)


def has_us_land(tile: str, cells: int, margin_degrees: float = 0.0) -> bool:
    boxes = (box_of(grid_of(tile, 1 << cell), margin_degrees) for cell in each_cell(cells))
    return any(len(outlines.counties().shapes_in(box)) for box in boxes)


@cache
def is_offered(tile: str) -> bool:
    """Return whether a radial from the United States can reach the tile. No other is ever asked for."""
    return len(outlines.counties().shapes_in(box_of(grid_of(tile), _OFFERED_WITHIN_DEGREES))) > 0


def cells_needed(latitude: Floats, longitude: Floats, at_hand: Terrain) -> Cells:
    """Return the cells that the sites' HAAT reads, less those under a tile that a person loaded."""
    needed = {tile: cells for tile, cells in _cells_read(latitude, longitude).items() if is_offered(tile)}
    loaded = Terrain(at_hand.loaded)
    return without(needed, {tile: _cells_under(loaded, tile) for tile in needed if loaded.tiles})


def without(cells: Mapping[str, int], others: Mapping[str, int]) -> Cells:
    return {tile: left for tile, bits in cells.items() if (left := bits & ~others.get(tile, 0))}


def _cells_read(latitude: Floats, longitude: Floats) -> Cells:
    """Return the cells at the corners of a box round each site, and round each stretch of its radials."""
    along = np.linspace(0, 1, _STRETCHES_OF_A_RADIAL + 1)
    sides = []
    for own, end, sign in zip((latitude, longitude), radial_ends(latitude, longitude), (-1, 1), strict=True):
        points = end[..., :1] + np.diff(end) * along
        starts, stops = np.append(points[..., :-1], own), np.append(points[..., 1:], own)
        # Interpolation reads the samples on both sides of a point.
        bounds = np.minimum(starts, stops) - 0.6 / SIDE, np.maximum(starts, stops) + 0.6 / SIDE
        degree, sample = np.divmod(np.floor(sign * np.array(bounds) * SIDE).astype(np.int64), SIDE)
        sides.append(degree * CELLS_A_SIDE + CELL_OF_SAMPLE[sample])
    span = 2_000 * CELLS_A_SIDE
    found: Cells = {}
    for code in np.unique(sides[0][:, None] * span + sides[1][None] + span // 2).tolist():
        down, across = divmod(code, span)
        (south, row), (west, column) = divmod(down, CELLS_A_SIDE), divmod(across - span // 2, CELLS_A_SIDE)
        tile = tile_name(-south, west)
        found[tile] = found.get(tile, 0) | 1 << (row * CELLS_A_SIDE + column)
    return found


def _cells_under(loaded: Terrain, tile: str) -> int:
    """Return the cells that one loaded tile covers, together with the samples next to them."""
    north, west = corner_of(tile)
    near = loaded.near(np.array([north - 0.5]), np.array([west + 0.5]), 60).tiles
    ends = np.clip(np.add([_EDGES[:-1], _EDGES[1:]], [[-1], [1]]), 0.01, SIDE - 0.01) / SIDE
    latitude, longitude = np.broadcast_arrays(north - ends[:, None, :, None], west + ends[None, :, None, :])
    covered = [other.grid.covers(latitude, longitude).all(axis=(0, 1)).ravel() for other in near]
    return sum(1 << cell for cell in np.flatnonzero(np.any(covered, axis=0)).tolist())
