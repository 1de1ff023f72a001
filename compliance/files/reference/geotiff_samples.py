"""Decodes the elevations of a GeoTIFF or GridFloat file into a temporary file, a few blocks at a time."""

import os
import tempfile
import threading
import zipfile
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from compliance.files.problems import unusable
from compliance.files.source import ZIP_FAULTS

BAND_SAMPLES = 2**18
"""How many samples are converted at once: few enough to stay in the processor's cache."""
_MOST_THREADS = 4
_MOST_BLOCK_BYTES = 32 * 2**20
"""The size of a row of blocks, above which one thread does all the decoding."""
_DAMAGED = {
    "GTiff": "The GeoTIFF is damaged. Download it again.",
    "EHdr": "The grid is damaged. Download it again.",
}


def gdal_address(file: Path, member: str | None) -> str | Path:
    return f"/vsizip/{{{file.resolve()}}}/{member}" if member else file


@contextmanager
def open_bytes(file: Path, member: str | None) -> Iterator[IO[bytes]]:
    """Open a file, or a member of it if it is a zip archive."""
    with ExitStack() as stack:
        if member:
            yield stack.enter_context(stack.enter_context(zipfile.ZipFile(file)).open(member))
        else:
            yield stack.enter_context(file.open("rb"))


def decode_samples(file: Path, member: str | None, to_metres: float, driver: str = "GTiff") -> NDArray[Any]:
    """Return a memory map of the elevations in metres, with NaN for a void."""
    import rasterio

    address = gdal_address(file, member)
    try:
        with rasterio.open(address, driver=driver) as raster:
            (rows, columns), (block_rows, block_columns) = raster.shape, raster.block_shapes[0]
            padded_columns = -(-columns // block_columns) * block_columns
            block_bytes = block_rows * padded_columns * np.dtype(raster.dtypes[0]).itemsize
        # An archive can only be read from its start. The threads are ours: GDAL's would not survive a fork.
        threads = 1 if member or block_bytes > _MOST_BLOCK_BYTES else min(os.cpu_count() or 1, _MOST_THREADS)
        share = -(-rows // (threads * block_rows)) * block_rows
        # A row of blocks for each thread, and its mask. GDAL's default is a twentieth of all memory.
        cache_bytes = threads * max(block_bytes, _MOST_BLOCK_BYTES) * 3 // 2
        with tempfile.TemporaryFile() as copy, rasterio.Env(GDAL_CACHEMAX=cache_bytes):
            decode = partial(_decode_rows, address, driver, to_metres, copy, threading.Lock())
            tasks = [partial(decode, top, min(top + share, rows)) for top in range(0, rows, share)]
            if member:
                tasks.append(partial(_test_checksum, file, member, driver))
            _run_together(tasks)
            copy.flush()
            return np.memmap(copy, dtype=np.float32, mode="r", shape=(rows, columns))
    except rasterio.errors.RasterioError:
        raise unusable(str(file), _DAMAGED[driver]) from None
    except OSError as error:
        message = f"It cannot be unpacked in the temporary folder, which TMPDIR names: {error.strerror}."
        raise unusable(str(file), message) from None


def _run_together(tasks: Sequence[Callable[[], None]]) -> None:
    with ThreadPoolExecutor(len(tasks)) as pool:
        for future in [pool.submit(task) for task in tasks]:
            future.result()


def _decode_rows(
    address: str | Path,
    driver: str,
    to_metres: float,
    copy: IO[bytes],
    lock: threading.Lock,
    first: int,
    end: int,
) -> None:
    import rasterio

    with rasterio.open(address, driver=driver) as raster:
        step, scale, offset = max(BAND_SAMPLES // raster.width, 1), raster.scales[0], raster.offsets[0]
        for top in range(first, end, step):
            window = (top, min(top + step, end)), (0, raster.width)
            values = raster.read(1, window=window)
            metres = values.astype(np.float64)
            if _may_have_voids(raster, values):
                metres[raster.read_masks(1, window=window) == 0] = np.nan
            metres.clip(-1e9, 1e9, out=metres)
            metres *= scale
            metres += offset
            metres *= to_metres
            samples = metres.astype(np.float32)
            # Written, not mapped: a full disk is then an error, and not a crash.
            with lock:
                copy.seek(top * samples[0].nbytes)
                copy.write(samples.data)


def _may_have_voids(raster: Any, values: NDArray[Any]) -> bool:
    """Return False if GDAL's mask, which is slow to read, is sure to leave all of these values."""
    flags = [flag.name for flag in raster.mask_flag_enums[0]]
    if flags != ["nodata"]:
        return flags != ["all_valid"]
    margin = 1 + abs(raster.nodata) / 1000  # GDAL's test for equality has some tolerance
    return not (float(values.min()) > raster.nodata + margin or float(values.max()) < raster.nodata - margin)


def _test_checksum(file: Path, member: str, driver: str) -> None:
    """Read an archive's member to its end. GDAL may not, and most TIFF compression has no checksum."""
    try:
        with open_bytes(file, member) as stream:
            while stream.read(2**20):
                pass
    except NotImplementedError:  # Deflate64, which only GDAL reads
        pass
    except ZIP_FAULTS:
        raise unusable(str(file), _DAMAGED[driver]) from None
