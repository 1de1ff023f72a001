"""Turns the objects of a map into rows: each point is a row, and its properties are the columns."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from compliance.figures import counted
from compliance.files.problems import Problems
from compliance.files.values.cells import Unreadable

Feature = dict[str, object]
NAME, DESCRIPTION = "Placemark", "Description"
_LATITUDE, _LONGITUDE = "Point latitude (WGS84)", "Point longitude (WGS84)"
_SERIAL_NUMBERS = frozenset({"fid", "id", "oid", "objectid"})
_FEWEST_FIELDS_OF_A_STATION = 3


class MapObject(NamedTuple):
    properties: Feature
    points: list[Any]
    """Each should be a list that starts with a longitude and a latitude."""
    has_outline: bool = False
    """Whether it has a line or an area."""

    @property
    def is_outline(self) -> bool:
        return self.has_outline and not self.points


def rows_of(objects: Sequence[MapObject], problems: Problems) -> list[Feature]:
    """Return a row for each object, but not for a line or area that only illustrates the stations."""
    stations = [_fields(found) for found in objects if not found.is_outline]
    names = {name for fields in stations for name in fields}
    known: dict[tuple[str, ...], set[tuple[str | None, ...]]] = {}

    def is_another_station(outline: MapObject) -> bool:
        fields = _fields(outline)
        shared = tuple(sorted(fields.keys() & names))
        if len(shared) < _FEWEST_FIELDS_OF_A_STATION or len(shared) * 2 <= len(names):
            return False
        if shared not in known and len(known) < 100:
            known[shared] = {tuple(map(station.get, shared)) for station in stations}
        return tuple(map(fields.get, shared)) not in known.get(shared, ())

    rows = [
        found.properties | _position(found)
        for found in objects
        if not found.is_outline or is_another_station(found)
    ]
    if count := len(objects) - len(rows):
        problems.notice(f"Left out {counted(count, 'line or area', 'lines or areas')}: a station is a point.")
    return rows


def _fields(found: MapObject) -> dict[str, str]:
    return {
        name: str(value)
        for name, value in found.properties.items()
        if value not in (None, "") and name not in (NAME, DESCRIPTION) and name.lower() not in _SERIAL_NUMBERS
    }


def _position(found: MapObject) -> Feature:
    if found.is_outline:
        fault = (
            "The feature has a station's fields, but is a line or an area. Give it a point, or leave it out."
        )
    elif not all(isinstance(point, list) and len(point) > 1 for point in found.points):
        fault = "The point lacks a coordinate."
    elif any(point[:2] != found.points[0][:2] for point in found.points):
        fault = f"The feature has {len(found.points):,} points. Give each station a feature of its own."
    else:
        return {_LATITUDE: found.points[0][1], _LONGITUDE: found.points[0][0]} if found.points else {}
    return dict.fromkeys((_LATITUDE, _LONGITUDE), Unreadable(fault))
