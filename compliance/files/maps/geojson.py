"""The features of a GeoJSON file."""

import json
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from compliance.files.maps.objects import MapObject
from compliance.files.maps.systems import in_degrees, named_system
from compliance.files.problems import Problems, unusable

_OUTLINES = ("LineString", "MultiLineString", "Polygon", "MultiPolygon")


def geojson_objects(name: str, text: str, problems: Problems) -> list[MapObject]:
    try:
        document = json.loads(text, parse_float=Decimal, parse_constant=Decimal)
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise unusable(name, f"The file is not valid JSON: {error}.") from None
    try:
        if document.get("type") == "Topology" or "geometryType" in document:
            kind = "Esri JSON" if "geometryType" in document else "TopoJSON"
            raise unusable(name, f"The file is {kind}, which cannot be read. Export the layer as GeoJSON.")
        systems: set[str] = set()
        features = [document] if document.get("type") == "Feature" else document["features"]
        _note_system(document, systems)
        objects = [found for feature in features for found in _objects(feature, systems)]
    except (AttributeError, KeyError, TypeError, RecursionError):
        raise unusable(name, "The file is JSON, but not a GeoJSON collection of features.") from None
    if len(systems) > 1:
        raise unusable(name, "It names several coordinate systems. Export it again in WGS 84 (EPSG:4326).")
    return in_degrees(name, objects, named_system(name, systems.pop()) if systems else None, problems)


def _note_system(member: Any, systems: set[str]) -> None:
    if crs := member.get("crs"):
        properties = crs["properties"]
        code = properties.get("code")
        systems.add(f"EPSG:{code}" if code else str(properties.get("name") or properties["href"]))


def _objects(feature: Any, systems: set[str]) -> Iterator[MapObject]:
    _note_system(feature, systems)
    if feature.get("type") == "FeatureCollection":
        for member in feature["features"]:
            yield from _objects(member, systems)
        return
    points, has_outline = [], False
    for geometry in _simple_geometries(feature.get("geometry"), systems):
        if geometry["type"] in _OUTLINES:
            has_outline = True
        elif coordinates := geometry["coordinates"]:
            points += {"Point": [coordinates], "MultiPoint": coordinates}[geometry["type"]]
    yield MapObject({**(feature.get("properties") or {})}, points, has_outline)


def _simple_geometries(geometry: Any, systems: set[str]) -> Iterator[Any]:
    if not geometry:
        return
    _note_system(geometry, systems)
    if geometry["type"] == "GeometryCollection":
        for member in geometry["geometries"]:
            yield from _simple_geometries(member, systems)
    else:
        yield geometry
