"""Ground elevation from gridded terrain. Where there is no data the answer is NaN, never zero."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from compliance.arrays import Bools, Floats, Ints

NO_TILE = -1
ABSENT = "not in USGS 3DEP"
"""In the name of a source, this marks a tile that the server did not have."""
# No ground of the United States is outside these. Files mark a void with figures such as ±32767.
LOWEST_GROUND_M, HIGHEST_GROUND_M = -500, 6_300


@dataclass(frozen=True)
class Grid:
    """Where a tile's samples are. `north` and `west` place the first sample itself."""

    north: float
    west: float
    latitude_step: float
    longitude_step: float
    rows: int
    columns: int

    def position(self, latitude: Floats, longitude: Floats) -> tuple[Floats, Floats]:
        """Return the fractional row and column of each point."""
        east_of_first = _within_a_turn(longitude - self.west + self.longitude_step) - self.longitude_step
        return (self.north - latitude) / self.latitude_step, east_of_first / self.longitude_step

    def covers(self, latitude: Floats, longitude: Floats, margin_km: float = 0.0) -> Bools:
        middle_north, middle_east, half_height, half_width = self.extent
        if margin_km:
            half_height += margin_km / 110
        wider = margin_km / 110 / np.cos(np.radians(latitude)) if margin_km else 0.0
        east_of_middle = _within_a_turn(longitude - (middle_east - 180)) - 180
        return (np.abs(latitude - middle_north) <= half_height) & (
            np.abs(east_of_middle) <= half_width + wider
        )

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """The latitude and longitude of its middle, and half its height and width, in degrees."""
        # A sample stands for the half cell round it, so tiles that abut without overlap leave no seam.
        return (
            self.north - (self.rows - 1) * self.latitude_step / 2,
            self.west + (self.columns - 1) * self.longitude_step / 2,
            self.rows * self.latitude_step / 2 + 1e-9,
            self.columns * self.longitude_step / 2 + 1e-9,
        )


def _within_a_turn(degrees: Floats) -> Floats:
    """Return the degrees modulo 360. The division is slow, and seldom needed."""
    return degrees % 360 if degrees.size and not 0 <= degrees.min() <= degrees.max() < 360 else degrees


class Tile:
    is_fetched = False

    def __init__(self, name: str, grid: Grid, open_samples: Callable[[], NDArray[Any]]) -> None:
        self.name = name
        self.grid = grid
        self._open_samples = open_samples
        self.sources = [name]
        """How a finding names the data. Parts of a fetched tile may have come on different days."""

    @cached_property
    def samples(self) -> NDArray[Any]:
        """Metres, north row first. Memory-mapped, and opened only when a radial needs it."""
        return self._open_samples()

    def elevation_m(self, latitude: Floats, longitude: Floats) -> Floats:
        """Return each point's elevation by bilinear interpolation, or NaN beside a void."""
        return self.read(latitude, longitude)[0]

    def read(self, latitude: Floats, longitude: Floats) -> tuple[Floats, Ints | int]:
        """Return each point's elevation, and its index in `sources`, or NO_TILE if it is not at hand."""
        corners, down, across, _ = self._around(self.samples, latitude, longitude)
        return interpolate(corners, down, across), 0

    def _around(
        self, samples: NDArray[Any], latitude: Floats, longitude: Floats
    ) -> tuple[NDArray[Any], Floats, Floats, tuple[Ints, Ints]]:
        """Return the four samples round each point, its place among them, and the first's row and column."""
        rows, columns = self.grid.rows, self.grid.columns
        row, column = self.grid.position(latitude, longitude)
        row, column = np.clip(row, 0, rows - 1), np.clip(column, 0, columns - 1)
        top, left = (
            np.minimum(row.astype(np.int64), rows - 2),
            np.minimum(column.astype(np.int64), columns - 2),
        )
        flat, first = np.asarray(samples).reshape(-1), top * columns + left
        corners = np.array([flat[step:].take(first) for step in (0, 1, columns, columns + 1)])
        return corners, row - top, column - left, (top, left)


def interpolate(samples: NDArray[Any], down: Floats, across: Floats) -> Floats:
    """Return the bilinear mean of each point's four samples, or NaN if one is a void."""
    corners = samples.astype(np.float64)
    if samples.size and not LOWEST_GROUND_M <= samples.min() <= samples.max() <= HIGHEST_GROUND_M:
        corners[(corners < LOWEST_GROUND_M) | (corners > HIGHEST_GROUND_M)] = np.nan
    back = 1 - across
    upper = corners[0] * back + corners[1] * across
    lower = corners[2] * back + corners[3] * across
    return upper * (1 - down) + lower * down


class Terrain:
    def __init__(self, tiles: Iterable[Tile] = (), notices: Iterable[str] = ()) -> None:
        self.notices = list(notices)
        """Messages about the files that were passed over."""
        self.tiles = sorted(tiles, key=lambda tile: (tile.is_fetched, tile.grid.latitude_step, tile.name))
        """In the order of use: what a person loaded, finest first, and then what was fetched."""
        self.sources = [source for tile in self.tiles for source in tile.sources]

    @property
    def loaded(self) -> list[Tile]:
        return [tile for tile in self.tiles if not tile.is_fetched]

    @cached_property
    def _extents(self) -> Floats:
        return np.array([tile.grid.extent for tile in self.tiles]).reshape(-1, 4).T

    def near(self, latitude: Floats, longitude: Floats, margin_km: float) -> "Terrain":
        """Return the tiles within `margin_km` of any of the points."""
        north, east, half_height, half_width = self._extents[:, :, None]
        squares = np.unique(np.floor(latitude) + 1j * np.floor(longitude)) + (0.5 + 0.5j)
        reach = 0.5 + margin_km / 110 / np.cos(np.radians(np.minimum(np.abs(squares.real) + 0.5, 89.99)))
        is_beside = np.abs((squares.imag - east + 180) % 360 - 180) <= half_width + reach
        may_cover = (is_beside & (np.abs(squares.real - north) <= half_height + reach)).any(axis=1)
        tiles = (self.tiles[index] for index in np.flatnonzero(may_cover).tolist())
        return Terrain(tile for tile in tiles if tile.grid.covers(latitude, longitude, margin_km).any())

    def elevation_m(self, latitude: Floats, longitude: Floats) -> tuple[Floats, Ints]:
        """Return each point's elevation from the first tile with one, and its `sources` index or NO_TILE."""
        metres, source = np.full(latitude.size, np.nan), np.full(latitude.size, NO_TILE)
        lat, lon, wanted = latitude.ravel(), longitude.ravel(), np.ones(latitude.size, dtype=bool)
        first_source = 0
        for tile in self.tiles:
            here = np.flatnonzero(wanted & tile.grid.covers(lat, lon))
            if len(here):
                found_m, part = tile.read(lat[here], lon[here])
                metres[here], wanted[here] = found_m, np.isnan(found_m)
                if isinstance(part, int):
                    source[here] = first_source + part
                else:
                    source[here[part != NO_TILE]] = first_source + part[part != NO_TILE]
            first_source += len(tile.sources)
        return metres.reshape(latitude.shape), source.reshape(latitude.shape)


def srtm_tile_name(latitude: float, longitude: float) -> str:
    south, west = math.floor(latitude), math.floor((longitude + 180) % 360 - 180)
    return f"{'S' if south < 0 else 'N'}{abs(south):02}{'W' if west < 0 else 'E'}{abs(west):03}"
