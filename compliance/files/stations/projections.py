"""Converts UTM and NAD 27 positions to NAD 83 degrees. WGS 84 is the same to a metre or two."""

import re
from functools import cache
from math import isfinite

from pyproj import Proj, Transformer

from compliance.files.tables.columns import header_words
from compliance.files.values.coordinates import near_us

Position = tuple[float, float]
NAD27, NAD83 = "nad27", "nad83"
_DATUMS = {
    **dict.fromkeys(["nad27", "27", "1927", "4267", "epsg4267", "nad27conus"], NAD27),
    **dict.fromkeys(["nad83", "83", "1983", "nad832011", "4269", "epsg4269", "grs80"], NAD83),
    **dict.fromkeys(["wgs84", "84", "4326", "epsg4326"], NAD83),
}
_PLACES = 6  # a tenth of a metre


def parse_datum(text: str) -> str:
    if datum := _DATUMS.get("".join(header_words(text))):
        return datum
    raise ValueError("is not a datum that can be converted. Give the position in NAD83, WGS84 or NAD27")


def parse_zone(text: str) -> int:
    """Return a UTM zone's number. Its letter is ignored: "S" can mean a northern band, or south."""
    match = re.fullmatch(r"(?:utm ?)?(?:zone ?)?([0-9]{1,2}) ?(?:[c-x]|north|south)?", text.lower())
    if not match or not 1 <= int(match[1]) <= 60:
        raise ValueError("is not a UTM zone, such as 13 or 13S")
    return int(match[1])


@cache
def _utm(zone: int, is_south: bool, datum: str) -> Proj:
    return Proj(proj="utm", zone=zone, south=is_south, ellps="clrk66" if datum == NAD27 else "GRS80")


def from_utm(zone: int, easting_m: float, northing_m: float, datum: str) -> Position:
    """Convert UTM coordinates to latitude and longitude on the same datum."""
    for is_south in (False, True):
        longitude, latitude = _utm(zone, is_south, datum)(easting_m, northing_m, inverse=True)
        if near_us(latitude, longitude):
            return round(latitude, _PLACES), round(longitude, _PLACES)
    raise ValueError(
        f"In UTM zone {zone} this is far from the United States. Are the zone and the order right?"
    )


@cache
def _shift() -> Transformer:
    return Transformer.from_crs("EPSG:4267", "EPSG:4326", allow_ballpark=False)


def from_nad27(position: Position) -> Position:
    latitude, longitude = _shift().transform(*position)
    # What the islands' old records call NAD27 is a datum of their own.
    if position[0] < 24 or not isfinite(latitude):
        raise ValueError("A NAD27 position can be converted only on the continent. Give it in NAD83.")
    return round(latitude, _PLACES), round(longitude, _PLACES)
