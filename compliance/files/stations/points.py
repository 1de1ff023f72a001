"""Sites as points, in GeoJSON and KML."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import Any, NamedTuple
from xml.etree import ElementTree

from compliance.geography import geojson

_COLOURS = {"fail": "ff1b23a8", "review": "ff00a5e6", "pass": "ff36a01a"}  # alpha, blue, green, red
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


class Point(NamedTuple):
    latitude: float
    longitude: float
    figures: Mapping[str, Any]
    """Its `name`, and the rest. An `outcome` of fail, review or pass gives its colour in KML."""


def as_geojson(points: Iterable[Point]) -> Iterator[str]:
    yield '{"type":"FeatureCollection","features":['
    separator, points = "", iter(points)
    while batch := list(islice(points, 1000)):
        features = [geojson.point((point.longitude, point.latitude), **point.figures) for point in batch]
        yield separator + json.dumps(features)[1:-1]
        separator = ","
    yield "]}"


def as_kml(points: Iterable[Point]) -> Iterator[str]:
    """Yield a KML file in pieces. Viewers read a description as HTML, so the figures go in data fields."""
    yield '<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2"><Document>\n'
    for name, colour in _COLOURS.items():
        yield f'<Style id="{name}"><IconStyle><color>{colour}</color></IconStyle></Style>\n'
    points = iter(points)
    while batch := list(islice(points, 1000)):
        yield "".join(f"{_placemark(point)}\n" for point in batch)
    yield "</Document></kml>\n"


def _placemark(point: Point) -> str:
    mark = ElementTree.Element("Placemark")
    ElementTree.SubElement(mark, "name").text = point.figures["name"]
    if point.figures.get("outcome") in _COLOURS:
        ElementTree.SubElement(mark, "styleUrl").text = f"#{point.figures['outcome']}"
    data = ElementTree.SubElement(mark, "ExtendedData")
    for name, value in point.figures.items():
        field = ElementTree.SubElement(data, "Data", name=name)
        ElementTree.SubElement(field, "value").text = "" if value is None else str(value)
    place = ElementTree.SubElement(mark, "Point")
    ElementTree.SubElement(place, "coordinates").text = f"{point.longitude},{point.latitude}"
    return _NOT_IN_XML.sub("", ElementTree.tostring(mark, "unicode"))


POINT_FORMATS = {
    "geojson": (as_geojson, "application/geo+json"),
    "kml": (as_kml, "application/vnd.google-earth.kml+xml"),
}
