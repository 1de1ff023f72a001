"""Stores the terrain tiles that an administrator loads, and reads them back."""

import hashlib
import io
import json
import tempfile
import zlib
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from django.conf import settings
from numpy.typing import NDArray

from compliance.files.values.names import parse_name
from compliance.geography.terrain import Tile
from licensing.core.values import parsed
from licensing.models import TerrainTile


def store_tile(tile: Tile) -> str:
    """Store a tile unless it is stored already, and return its digest."""
    array, grid = io.BytesIO(), asdict(tile.grid)
    np.save(array, np.asarray(tile.samples))
    digest = hashlib.sha256(json.dumps(grid).encode() + array.getvalue()).hexdigest()
    if not TerrainTile.objects.filter(pk=digest).exists():
        name, samples = parsed("file", tile.name, parse_name), zlib.compress(array.getbuffer(), 1)
        TerrainTile.objects.bulk_create([TerrainTile(digest, name, grid, samples)], ignore_conflicts=True)
    return digest


def map_tile(digest: str) -> NDArray[Any]:
    path = Path(settings.CACHE_DIR) / "terrain" / f"{digest}.npy"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as copy:
            copy.write(zlib.decompress(TerrainTile.objects.get(pk=digest).samples))
        Path(copy.name).replace(path)
    return np.load(path, mmap_mode="r")
