"""A terrain tile in a memory-mapped file, of which only a small part is in memory at a time."""

import mmap
from typing import Any

import numpy as np
from numpy.typing import NDArray

from compliance.arrays import Floats, Ints
from compliance.geography.terrain import Tile

MOST_RESIDENT_BYTES = 64 * 2**20


class MappedTile(Tile):
    def read(self, latitude: Floats, longitude: Floats) -> tuple[Floats, Ints | int]:
        """Read as any tile does, but a large one by bands of rows, each released after use."""
        if self.samples.nbytes <= MOST_RESIDENT_BYTES:
            return super().read(latitude, longitude)
        row, _ = self.grid.position(latitude, longitude)
        bands = (row * (self.samples[0].nbytes / MOST_RESIDENT_BYTES)).astype(np.int64)
        metres = np.full(bands.shape, np.nan)
        for band in np.unique(bands):
            chosen = bands == band
            metres[chosen] = super().read(latitude[chosen], longitude[chosen])[0]
            release_pages(self.samples)
        return metres, 0

    def close(self) -> None:
        """Drop the samples, and any temporary file that holds them. They are opened again when needed."""
        vars(self).pop("samples", None)


def release_pages(samples: NDArray[Any]) -> None:
    """Take a read-only memory map's pages out of this process. The system's file cache still has them."""
    if isinstance(samples.base, mmap.mmap) and not samples.flags.writeable:
        samples.base.madvise(mmap.MADV_DONTNEED)
