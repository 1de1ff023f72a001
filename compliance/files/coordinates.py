"""Latitudes and longitudes as people write them, and the slips that put a site off the map."""

import re
from decimal import Decimal

from compliance.files.numbers import Cell, finite

_NUMBER = r"[0-9]{1,3}(?:\.[0-9]{0,20})?"
_COORDINATE = re.compile(
    rf"(?P<before>[NSEW])? ?(?P<sign>[+-])? ?(?P<degrees>{_NUMBER})"
    rf"(?:[ °D:-]+(?P<minutes>{_NUMBER})(?:[ 'M:-]+(?P<seconds>{_NUMBER}))?)?"
    r"[ °'\"-]*(?P<after>[NSEW])?"
)
_PLAIN = re.compile(f"-?{_NUMBER}")
_SCIENTIFIC = re.compile(r"[+-]?[0-9](?:\.[0-9]{1,20})?E[+-]?[0-9]{1,2}")
_MARKS = str.maketrans(
    {
        "º": "°",
        "˚": "°",
        "′": "'",
        "’": "'",
        "‘": "'",
        "´": "'",
        "″": '"',
        "”": '"',
        "“": '"',
        "−": "-",
        "–": "-",
        ",": ".",
    }
)
_WORDS = {"NORTH": "N", "SOUTH": "S", "EAST": "E", "WEST": "W", "DEG": "°"}

# South, north, west and east of generous boxes round the states and territories.
_US_BOXES = (
    (23, 50.5, -126.5, -65.5),
    (50, 72.5, -180, -129),
    (50, 56, 171, 180),
    (18, 29.5, -179.5, -154),
    (17, 19.5, -68.5, -64),
    (12.5, 21.5, 143.5, 147),
    (-15.5, -10.5, -172, -167),
)


def parse_coordinate(cell: Cell, hemispheres: str, header_hemisphere: str | None = None) -> float:
    """Signed degrees. `hemispheres` is "NS" or "EW"."""
    degrees, sign, hemisphere = _split(cell)
    if hemisphere and hemisphere not in hemispheres:
        raise ValueError(
            f"is marked {hemisphere}, not {' or '.join(hemispheres)}; are latitude and longitude swapped?"
        )
    if sign and hemisphere and (sign == "-") != (hemisphere in "SW"):
        raise ValueError(f"has a sign that contradicts its hemisphere, {hemisphere}")
    negative = sign == "-" or (hemisphere or (not sign and header_hemisphere)) in ("S", "W")
    if degrees > 180:
        bound = 90 if hemispheres == "NS" else 180
        raise ValueError(f"is out of range: it must be from -{bound} to {bound} degrees")
    return float(-degrees if negative else degrees)


def _split(cell: Cell) -> tuple[Decimal, str | None, str | None]:
    if isinstance(cell, str) and _PLAIN.fullmatch(cell):
        return abs(Decimal(cell)), "-" if cell[0] == "-" else None, None
    if isinstance(cell, str):
        text = " ".join(cell.translate(_MARKS).upper().split()).removeprefix("'")
        if _SCIENTIFIC.fullmatch(text):
            cell = Decimal(text)
    if isinstance(cell, Decimal):
        return abs(finite(cell)), "-" if cell < 0 else None, None
    for word, mark in _WORDS.items():
        text = text.replace(word, mark)
    match = _COORDINATE.fullmatch(text)
    if not match or (match["before"] and match["after"]):
        raise ValueError("is not a coordinate; write it as 41.7658, 41°45'57\"N or 41-45-57.0 N")
    parts = [part for part in match.group("degrees", "minutes", "seconds") if part]
    if any("." in part for part in parts[:-1]):
        raise ValueError("has a decimal point before its last part")
    # Registers that round 59.96″ print 60 seconds.
    if any(Decimal(part) > 60 for part in parts[1:]):
        raise ValueError("has over 60 minutes or seconds")
    degrees = sum((Decimal(part) / 60**place for place, part in enumerate(parts)), Decimal(0))
    return degrees, match["sign"], match["before"] or match["after"]


def _near_us(latitude: float, longitude: float) -> bool:
    return any(
        south <= latitude <= north and west <= longitude <= east for south, north, west, east in _US_BOXES
    )


def position_fault(latitude: float, longitude: float) -> tuple[str, str] | None:
    """The field at fault and why, if the position is impossible or a slip would explain it."""
    if _near_us(latitude, longitude):
        return None
    far = f"{latitude:.9g}, {longitude:.9g} is far from the United States"
    if _near_us(latitude, -longitude):
        side = "west" if longitude > 0 else "east"
        return (
            "longitude",
            (
                f"{far}. Is the longitude {side}? If so, write {-longitude:.9g} or {abs(longitude):.9g}"
                f" {side[0].upper()}."
            ),
        )
    if any(_near_us(longitude, sign * latitude) for sign in (1, -1)):
        return "latitude", f"{far}. Are latitude and longitude swapped?"
    if abs(latitude) > 90:
        return "latitude", f"{latitude:.9g} is out of range: it must be from -90 to 90 degrees."
    if _near_us(-latitude, longitude):
        return "latitude", f"{far}. Should the latitude be {-latitude:.9g}?"
    return None
