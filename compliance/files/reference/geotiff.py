"""Reads GeoTIFF elevations, and detects the masks and pictures that often come on the same grid."""

import re
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

from pyproj import CRS

from compliance.files.problems import quoted, unusable
from compliance.files.reference.geotiff_samples import decode_samples, gdal_address
from compliance.files.reference.mapped_tile import MappedTile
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


def geotiff_tile(file: Path, member: str | None = None) -> Tile:
    """Return the tile in a GeoTIFF file. If `file` is a zip archive, `member` names the GeoTIFF in it."""
    try:
        import rasterio
    except ImportError:
        raise unusable(str(file), 'GeoTIFF needs the "geotiff" extra: pip install ".[geotiff]".') from None
    name = PurePosixPath(member).name if member else file.name
    try:
        with rasterio.open(gdal_address(file, member), driver="GTiff") as raster:
            _require_elevation(name, raster)
            crs, cell, (rows, columns) = raster.crs, raster.transform, raster.shape
            unit = raster.units[0] or raster.tags(1).get("units") or raster.tags().get("units")
            vertical = CRS.from_wkt(crs.to_wkt()).axis_info[2:] if crs else []
    except (rasterio.errors.RasterioError, ValueError, RuntimeError):
        raise unusable(str(file), "The file is not a GeoTIFF that can be read.") from None
    if not crs or not crs.is_geographic or cell.b or cell.d or cell.a <= 0 or cell.e >= 0:
        raise unusable(
            str(file), "The grid must be north-up, in latitude and longitude: gdalwarp -t_srs EPSG:4326."
        )
    if max(cell.a, -cell.e) > COARSEST_DEGREES * 1.001:
        raise unusable(
            str(file), f"Its cells are {max(cell.a, -cell.e) * 3600:.0f}″; §24.53 needs 30″ or finer."
        )
    if rows * columns > MOST_SAMPLES:
        raise unusable(str(file), f"It is over the limit of {MOST_SAMPLES:,} cells. Cut it into tiles.")
    unit_in_name = "ft" if re.search(r"(?<![a-z])(feet|ft(us)?\.tiff?$)", name.lower()) else ""
    unit = unit or (vertical[0].unit_name if vertical else unit_in_name)
    if (to_metres := _METRES_IN.get(re.sub("[^a-z]", "", unit.lower()))) is None:
        raise unusable(str(file), f"Its values are in {quoted(unit)}, which is neither metres nor feet.")
    grid = Grid(cell.f + cell.e / 2, cell.c + cell.a / 2, -cell.e, cell.a, rows, columns)
    return MappedTile(name, grid, partial(decode_samples, file, member, to_metres))


def _require_elevation(name: str, raster: Any) -> None:
    if raster.count != 1 or min(raster.shape) < 2:
        raise NotElevation("The file must hold one band, a grid of elevations.")
    if raster.dtypes[0] in ("uint8", "int8") or "complex" in raster.dtypes[0]:
        raise NotElevation("Its cells are single bytes, as in a mask or a picture.")
    # Only the end of the name, since a place can be called North Slope.
    words = re.findall("[a-z]+", PurePosixPath(name).stem.lower())[-1:]
    words += re.findall("[a-z]+", (raster.descriptions[0] or "").lower())
    if kinds := _NOT_ELEVATION.intersection(words):
        raise NotElevation(f"It is marked {quoted(min(kinds))}, which is no elevation.")
