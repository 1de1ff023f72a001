"""Parses latitudes and longitudes as people write them, and spots mistakes that put a site off the map."""

import re
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal
from typing import NamedTuple

from compliance.files.values.noise import whole_if_noisy
from compliance.files.values.numbers import Cell, finite, in_plain_digits

_NUMBER = r"[0-9]{1,3}(?:\.[0-9]{0,20})?"
_COORDINATE = re.compile(
    rf"(?P<before>[NSEW])? ?(?P<sign>[+-])? ?(?P<degrees>{_NUMBER})"
    rf"(?:[ °D:-]+(?P<minutes>{_NUMBER})(?:[ 'M:-]+(?P<seconds>{_NUMBER}))?)?"
    r"[ °'\"DM-]*(?P<after>[NSEW])?"
)
PLAIN_DEGREES = re.compile(r"-?(?:[0-9]{1,2}|1[0-7][0-9])(?:\.[0-9]{0,20})?")
_SCIENTIFIC = re.compile(r"[+-]?[0-9](?:\.[0-9]{1,20})?E[+-]?[0-9]{1,2}")
_MARKS = str.maketrans(
    dict.fromkeys("º˚", "°")
    | dict.fromkeys("′’‘´", "'")
    | dict.fromkeys("″”“", '"')
    | dict.fromkeys("−–", "-")
    | {",": "."}
)
_SPELLINGS = [
    (re.compile(pattern), mark)
    for pattern, mark in (
        (r"\b([NSEW])(?:ORTH|OUTH|AST|EST)\b", r"\1"),
        (r"DEG(?:REES)?", "°"),
        (r"MIN(?:UTES)?", "M"),
        (r"SEC(?:ONDS)?|''", '"'),
        (r"(M ?[0-9.]+)S", r'\1"'),
        (r"(?<![0-9.])([0-9]{1,3})\.([0-9]{2})\.([0-9]{2})(?![0-9])", r"\1 \2 \3"),
    )
]
_DOTTED = re.compile(r"^([^0-9]*[0-9]{1,3})\.([0-9]+)")
_PACKED = re.compile(r"(?<![0-9.])([0-9]{2,3})([0-9]{2})([0-9]{2})(?![0-9])")
_PACKED_MINUTES = re.compile(r"(?<![0-9.])([0-9]{2,3})([0-9]{2})(?=\.[0-9]| ?[NSEW])")
_WELL_KNOWN_TEXT = re.compile(r"POINT ?Z? ?\( ?(\S+) +([^\s)]+)(?: \S+)? ?\)", re.IGNORECASE)
_PAIR_SEPARATORS = [
    re.compile(pattern)
    for pattern in (
        r"[;/\n]",
        r", ",
        r"(?<=[NSns])[ ,]*(?=[-−+0-9])(?=.*[EWew]$)",
        r"[ ,]*(?<=.)(?=[EWew] ?[0-9])",
        ",",
        r" +(?=[-−])",
        r"\s+",
    )
]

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


class Unsigned(float):
    """A coordinate written with minutes but no sign or hemisphere, as the FCC's forms write a longitude."""


class WrittenCoordinate(NamedTuple):
    """A coordinate as it was written, before its sign and hemisphere are applied."""

    degrees: Decimal
    sign: str | None
    hemisphere: str | None
    has_minutes: bool = False


def parse_coordinate(cell: Cell, hemispheres: str, header_hemisphere: str | None = None) -> float:
    """Return signed degrees. `hemispheres` is "NS" or "EW". Kept for programs written against 0.1.0."""
    return signed(as_written(cell), hemispheres, header_hemisphere)


def signed(written: WrittenCoordinate, hemispheres: str, header_hemisphere: str | None = None) -> float:
    """Return a coordinate in degrees, negative to the south or west. `hemispheres` is "NS" or "EW"."""
    degrees, sign, hemisphere, has_minutes = written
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
    if has_minutes and not (sign or hemisphere or header_hemisphere):
        return Unsigned(degrees)
    return float(-degrees if negative else degrees)


