"""Terrain from a folder of SRTM .hgt tiles, GeoTIFF and GridFloat files, compressed or not."""

import gzip
import math
import re
import tempfile
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from functools import partial
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from compliance.files.problems import InputError, Problem, unusable
from compliance.files.reference.flat_tiles import surveyed_tile
from compliance.files.reference.geotiff import COARSEST_DEGREES, MOST_SAMPLES, NotElevation, geotiff_tile
from compliance.files.reference.gridfloat import GridFiles, gridfloat_tile, is_grid
from compliance.files.reference.other_terrain import why_unreadable
from compliance.files.source import ZIP_FAULTS
from compliance.geography.terrain import Grid, Terrain, Tile
from compliance.geography.terrain_agreement import disagreements

__all__ = ["COARSEST_DEGREES", "MOST_SAMPLES", "read_terrain"]
_HGT_NAME = re.compile(r"([NS])([0-9]{2})([EW])([0-9]{3})", re.IGNORECASE)
_HGT_SIDES = (121, 1201, 3601)
_DAMAGED = "The archive is damaged. Download it again."


def read_terrain(path: str | PathLike[str]) -> Terrain:
    """Return the terrain in a folder and its subfolders, or in one file. Samples are read on demand."""
    root = Path(path)
    if not root.exists():
        raise unusable(str(root), "There is no such folder.")
    tiles: list[Tile] = []
    problems: list[Problem] = []
    skipped: list[str] = []
    for file in sorted(root.rglob("*")) if root.is_dir() else [root]:
        try:
            for name, open_tile in _openers(file):
                try:
                    tiles.append(open_tile())
                except NotElevation as reason:
                    skipped.append(f"{name} was not used. {reason}")
        except InputError as error:
            problems += error.problems
    problems += [
        Problem(f"{disagreement} Keep the right one.", str(root))
        for disagreement in islice(disagreements(tiles), 20)
    ]
    if problems:
        raise InputError(*problems)
    if not tiles:
        message = "It holds no terrain: no .hgt, GeoTIFF or GridFloat file of elevations."
        raise unusable(str(root), " ".join([message, *skipped[:5]]))
    return Terrain({tile.grid: tile for tile in tiles[::-1]}.values(), skipped)


def _openers(file: Path) -> Iterator[tuple[str, Callable[[], Tile]]]:
    """Yield the name of each tile in a file, with a function that opens the tile."""
    ending = file.name.lower()
    if file.name.startswith("._") or not file.is_file():
        return
    if ending.endswith(".hgt.gz"):
        grid = _hgt_grid(file, file.name, _gzipped_size(file))
        yield file.name, partial(surveyed_tile, file, file.name, grid, partial(_unpack_hgt, file, None, grid))
    elif ending.endswith(".zip"):
        try:
            with zipfile.ZipFile(file) as archive:
                sizes = {member.filename: member.file_size for member in archive.infolist()}
        except ZIP_FAULTS:
            raise unusable(str(file), _DAMAGED) from None
        members = {member.lower(): member for member in sizes}
        for member, size in sizes.items():
            yield from _opener(file, member, size, members)
    else:
        yield from _opener(file, None, file.stat().st_size, {})


def _opener(
    file: Path, member: str | None, size: int, members: Mapping[str, str]
) -> Iterator[tuple[str, Callable[[], Tile]]]:
    """Yield the name and opener of a file or an archive's member, if it is terrain in any format."""
    name = Path(member or file).name
    ending = Path(name).suffix.lower()
    if name.startswith("._"):
        return
    if ending == ".hgt":
        grid = _hgt_grid(file, name, size)
        samples = partial(_unpack_hgt, file, member, grid) if member else partial(_map_hgt, file, grid)
        yield name, partial(surveyed_tile, file, name, grid, samples)
    elif ending in (".tif", ".tiff"):
        yield name, partial(geotiff_tile, file, member)
    elif is_grid(parts := GridFiles(file, member, members)):
        yield name, partial(gridfloat_tile, parts, size)
    elif reason := why_unreadable(parts):
        yield name, partial(_pass_over, reason)


def _pass_over(reason: str) -> Tile:
    raise NotElevation(reason)


def _gzipped_size(file: Path) -> int:
    """Return the uncompressed size, which a gzip file stores in its last four bytes."""
    with file.open("rb") as stream:
        stream.seek(max(file.stat().st_size - 4, 0))
        return int.from_bytes(stream.read(), "little")


def _hgt_grid(file: Path, name: str, size: int) -> Grid:
    corner = _HGT_NAME.match(name)
    if not corner or int(corner[2]) > 89 or int(corner[4]) > 180:
        raise unusable(str(file), "A tile's name must give its south-west corner, as in N44W072.hgt.")
    side = math.isqrt(size // 2)
    if side not in _HGT_SIDES or 2 * side * side != size:
        raise unusable(str(file), f"{size:,} bytes is not the size of a 1″, 3″ or 30″ tile. Is it cut short?")
    south = int(corner[2]) * (-1 if corner[1].upper() == "S" else 1)
    west = int(corner[4]) * (-1 if corner[3].upper() == "W" else 1)
    return Grid(south + 1, west, 1 / (side - 1), 1 / (side - 1), side, side)


def _map_hgt(file: Path, grid: Grid) -> NDArray[Any]:
    try:
        return np.memmap(file, dtype=">i2", mode="r", shape=(grid.rows, grid.columns))
    except OSError as error:
        raise unusable(str(file), f"The tile cannot be read: {error.strerror}.") from None


def _unpack_hgt(file: Path, member: str | None, grid: Grid) -> NDArray[Any]:
    size = 2 * grid.rows * grid.columns
    try:
        with ExitStack() as stack:
            archive = stack.enter_context(zipfile.ZipFile(file)) if member else None
            packed = archive.open(member) if archive and member else gzip.GzipFile(file)
            stack.callback(packed.close)
            data = packed.read(size + 1)  # past the end, so that its checksum is tested
            if len(data) != size:
                raise unusable(str(file), _DAMAGED)
            copy = stack.enter_context(tempfile.TemporaryFile())
            copy.write(data)
            copy.flush()
            return np.memmap(copy, dtype=">i2", mode="r", shape=(grid.rows, grid.columns))
    except ZIP_FAULTS:
        raise unusable(str(file), _DAMAGED) from None
