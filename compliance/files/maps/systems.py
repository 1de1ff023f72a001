"""Converts a map's points from the coordinate system that it names to degrees of WGS 84 or NAD 83."""

import re
from decimal import Decimal
from math import isfinite
from typing import Any

from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from compliance.files.maps.objects import MapObject
from compliance.files.problems import Problems, quoted, unusable

_ADVICE = "Export it again in WGS 84 (EPSG:4326)."
_IN_DEGREES = re.compile(r".*(CRS:?84|CRS:?83|\b4326|\b4269|\b4979)", re.IGNORECASE)
_CODE = re.compile(r".*\b(EPSG|ESRI)\b.*?\b([0-9]{4,6})", re.IGNORECASE)
_MODERN_DATUM = re.compile(r"World Geodetic System 1984|North American Datum 1983|NAD83|WGS 84")
_PLACES = 7  # a centimetre


def named_system(file_name: str, name: str) -> CRS:
    """Return the system for a name such as "urn:ogc:def:crs:EPSG::26913"."""
    if _IN_DEGREES.fullmatch(name[:200]):
        return CRS.from_epsg(4326)
    try:
        if code := _CODE.fullmatch(name[:200]):
            return CRS.from_authority(code[1].upper(), code[2])
    except ProjError:
        pass
    raise unusable(
        file_name, f"Its coordinates are in {quoted(name)}, which is not a known system. {_ADVICE}"
    )


def described_system(file_name: str, wkt: str) -> CRS:
    try:
        return CRS.from_wkt(wkt)
    except ProjError:
        raise unusable(file_name, f"Its .prj file describes no known coordinate system. {_ADVICE}") from None


def in_degrees(
    file_name: str, objects: list[MapObject], system: CRS | None, problems: Problems
) -> list[MapObject]:
    """Return the objects with their points in degrees. With no system, they must be so already."""
    if system is None or (system.is_geographic and _is_modern(system)):
        _check_degrees(file_name, objects, system)
        return objects
    points = [point for found in objects for point in found.points if _is_numeric(point)]
    try:
        if not system.is_projected and not system.is_geographic:
            raise ProjError("not a system of positions on the ground")
        target = system.geodetic_crs if _is_modern(system) else CRS.from_epsg(4326)
        transformer = Transformer.from_crs(system, target, always_xy=True, allow_ballpark=False)
    except ProjError:
        message = f"Its coordinates are in {quoted(system.name)}, which cannot be converted. {_ADVICE}"
        raise unusable(file_name, message) from None
    if system.is_projected and points and all(max(abs(x), abs(y)) <= 180 for x, y, *_ in points):
        message = f"It names the system {quoted(system.name)}, but its coordinates are degrees. {_ADVICE}"
        raise unusable(file_name, message)

    is_nad27 = "1927" in _datum(system)

    def converted(point: Any) -> list[float]:
        if not _is_numeric(point):
            return []
        longitude, latitude = transformer.transform(float(point[0]), float(point[1]))
        # What the islands' old records call NAD27 is a datum of their own.
        if not isfinite(longitude + latitude) or (is_nad27 and latitude < 24):
            message = f"The point {point[0]}, {point[1]} is outside {quoted(system.name)}. {_ADVICE}"
            raise unusable(file_name, message)
        return [round(longitude, _PLACES), round(latitude, _PLACES)]

    if points:
        accuracy = "" if _is_modern(system) else ", to within about 10 m"
        problems.notice(f"Positions were converted from {quoted(system.name)}{accuracy}.")
    return [found._replace(points=list(map(converted, found.points))) for found in objects]


def _datum(system: CRS) -> str:
    geodetic = system.geodetic_crs
    return geodetic.datum.name if geodetic and geodetic.datum else ""


def _is_modern(system: CRS) -> bool:
    return bool(_MODERN_DATUM.match(_datum(system)))


def _is_numeric(point: Any) -> bool:
    return (
        isinstance(point, list)
        and len(point) > 1
        and all(type(axis) in (int, float, Decimal) and isfinite(Decimal(axis)) for axis in point[:2])
    )


def _check_degrees(file_name: str, objects: list[MapObject], system: CRS | None) -> None:
    """Refuse a file most of whose points are not degrees. A few such points are faults of their rows."""
    points = [point for found in objects for point in found.points if _is_numeric(point)]
    large = [point for point in points if min(abs(point[0]), abs(point[1])) > 360]
    if len(large) * 2 > len(points):
        named = f"it names {quoted(system.name)}, which is in degrees" if system else "it names no system"
        raise unusable(
            file_name,
            f"Its coordinates are projected, such as {large[0][0]}, {large[0][1]}, and {named}. {_ADVICE}",
        )