def as_written(cell: Cell, notation: str | None = None) -> WrittenCoordinate:
    """Parse one coordinate.

    `notation` is given where a header states it: "decimal", "dms", or "dotted" for 39.4421 as 39°44′21″.
    """
    text = cell if isinstance(cell, str) else f"{finite(cell):f}"
    text = " ".join(in_plain_digits(text).translate(_MARKS).upper().split()).removeprefix("'")
    if _SCIENTIFIC.fullmatch(text):
        text = f"{finite(Decimal(text)):f}"
    for pattern, mark in _SPELLINGS:
        text = pattern.sub(mark, text)
    if notation == "dotted":
        text = _DOTTED.sub(
            lambda m: f"{m[1]} {(digits := m[2].ljust(4, '0'))[:2]} {digits[2:4]}.{digits[4:]}", text
        )
    if notation != "decimal":
        text = _PACKED_MINUTES.sub(r"\1 \2", _PACKED.sub(r"\1 \2 \3", text))
    match = _COORDINATE.fullmatch(text)
    if not match or (match["before"] and match["after"]):
        raise ValueError("is not a coordinate; write it as 41.7658, 41°45'57\"N or 41-45-57.0 N")
    parts = [Decimal(part) for part in match.group("degrees", "minutes", "seconds") if part]
    if notation == "dms" and len(parts) == 1 and parts[0] % 1:
        raise ValueError(
            'could be decimal degrees, or degrees, minutes and seconds. Say "decimal" or "dd.mmss"'
        )
    return WrittenCoordinate(
        in_degrees(parts), match["sign"], match["before"] or match["after"], len(parts) > 1
    )


def in_degrees(parts: Sequence[Decimal]) -> Decimal:
    if len(parts) > 1:
        parts = [whole_if_noisy(part) for part in parts]
    if any(part % 1 for part in parts[:-1]):
        raise ValueError("has a decimal point before its last part")
    # Registers that round 59.96″ print 60 seconds.
    if any(part > 60 for part in parts[1:]):
        raise ValueError("has over 60 minutes or seconds")
    return sum((part / 60**place for place, part in enumerate(parts)), Decimal(0))


def split_position(text: str, notation: str | None = None) -> tuple[WrittenCoordinate, WrittenCoordinate]:
    """Return the latitude and longitude of a cell that holds both, in either order."""
    text = text.strip()[:200]
    point = _WELL_KNOWN_TEXT.fullmatch(text)
    splits = (separator.split(text.strip("()[] ")) for separator in _PAIR_SEPARATORS)
    for halves in [[point[1], point[2]]] if point else splits:
        if len(halves) == 3 and halves[2].strip() == "0":  # an altitude, as KML has it
            halves = halves[:2]
        with suppress(ValueError):
            first, second = (as_written(half, notation) for half in halves)
            is_marked = point or first.hemisphere in ("E", "W") or second.hemisphere in ("N", "S")
            # Every longitude of the United States is past 64°, and further from zero than its latitude.
            is_larger = first.degrees > second.degrees and first.degrees > 64
            return (second, first) if is_marked or is_larger else (first, second)
    raise ValueError("is not a latitude and a longitude, such as 41.7658, -72.6734")


def near_us(latitude: float, longitude: float) -> bool:
    for south, north, west, east in _US_BOXES:
        if south <= latitude <= north and west <= longitude <= east:
            return True
    return False


def position_fault(latitude: float, longitude: float) -> tuple[str, str] | None:
    """Return the field at fault and a message, if a position is impossible or looks mistyped."""
    if near_us(latitude, longitude):
        return None
    far = f"{latitude:.9g}, {longitude:.9g} is far from the United States"
    if near_us(latitude, -longitude):
        side = "west" if longitude > 0 else "east"
        corrected = f"{-longitude:.9g} or {abs(longitude):.9g} {side[0].upper()}"
        return "longitude", f"{far}. Is the longitude {side}? If so, write {corrected}."
    if any(near_us(longitude, sign * latitude) for sign in (1, -1)):
        return "latitude", f"{far}. Are latitude and longitude swapped?"
    if abs(latitude) > 90:
        return "latitude", f"{latitude:.9g} is out of range: it must be from -90 to 90 degrees."
    if near_us(-latitude, longitude):
        return "latitude", f"{far}. Should the latitude be {-latitude:.9g}?"
    return None
