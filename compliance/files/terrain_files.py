"""Terrain from a folder of SRTM .hgt tiles, zipped or not, and GeoTIFF files."""

import math
import re
import shutil
import tempfile
import zipfile
from collections.abc import Iterator
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from compliance.files.problems import InputError, Problem, unusable
from compliance.files.source import ZIP_FAULTS
from compliance.geography.terrain import Grid, Terrain, Tile

COARSEST_DEGREES = 30 / 3600  # §24.53
MOST_SAMPLES = 11_000**2
_HGT_NAME = re.compile(r"([NS])([0-9]{2})([EW])([0-9]{3})", re.IGNORECASE)
_HGT_SIDES = (121, 1201, 3601)
_FEET = ("ft", "foot", "feet", "us survey foot")


def read_terrain(path: str | PathLike[str]) -> Terrain:
    """Every tile in a folder and its subfolders, or the one file named. Samples are not read until needed."""
    root = Path(path)
    if not root.exists():
        raise unusable(str(root), "There is no such folder.")
    tiles: dict[Grid, Tile] = {}
    problems: list[Problem] = []
    for file in sorted(root.rglob("*")) if root.is_dir() else [root]:
        try:
            for tile in _tiles_in(file):
                tiles.setdefault(tile.grid, tile)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    if not tiles:
        raise unusable(str(root), "It holds no terrain: no .hgt, zipped .hgt or GeoTIFF file.")
    return Terrain(tiles.values())


def _tiles_in(file: Path) -> Iterator[Tile]:
    suffix = file.suffix.lower()
    if file.name.startswith("._") or not file.is_file():
        return
    if suffix == ".hgt":
        grid = _hgt_grid(file, file.name, file.stat().st_size)
        yield Tile(file.name, grid, partial(_map_hgt, file, grid))
    elif suffix == ".zip":
        try:
            with zipfile.ZipFile(file) as archive:
                members = archive.infolist()
        except ZIP_FAULTS:
            raise unusable(str(file), "The archive is damaged. Download it again.") from None
        for member in members:
            name = Path(member.filename).name
            if name.lower().endswith(".hgt") and not name.startswith("._"):
                grid = _hgt_grid(file, name, member.file_size)
                yield Tile(name, grid, partial(_unzip_hgt, file, member.filename, grid))
    elif suffix in (".tif", ".tiff"):
        yield _geotiff_tile(file)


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


def _unzip_hgt(file: Path, member: str, grid: Grid) -> NDArray[Any]:
    try:
        with (
            zipfile.ZipFile(file) as archive,
            archive.open(member) as packed,
            tempfile.TemporaryFile() as copy,
        ):
            shutil.copyfileobj(packed, copy)
            copy.flush()
            return np.memmap(copy, dtype=">i2", mode="r", shape=(grid.rows, grid.columns))
    except ZIP_FAULTS:
        raise unusable(str(file), "The archive is damaged. Download it again.") from None


def _geotiff_tile(file: Path) -> Tile:
    try:
        import rasterio
    except ImportError:
        raise unusable(str(file), 'GeoTIFF needs the "geotiff" extra: pip install ".[geotiff]".') from None
    try:
        with rasterio.open(file, driver="GTiff") as raster:
            crs, cell, (rows, columns), bands = raster.crs, raster.transform, raster.shape, raster.count
    except (rasterio.errors.RasterioError, ValueError):
        raise unusable(str(file), "The file is not a GeoTIFF that can be read.") from None
    if not crs or not crs.is_geographic or cell.b or cell.d or cell.a <= 0 or cell.e >= 0:
        raise unusable(
            str(file), "The grid must be north-up, in latitude and longitude: gdalwarp -t_srs EPSG:4326."
        )
    if bands != 1 or min(rows, columns) < 2:
        raise unusable(str(file), "The file must hold one band, a grid of elevations.")
    if max(cell.a, -cell.e) > COARSEST_DEGREES * 1.001:
        raise unusable(
            str(file), f"Its cells are {max(cell.a, -cell.e) * 3600:.0f}″; §24.53 needs 30″ or finer."
        )
    if rows * columns > MOST_SAMPLES:
        raise unusable(str(file), f"It is over the limit of {MOST_SAMPLES:,} cells. Cut it into tiles.")
    grid = Grid(cell.f + cell.e / 2, cell.c + cell.a / 2, -cell.e, cell.a, rows, columns)
    return Tile(file.name, grid, partial(_unpack_geotiff, file))


def _unpack_geotiff(file: Path) -> NDArray[Any]:
    """A GeoTIFF is compressed, so it is unpacked block by block into a file that can be mapped."""
    import rasterio

    try:
        with rasterio.open(file, driver="GTiff") as raster, tempfile.TemporaryFile() as copy:
            samples = np.memmap(copy, dtype=np.float32, mode="w+", shape=raster.shape)
            to_metres = 0.3048 if (raster.units[0] or "").lower() in _FEET else 1.0
            for _, window in raster.block_windows(1):
                block = raster.read(1, window=window, masked=True).astype(np.float32).filled(np.nan)
                samples[window.toslices()] = (block * raster.scales[0] + raster.offsets[0]) * to_metres
            return samples
    except rasterio.errors.RasterioError:
        raise unusable(str(file), "The GeoTIFF is damaged. Download it again.") from None
