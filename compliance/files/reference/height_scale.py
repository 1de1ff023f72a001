"""Finds a scale or an offset on a GeoTIFF's heights that GDAL does not apply."""

import io
import math
import struct
from typing import IO, Any

Stream = IO[bytes] | io.RawIOBase
_PIXEL_SCALE, _TIEPOINT, _TRANSFORMATION = 33550, 33922, 34264
_DOUBLES_IN = {_PIXEL_SCALE: 3, _TIEPOINT: 6, _TRANSFORMATION: 16}
_DOUBLE = 12
_MOST_TAGS = 4096


def unapplied_scale(raster: Any, stream: Stream) -> str | None:
    """Return a message that names such a scale, or None. Raise ValueError if the tags cannot be read.

    It is not applied here, since some programs write a Z scale that they do not mean.
    """
    applied = raster.scales[0], raster.offsets[0]
    for name, scale, offset in (*_model_scales(stream), *_metadata_scales(raster)):
        is_applied = all(map(math.isclose, (scale, offset), applied))
        if (scale, offset) != (1, 0) and not is_applied:
            return (
                f"Its {name} gives the heights a scale of {scale:g} and an offset of {offset:g}, which may "
                f"not be meant. If they are, convert it: gdal_translate -a_scale {scale:g} -a_offset "
                f"{offset:g} IN.tif OUT.tif. If not, give 1 and 0."
            )
    return None


def _model_scales(stream: Stream) -> list[tuple[str, float, float]]:
    """Return the Z terms of the model tags, which GDAL heeds only in a file with a vertical datum."""
    tags = _model_tags(stream)
    if matrix := tags.get(_TRANSFORMATION):
        return [("ModelTransformation Z", matrix[10] or 1, matrix[11])]
    scale, tiepoint = tags.get(_PIXEL_SCALE, (0, 0, 0))[2] or 1, tags.get(_TIEPOINT, (0,) * 6)
    name = "ModelTiepoint Z" if scale == 1 else "ModelPixelScale Z"
    return [(name, scale, tiepoint[5] - tiepoint[2] * scale)]


def _metadata_scales(raster: Any) -> list[tuple[str, float, float]]:
    """Return the packing that whole numbers keep from netCDF or HDF, unless the band has its own."""
    tags = {key.lower().rpartition("#")[2]: text for key, text in (raster.tags() | raster.tags(1)).items()}
    if "int" not in raster.dtypes[0] or (raster.scales[0], raster.offsets[0]) != (1, 0):
        return []
    scale, offset = tags.get("scale_factor", tags.get("scale", 1)), tags.get("add_offset", 0)
    try:
        return [("metadata", float(scale), float(offset))]
    except ValueError:  # a map's scale, such as 1:24000
        return []


def _model_tags(stream: Stream) -> dict[int, tuple[float, ...]]:
    """Read the first image's model tags, in TIFF or BigTIFF. rasterio does not show them."""
    order = "<" if stream.read(2) == b"II" else ">"

    def unpack(layout: str) -> tuple[Any, ...]:
        try:
            return struct.unpack(order + layout, stream.read(struct.calcsize(order + layout)) or b"")
        except struct.error:
            raise ValueError("The file is cut short.") from None

    is_big = unpack("H") == (43,)
    stream.seek(unpack("4xQ" if is_big else "I")[0])
    count = min(unpack("Q" if is_big else "H")[0], _MOST_TAGS)
    entries = [unpack("HHQQ" if is_big else "HHII") for _ in range(count)]
    found = {}
    # In the file's order, since an archive's member is read again from its start to go back.
    for tag, kind, length, place in sorted(entries, key=lambda entry: entry[3]):
        if kind == _DOUBLE and length >= _DOUBLES_IN.get(tag, math.inf):
            stream.seek(place)
            found[tag] = unpack(f"{_DOUBLES_IN[tag]}d")
    return found
