"""Reads GridFloat and BIL: bare samples, which a .hdr file places and a .prj file may give a unit."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath

import numpy as np

from compliance.files.problems import quoted, unusable
from compliance.files.reference.flat_tiles import surveyed_tile
from compliance.files.reference.geotiff import grid_of_raster, import_rasterio, metres_in, require_elevation
from compliance.files.reference.geotiff_samples import decode_samples, gdal_address, open_bytes
from compliance.files.source import ZIP_FAULTS
from compliance.geography.terrain import Tile

_MOST_TEXT_BYTES = 2**16
_BYTE_ORDER = re.compile(r"^\s*byteorder\s+[ilm]", re.IGNORECASE | re.MULTILINE)
_SCALE = re.compile(
    r"^\s*(\w*(?:scale|factor|gain|offset|zshift)\w*)[ \t=]+(\S+)", re.IGNORECASE | re.MULTILINE
)
_UNIT = re.compile(
    r'^\s*z_?units?[ \t=]+(?!no\b)(\S.*)|VERT_?CS\[.*UNIT\["([^"]*)', re.IGNORECASE | re.MULTILINE
)


@dataclass(frozen=True)
class GridFiles:
    """A file, or a member of an archive, with those beside it that differ only in their endings."""

    file: Path
    member: str | None
    members: Mapping[str, str]
    """The archive's members, by their names in lower case."""

    @property
    def name(self) -> str:
        return PurePosixPath(self.member).name if self.member else self.file.name

    @property
    def ending(self) -> str:
        return PurePosixPath(self.name).suffix.lower()

    def text(self, ending: str) -> str | None:
        """Return the start of the file with this ending, or None if there is none."""
        file, member = self.file, None
        if self.member:
            if not (member := self.members.get(self.member.lower().removesuffix(self.ending) + ending)):
                return None
        elif (
            not (file := file.with_suffix(ending)).is_file()
            and not (file := file.with_suffix(ending.upper())).is_file()
        ):
            return None
        try:
            with open_bytes(file, member) as stream:
                return stream.read(_MOST_TEXT_BYTES).decode("latin-1")
        except ZIP_FAULTS:
            raise unusable(str(file), f"The {ending} file cannot be read. Download it again.") from None


def is_grid(files: GridFiles) -> bool:
    """Return whether a file is GridFloat or BIL. A .dem with a .hdr, as in GTOPO30, is BIL."""
    return files.ending in (".flt", ".bil") or (files.ending == ".dem" and files.text(".hdr") is not None)


def gridfloat_tile(files: GridFiles, size: int) -> Tile:
    file, name, header, projection = files.file, files.name, files.text(".hdr"), files.text(".prj")
    if header is None:
        message = f"{name} needs its .hdr file beside it. To upload them, zip them together with any .prj."
        raise unusable(str(file), message)
    _check_header(files, header)
    rasterio = import_rasterio(file, "GridFloat")
    try:
        with rasterio.open(gdal_address(file, files.member), driver="EHdr") as raster:
            require_elevation(name, raster)
            crs, cell, shape, bounds = raster.crs, raster.transform, raster.shape, raster.bounds
            needed = shape[0] * shape[1] * np.dtype(raster.dtypes[0]).itemsize
    except (rasterio.errors.RasterioError, ValueError, RuntimeError):
        raise unusable(str(file), f"{name} and its .hdr are not a grid that can be read.") from None
    # With no .prj, cells as small as grid_of_raster demands can only be in degrees.
    is_geographic = crs.is_geographic if crs else max(abs(bounds.top), abs(bounds.left) / 4) <= 90.1
    grid = grid_of_raster(file, is_geographic, cell, shape)
    if size != needed:
        raise unusable(str(file), f"{name} has {size:,} bytes, but its .hdr describes {needed:,}.")
    unit = _UNIT.search(f"{header}\n{projection or ''}")
    to_metres = metres_in(file, name, (unit[1] or unit[2]).strip() if unit else "")
    return surveyed_tile(file, name, grid, partial(decode_samples, file, files.member, to_metres, "EHdr"))


def _check_header(files: GridFiles, header: str) -> None:
    """Refuse a header that GDAL would misread: it guesses a byte order, and passes over a scale."""
    fault = None
    if header.startswith("ENVI"):
        fault = "is ENVI's. Convert the grid to GeoTIFF: gdal_translate IN OUT.tif"
    elif not _BYTE_ORDER.search(header):
        fault = "does not give the byteorder: LSBFIRST or MSBFIRST"
    for key, value in _SCALE.findall(header):
        neutral = "0" if re.search("offset|shift", key, re.IGNORECASE) else "1"
        if not re.fullmatch(rf"{neutral}(\.0*)?", value):
            fault = fault or f"gives {quoted(f'{key} {value}')}. Export plain heights, in metres or feet"
    if fault:
        raise unusable(str(files.file), f"The .hdr of {files.name} {fault}.")
