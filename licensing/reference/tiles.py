"""Stores the terrain tiles that an administrator loads, and reads them back."""

import hashlib
import io
import json
import logging
import os
import tempfile
import time
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict
from itertools import count
from pathlib import Path
from typing import IO, Any

import numpy as np
from django.conf import settings
from django.db import transaction
from numpy.lib import format as npy
from numpy.typing import NDArray

from compliance.files.problems import unusable
from compliance.files.reference.mapped_tile import MappedTile, release_pages
from compliance.files.values.names import parse_name
from compliance.geography.terrain import Grid, Tile
from licensing.core.database import run_prepared
from licensing.core.values import parsed
from licensing.models import TerrainTile

logger = logging.getLogger(__name__)
CHUNK_BYTES = 4 * 2**20
ALWAYS_COMPRESSED_BYTES = 64 * 2**20
_TRIAL_BYTES = 2**14
_ABANDONED_SECONDS = 3600
_ADD_CHUNK = """
    INSERT INTO licensing_terrainchunk (tile_id, number, is_compressed, content) VALUES (%s, %s, %s, %s)
"""
_CHUNK = "SELECT is_compressed, content FROM licensing_terrainchunk WHERE tile_id = %s AND number = %s"
_SLICE = "SELECT substring(samples FROM %s::int FOR %s::int) FROM licensing_terraintile WHERE digest = %s"


@transaction.atomic
def store_tile(tile: Tile) -> str:
    """Store a tile unless it is stored already, and return its digest."""
    samples, name = tile.samples, parsed("file", tile.name, parse_name)
    digest = _digest(tile.grid, samples)
    values = {"name": name, "grid": asdict(tile.grid), "samples": b""}
    _, is_new = TerrainTile.objects.only("pk").get_or_create(digest=digest, defaults=values)
    if is_new:
        for number, chunk in enumerate(_npy_chunks(samples)):
            compress = samples.nbytes <= ALWAYS_COMPRESSED_BYTES or _shrinks_tenfold(chunk)
            run_prepared(
                _ADD_CHUNK, [digest, number, compress, zlib.compress(chunk, 1) if compress else chunk]
            )
    if isinstance(tile, MappedTile):
        tile.close()  # or a folder of tiles would all be unpacked on the disk at once
    return digest


def _npy_chunks(samples: NDArray[Any]) -> Iterator[memoryview]:
    """Yield what `np.save` would write, in parts."""
    header, array = io.BytesIO(), np.ascontiguousarray(samples)
    npy.write_array_header_1_0(header, npy.header_data_from_array_1_0(array))
    yield header.getbuffer()
    content = array.reshape(-1).view(np.uint8).data
    for start in range(0, len(content), CHUNK_BYTES):
        yield content[start : start + CHUNK_BYTES]
        release_pages(samples)


def _digest(grid: Grid, samples: NDArray[Any]) -> str:
    digest = hashlib.sha256(json.dumps(asdict(grid)).encode())
    for chunk in _npy_chunks(samples):
        digest.update(chunk)
    return digest.hexdigest()


def _shrinks_tenfold(chunk: memoryview) -> bool:
    """Try a sample. Sea and voids shrink quickly; rough ground takes many seconds to lose a fifth."""
    trial = chunk[-_TRIAL_BYTES:]
    return len(zlib.compress(trial, 1)) * 10 < len(trial)


def map_tile(digest: str) -> NDArray[Any]:
    """Return a stored tile's samples, mapped from the cache folder, or failing that from a temporary file."""
    path = Path(settings.CACHE_DIR) / "terrain" / f"{digest}.npy"
    with suppress(OSError, ValueError), path.open("rb") as file:  # it may be absent, or cut short
        return _mapped(file)
    try:
        return _add_to_cache(digest, path)
    except OSError as error:
        logger.warning("Terrain cannot be cached in %s: %s.", path.parent, error.strerror)
    try:
        with tempfile.TemporaryFile() as file:
            _unpack(digest, file)
            return _mapped(file)
    except OSError as error:
        raise unusable(
            TerrainTile.objects.values_list("name", flat=True).get(pk=digest),
            f"The server cannot unpack this terrain in its cache or its temporary folder: {error.strerror}.",
        ) from None


def _add_to_cache(digest: str, path: Path) -> NDArray[Any]:
    path.parent.mkdir(parents=True, exist_ok=True)
    for partial in path.parent.glob("*.partial"):  # a killed worker leaves one
        with suppress(FileNotFoundError):
            if partial.stat().st_mtime < time.time() - _ABANDONED_SECONDS:
                partial.unlink()
    descriptor, name = tempfile.mkstemp(".partial", dir=path.parent)
    try:
        with os.fdopen(descriptor, "w+b") as file:
            _unpack(digest, file)
            os.fsync(descriptor)  # or a power cut could leave zeros, which read as sea level
            Path(name).replace(path)
            return _mapped(file)
    finally:
        Path(name).unlink(missing_ok=True)


def _unpack(digest: str, file: IO[bytes]) -> None:
    is_chunked = TerrainTile.objects.filter(pk=digest, chunks__number=0).exists()
    file.writelines(_stored_chunks(digest) if is_chunked else _stored_whole(digest))
    file.flush()


def _stored_chunks(digest: str) -> Iterator[bytes]:
    for number in count():
        if not (rows := run_prepared(_CHUNK, [digest, number], binary=True)):
            return
        [(is_compressed, content)] = rows
        yield zlib.decompress(content) if is_compressed else content


def _stored_whole(digest: str) -> Iterator[bytes]:
    """Yield, in parts, the .npy file of a tile that an earlier release stored as one value."""
    stream = zlib.decompressobj()
    for start in count(1, CHUNK_BYTES):
        [(packed,)] = run_prepared(_SLICE, [start, CHUNK_BYTES, digest], binary=True)
        if not packed:
            break
        while packed:
            yield stream.decompress(packed, CHUNK_BYTES)
            packed = stream.unconsumed_tail
    yield stream.flush()


def _mapped(file: IO[bytes]) -> NDArray[Any]:
    """Map an open .npy file, which `np.load` can do only for one with a name."""
    file.seek(0)
    npy.read_magic(file)
    shape, is_by_column, dtype = npy.read_array_header_1_0(file)
    return np.memmap(file, dtype, "r", file.tell(), shape, "F" if is_by_column else "C")
