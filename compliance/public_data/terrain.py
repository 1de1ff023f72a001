"""Reads cells of terrain from the USGS's cloud-optimised GeoTIFF tiles (3DEP)."""

import logging
import warnings
from contextlib import closing
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from compliance.arrays import Floats
from compliance.files.reference.geotiff import COARSEST_DEGREES, MOST_SAMPLES, describe_import_failure
from compliance.files.reference.height_scale import unapplied_scale
from compliance.geography.fetched_terrain import VOID, Piece
from compliance.geography.terrain import HIGHEST_GROUND_M, LOWEST_GROUND_M, Grid
from compliance.geography.terrain_cells import ALL_CELLS, box_of, corner_of, each_cell, grid_of
from compliance.progress import Progress, ignore_progress
from compliance.public_data.client import Client, FetchError, NoSuchFile
from compliance.public_data.remote_file import RemoteFile
from compliance.public_data.sources import TERRAIN
from compliance.public_data.water import water_level_m

MOST_TILE_BYTES = 120 * 2**20
_ALASKA_FROM_DEGREES = 51
_GDAL_OPTIONS = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "GDAL_PAM_ENABLED": "NO"}
logging.getLogger("rasterio").setLevel(logging.CRITICAL)  # each fault is raised, in plainer words


def addresses_of(tile: str) -> list[str]:
    """Return the tile's addresses, in the order in which to try them. Much of Alaska has only 2″ tiles."""
    seconds = (1, 2) if corner_of(tile)[0] > _ALASKA_FROM_DEGREES else (1,)
    return [f"{TERRAIN.address}{size}/TIFF/current/{tile}/USGS_{size}_{tile}.tif" for size in seconds]


def fetch_piece(
    client: Client, tile: str, cells: int, held: int, today: date, progress: Progress = ignore_progress
) -> Piece:
    """Fetch these cells of a tile. If the server sends the whole file, every cell not `held` is kept."""
    try:
        import rasterio  # noqa: F401
    except ImportError as error:
        raise FetchError(TERRAIN.address, describe_import_failure("Terrain", error)) from None
    for address in addresses_of(tile):
        try:
            remote = RemoteFile(client, address, MOST_TILE_BYTES)
        except NoSuchFile:
            continue
        with closing(remote):
            metres = _read_cells(remote, tile, ALL_CELLS & ~held if remote.is_whole else cells, progress)
        return Piece.of(tile, metres, address, False, today)
    grids = {cell: grid_of(tile, 1 << cell) for cell in each_cell(cells)}
    water = {cell: _whole_metres(water_level_m(grid)) for cell, grid in grids.items()}
    return Piece.of(tile, water, addresses_of(tile)[0], True, today)


def _read_cells(
    remote: RemoteFile, tile: str, cells: int, progress: Progress
) -> dict[int, NDArray[np.int16]]:
    import rasterio

    found, name = {}, remote.address.rpartition("/")[2]
    try:
        with (
            warnings.catch_warnings(action="ignore", category=rasterio.errors.NotGeoreferencedWarning),
            rasterio.Env(**_GDAL_OPTIONS),
            rasterio.open(name, driver="GTiff", opener=remote.open) as raster,
        ):
            _require_the_tile(remote.address, raster, tile)
            _require_plain_heights(remote, name, raster)
            for cell in each_cell(cells):
                found[cell] = _whole_metres(_ground_m(raster, grid_of(tile, 1 << cell)))
                progress(len(found), cells.bit_count())
    except rasterio.errors.RasterioError:
        raise remote.error or FetchError(
            remote.address, "The file is damaged, or is not a GeoTIFF."
        ) from None
    except FetchError as error:
        raise remote.error or error from None
    if remote.error:
        raise remote.error
    return found


def _require_the_tile(address: str, raster: Any, tile: str) -> None:
    """Raise FetchError unless the raster has elevations in metres, for the whole of the tile's degree."""
    (north, west), bounds, cell = corner_of(tile), raster.bounds, raster.transform
    short = max(bounds.left - west, west + 1 - bounds.right, north - bounds.top, bounds.bottom - north + 1)
    is_placed = raster.crs and raster.crs.is_geographic and not (cell.b or cell.d) and short < 1e-6
    is_in_metres = (raster.units[0] or "m").lower() in ("m", "meter", "meters", "metre", "metres")
    if (
        raster.count != 1
        or raster.dtypes[0] not in ("int16", "int32", "float32", "float64")
        or not is_in_metres
    ):
        raise FetchError(address, "The file does not hold elevations in metres.")
    if not is_placed:
        raise FetchError(address, f"The file does not cover {tile}.")
    if max(raster.res) > COARSEST_DEGREES * 1.001 or raster.width * raster.height > MOST_SAMPLES:
        raise FetchError(address, f"Its grid of {raster.width:,} × {raster.height:,} is not that of a tile.")


def _require_plain_heights(remote: RemoteFile, name: str, raster: Any) -> None:
    """Raise FetchError if the heights have a scale or an offset that would not be applied."""
    try:
        doubt = unapplied_scale(raster, remote.open(name))
    except ValueError:
        doubt = "The file is damaged, or is not a GeoTIFF."
    if doubt:
        raise FetchError(remote.address, doubt)


def _ground_m(raster: Any, grid: Grid) -> Floats:
    """Return the raster's heights on the grid, with water filled in and NaN for a void on land."""
    from rasterio.enums import Resampling
    from rasterio.windows import Window, from_bounds

    # The file gives its corner to about 1e-10°, and a window a hair too wide would read the next blocks.
    window = Window(*np.round(from_bounds(*box_of(grid).bounds, raster.transform).flatten(), 2).tolist())
    factor = window.width / grid.columns
    # GDAL takes an overview where there is one. Its own averaging would read the next blocks too.
    is_averaged_here = factor == 2 and 2 not in raster.overviews(1)
    read = raster.read(
        1,
        window=window,
        out_shape=(2 * grid.rows, 2 * grid.columns) if is_averaged_here else (grid.rows, grid.columns),
        out_dtype="float64",
        resampling=Resampling.bilinear if factor < 1 else Resampling.average,
    )
    metres = read.clip(-1e9, 1e9) * raster.scales[0] + raster.offsets[0]
    is_known = (metres >= LOWEST_GROUND_M) & (metres <= HIGHEST_GROUND_M) & (read != raster.nodata)
    known = np.ma.masked_array(metres, ~is_known)
    if is_averaged_here:
        known = known.reshape(grid.rows, 2, grid.columns, 2).mean(axis=(1, 3))
    return np.where(known.mask, water_level_m(grid), known.data) if known.mask.any() else known.data


def _whole_metres(metres: Floats) -> NDArray[np.int16]:
    return np.nan_to_num(metres, nan=VOID).round().astype(np.int16)
