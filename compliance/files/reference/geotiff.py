"""Reads GeoTIFF elevations, and detects the masks and pictures that often come on the same grid."""

import re
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

from pyproj import CRS

from compliance.files.problems import quoted, unusable
from compliance.files.reference.flat_tiles import surveyed_tile
from compliance.files.reference.geotiff_samples import decode_samples, gdal_address, open_bytes
from compliance.files.reference.height_scale import unapplied_scale
from compliance.files.source import ZIP_FAULTS
from compliance.files.values.units import word_set
from compliance.geography.terrain import Grid, Tile

COARSEST_DEGREES = 30 / 3600  # §24.53
MOST_SAMPLES = 11_000**2
_METRES_IN = {
    **dict.fromkeys(["", "m", "meter", "meters", "metre", "metres"], 1.0),
    **dict.fromkeys(["ft", "foot", "feet", "internationalfoot", "internationalfeet"], 0.3048),
    **dict.fromkeys(
        ["ftus", "usft", "footus", "usfoot", "usfeet", "ussurveyfoot", "ussurveyfeet"], 1200 / 3937
    ),
    "dm": 0.1,
    "cm": 0.01,
}
_NOT_ELEVATION = word_set(
    "edm wbm flm hem acm msk stk num swb mask qa err error count source hillshade shade relief slope aspect "
    "roughness thumb browse landcover"
)


class NotElevation(Exception):
    """The raster holds something other than elevations. The message says how that is known."""


def describe_import_failure(subject: str, error: ImportError) -> str:
    """Say what to install, given the error from importing rasterio."""
    if isinstance(error, ModuleNotFoundError):
        return f'{subject} needs the "geotiff" extra: pip install ".[geotiff]".'
    return f"{subject} needs rasterio, which is installed but cannot be loaded: {error}."


def import_rasterio(file: Path, format_name: str) -> Any:
    try:
        import rasterio
    except ImportError as error:
        raise unusable(str(file), describe_import_failure(format_name, error)) from None
    return rasterio


def geotiff_tile(file: Path, member: str | None = None) -> Tile:
    """Return the tile in a GeoTIFF file. If `file` is a zip archive, `member` names the GeoTIFF in it."""
    rasterio = import_rasterio(file, "GeoTIFF")
    name = PurePosixPath(member).name if member else file.name
    try:
        with rasterio.open(gdal_address(file, member), driver="GTiff") as raster:
            require_elevation(name, raster)
            crs, cell, shape = raster.crs, raster.transform, raster.shape
            unit = raster.units[0] or raster.tags(1).get("units") or raster.tags().get("units")
            vertical = CRS.from_wkt(crs.to_wkt()).axis_info[2:] if crs else []
            with open_bytes(file, member) as stream:
                doubt = unapplied_scale(raster, stream)
    except NotImplementedError:
        raise unusable(str(file), "The archive's compression cannot be read. Unpack it first.") from None
    except (rasterio.errors.RasterioError, *ZIP_FAULTS):
        raise unusable(str(file), "The file is not a GeoTIFF that can be read.") from None
    grid = grid_of_raster(file, bool(crs and crs.is_geographic), cell, shape)
    if doubt:
        raise unusable(str(file), doubt)
    to_metres = metres_in(file, name, unit or (vertical[0].unit_name if vertical else ""))
    return surveyed_tile(file, name, grid, partial(decode_samples, file, member, to_metres))


def grid_of_raster(file: Path, is_geographic: bool, cell: Any, shape: tuple[int, int]) -> Grid:
    """Return the grid of a raster with this affine transform, or raise InputError if it cannot be used."""
    rows, columns = shape
    if not is_geographic or cell.b or cell.d or cell.a <= 0 or cell.e >= 0:
        raise unusable(
            str(file), "The grid must be north-up, in latitude and longitude: gdalwarp -t_srs EPSG:4326."
        )
    if max(cell.a, -cell.e) > COARSEST_DEGREES * 1.001:
        raise unusable(
            str(file), f"Its cells are {max(cell.a, -cell.e) * 3600:.0f}″; §24.53 needs 30″ or finer."
        )
    if rows * columns > MOST_SAMPLES:
        raise unusable(str(file), f"It is over the limit of {MOST_SAMPLES:,} cells. Cut it into tiles.")
    return Grid(cell.f + cell.e / 2, cell.c + cell.a / 2, -cell.e, cell.a, rows, columns)


def metres_in(file: Path, name: str, unit: str) -> float:
    """Return the metres in a raster's unit. If it states none, its name may say feet."""
    unit_in_name = "ft" if re.search(r"(?<![a-z])(feet|ft(us)?\.(tiff?|flt|bil)$)", name.lower()) else ""
    unit = unit or unit_in_name
    if (to_metres := _METRES_IN.get(re.sub("[^a-z0-9]", "", unit.lower()))) is None:
        raise unusable(str(file), f"Its values are in {quoted(unit)}, which is neither metres nor feet.")
    return to_metres


def require_elevation(name: str, raster: Any) -> None:
    if raster.count != 1 or min(raster.shape) < 2:
        raise NotElevation("The file must hold one band, a grid of elevations.")
    if raster.dtypes[0] in ("uint8", "int8") or "complex" in raster.dtypes[0]:
        raise NotElevation("Its cells are single bytes, as in a mask or a picture.")
    # Only the end of the name, since a place can be called North Slope.
    words = re.findall("[a-z]+", PurePosixPath(name).stem.lower())[-1:]
    words += re.findall("[a-z]+", (raster.descriptions[0] or "").lower())
    if kinds := _NOT_ELEVATION.intersection(words):
        raise NotElevation(f"It is marked {quoted(min(kinds))}, which is no elevation.")
