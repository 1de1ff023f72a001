"""Public terrain as it was fetched: pieces of tiles, laid together."""

import hashlib
import io
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache, partial, reduce
from itertools import groupby
from operator import or_
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from compliance.arrays import Floats, Ints
from compliance.atomic_files import write_whole
from compliance.geography.terrain import ABSENT, NO_TILE, Tile, interpolate
from compliance.geography.terrain_cells import (
    CELL_OF_SAMPLE,
    CELLS_A_SIDE,
    SIDE,
    each_cell,
    grid_of,
    window_of,
)

NOT_FETCHED, VOID = -32_768, -32_767
_TILES_KEPT_OPEN = 16


@dataclass(frozen=True)
class Piece:
    """The cells of one tile that came in one fetch."""

    tile: str
    cells: int
    address: str
    is_absent: bool
    """Whether the server had no such tile, so that only open water has a height."""
    fetched_on: date
    digest: str
    read_packed: Callable[[], bytes] = field(compare=False)
    """Returns a compressed .npz file, with an array of whole metres for each cell."""

    @classmethod
    def of(
        cls,
        tile: str,
        metres: Mapping[int, NDArray[np.int16]],
        address: str,
        is_absent: bool,
        fetched_on: date,
    ) -> "Piece":
        file = io.BytesIO()
        arrays: dict[str, Any] = {str(cell): samples for cell, samples in metres.items()}
        np.savez_compressed(file, **arrays)
        cells, digest = sum(1 << cell for cell in metres), hashlib.sha256(file.getbuffer()).hexdigest()
        return cls(tile, cells, address, is_absent, fetched_on, digest, file.getvalue)

    @property
    def source(self) -> str:
        """How a finding names the data (§24.53(b))."""
        if self.is_absent:
            return f"tile {self.tile} ({ABSENT} on {self.fetched_on}, so only its water has a height)"
        return f"{self.address.rpartition('/')[2]} (USGS 3DEP, fetched {self.fetched_on})"


def cells_in(pieces: Iterable[Piece]) -> int:
    return reduce(or_, (piece.cells for piece in pieces), 0)


class FetchedTile(Tile):
    is_fetched = True

    def __init__(self, pieces: tuple[Piece, ...], folder: Path) -> None:
        name = pieces[0].tile
        super().__init__(name, grid_of(name), partial(_laid_together, pieces, folder))
        self.sources = list(dict.fromkeys(piece.source for piece in pieces))
        self._source_of_cell = np.zeros(CELLS_A_SIDE**2, dtype=np.int64)
        for piece in pieces:
            self._source_of_cell[list(each_cell(piece.cells))] = self.sources.index(piece.source)

    def read(self, latitude: Floats, longitude: Floats) -> tuple[Floats, Ints | int]:
        # Not through `samples`, which stays open: a national list would hold a thousand files.
        corners, down, across, (top, left) = self._around(self._open_samples(), latitude, longitude)
        metres = interpolate(corners, down, across)
        if len(self.sources) == 1 and not (corners == NOT_FETCHED).any():
            return metres, 0
        source = self._source_of_cell[CELL_OF_SAMPLE[top] * CELLS_A_SIDE + CELL_OF_SAMPLE[left]]
        return metres, np.where((corners == NOT_FETCHED).any(axis=0), NO_TILE, source)


def fetched_tiles(pieces: Iterable[Piece], folder: Path) -> list[Tile]:
    """Return the tiles that the pieces make up. `folder` keeps each unpacked, for processes to share."""
    # What the server gave overlays what was made up for its absence.
    ordered = sorted(
        pieces, key=lambda piece: (piece.tile, not piece.is_absent, piece.fetched_on, piece.digest)
    )
    return [FetchedTile(tuple(own), folder) for _, own in groupby(ordered, lambda piece: piece.tile)]


@lru_cache(maxsize=_TILES_KEPT_OPEN)
def _laid_together(pieces: tuple[Piece, ...], folder: Path) -> NDArray[Any]:
    tile, digests = pieces[0].tile, " ".join(piece.digest for piece in pieces)
    path = folder / f"{tile}-{hashlib.sha256(digests.encode()).hexdigest()[:32]}.npy"
    with suppress(OSError, ValueError, EOFError):
        return np.load(path, mmap_mode="r")
    samples = np.full((SIDE, SIDE), NOT_FETCHED, dtype=np.int16)
    for piece in pieces:
        with np.load(io.BytesIO(piece.read_packed())) as packed:
            for cell in each_cell(piece.cells):
                samples[window_of(cell)] = packed[str(cell)]
    with suppress(OSError):  # a full disk only makes the next use slower
        for earlier in folder.glob(f"{tile}-*.npy"):
            earlier.unlink(missing_ok=True)
        with write_whole(path) as file:
            np.save(file, samples)
    return samples
