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
        east_of_first = (longitude - self.west + self.longitude_step) % 360 - self.longitude_step
        return (self.north - latitude) / self.latitude_step, east_of_first / self.longitude_step

    def covers(self, latitude: Floats, longitude: Floats, margin_km: float = 0.0) -> Bools:
        # A sample stands for the half cell round it, so tiles that abut without overlap leave no seam.
        north_margin = margin_km / 110 + self.latitude_step / 2 + 1e-9
        east_margin = margin_km / 110 / np.cos(np.radians(latitude)) + self.longitude_step / 2 + 1e-9
        half_height = (self.rows - 1) * self.latitude_step / 2
        half_width = (self.columns - 1) * self.longitude_step / 2
        east_of_middle = (longitude - self.west - half_width + 180) % 360 - 180
        in_height = np.abs(latitude - self.north + half_height) <= half_height + north_margin
        return in_height & (np.abs(east_of_middle) <= half_width + east_margin)


class Tile:
    def __init__(self, name: str, grid: Grid, open_samples: Callable[[], NDArray[Any]]) -> None:
        self.name = name
        self.grid = grid
        self._open_samples = open_samples

    @cached_property
    def samples(self) -> NDArray[Any]:
        """Metres, north row first. Memory-mapped, and opened only when a radial needs it."""
        return self._open_samples()

    def elevation_m(self, latitude: Floats, longitude: Floats) -> Floats:
        """Return each point's elevation by bilinear interpolation, or NaN beside a void."""
        row, column = self.grid.position(latitude, longitude)
        row, column = np.clip(row, 0, self.grid.rows - 1), np.clip(column, 0, self.grid.columns - 1)
        top = np.minimum(row.astype(np.int64), self.grid.rows - 2)
        left = np.minimum(column.astype(np.int64), self.grid.columns - 2)
        down, across = row - top, column - left
        samples = [self.samples[top + i, left + j] for i in (0, 1) for j in (0, 1)]
        corners = np.array(samples, dtype=np.float64)
        corners[(corners < LOWEST_GROUND_M) | (corners > HIGHEST_GROUND_M)] = np.nan
        upper = corners[0] * (1 - across) + corners[1] * across
        lower = corners[2] * (1 - across) + corners[3] * across
        return upper * (1 - down) + lower * down


class Terrain:
    def __init__(self, tiles: Iterable[Tile] = (), notices: Iterable[str] = ()) -> None:
        self.notices = list(notices)
        """Messages about the files that were passed over."""
        self.tiles = sorted(tiles, key=lambda tile: (tile.grid.latitude_step, tile.name))

    def near(self, latitude: Floats, longitude: Floats, margin_km: float) -> "Terrain":
        return Terrain(tile for tile in self.tiles if tile.grid.covers(latitude, longitude, margin_km).any())

    def elevation_m(self, latitude: Floats, longitude: Floats) -> tuple[Floats, Ints]:
        """Return each point's elevation from the finest tile with one, and that tile's index or NO_TILE."""
        metres = np.full(latitude.shape, np.nan)
        source = np.full(latitude.shape, NO_TILE)
        for index, tile in enumerate(self.tiles):
            wanted = np.isnan(metres) & tile.grid.covers(latitude, longitude)
            if wanted.any():
                metres[wanted] = tile.elevation_m(latitude[wanted], longitude[wanted])
                source[wanted] = index
        return metres, source


def srtm_tile_name(latitude: float, longitude: float) -> str:
    south, west = math.floor(latitude), math.floor((longitude + 180) % 360 - 180)
    return f"{'S' if south < 0 else 'N'}{abs(south):02}{'W' if west < 0 else 'E'}{abs(west):03}"
