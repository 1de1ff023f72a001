"""KML, KMZ and GeoJSON: each point is a row, and its properties are the columns."""

import io
import json
import re
import zipfile
from decimal import Decimal
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from compliance.figures import counted
from compliance.files.problems import Problems, quoted, unusable
from compliance.files.source import ZIP_FAULTS, Source
from compliance.files.values.cells import Unreadable

Feature = dict[str, object]
_LATITUDE, _LONGITUDE = "Point latitude (WGS84)", "Point longitude (WGS84)"
_IN_DEGREES = re.compile(r".*(CRS84|CRS83|\b4326|\b4269|\b4979)")
_SHAPES = ("LineString", "Polygon", "LinearRing", "Track", "Model")


def _position(points: list[Any]) -> Feature:
    if len(points) > 1:
        return dict.fromkeys(
            (_LATITUDE, _LONGITUDE), Unreadable("The feature has several points. Give it one.")
        )
    if points and (not isinstance(points[0], list) or len(points[0]) < 2):
        return dict.fromkeys((_LATITUDE, _LONGITUDE), Unreadable("The point lacks a coordinate."))
    return {_LATITUDE: points[0][1], _LONGITUDE: points[0][0]} if points else {}


def _report_shapes(count: int, problems: Problems) -> None:
    if count:
        problems.notice(f"Left out {counted(count, 'line or area', 'lines or areas')}: a station is a point.")


def geojson_features(source: Source, text: str, problems: Problems) -> list[Feature]:
    try:
        document = json.loads(text, parse_float=Decimal, parse_constant=Decimal)
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise unusable(source.name, f"The file is not valid JSON: {error}.") from None
    features = [document] if document.get("type") == "Feature" else document.get("features")
    try:
        if (crs := document.get("crs")) and not _IN_DEGREES.fullmatch(name := str(crs["properties"]["name"])):
            raise unusable(source.name, f"Its coordinates are in {quoted(name)}. Save it in WGS 84.")
        rows = []
        for feature in features:
            geometry = feature.get("geometry") or {"type": "MultiPoint", "coordinates": []}
            if geometry["type"] in ("Point", "MultiPoint"):
                points = [geometry["coordinates"]] if geometry["type"] == "Point" else geometry["coordinates"]
                rows.append({**(feature.get("properties") or {}), **_position(points)})
    except (AttributeError, KeyError, TypeError):
        raise unusable(source.name, "The file is JSON, but not a GeoJSON collection of features.") from None
    _report_shapes(len(features) - len(rows), problems)
    return rows


def kmz_features(source: Source, members: list[str], problems: Problems) -> list[Feature]:
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            documents = [archive.read(name) for name in members]
    except ZIP_FAULTS:
        raise unusable(source.name, "The KMZ file is damaged.") from None
    return [feature for document in documents for feature in kml_features(source, document, problems)]


def kml_features(source: Source, document: bytes | str, problems: Problems) -> list[Feature]:
    try:
        root = fromstring(document)
    except (ParseError, DefusedXmlException, LookupError, ValueError) as error:
        raise unusable(source.name, f"The file is not valid KML: {error}.") from None
    if root.find(".//{*}NetworkLink") is not None:
        problems.notice("The file links to other files, which were not followed.")
    placemarks = root.findall(".//{*}Placemark")
    rows = [_placemark(placemark) for placemark in placemarks if not _is_shape(placemark)]
    _report_shapes(len(placemarks) - len(rows), problems)
    return rows


def _is_shape(placemark: Element) -> bool:
    tags = {element.tag.rpartition("}")[2] for element in placemark.iter()}
    return "Point" not in tags and not tags.isdisjoint(_SHAPES)


def _placemark(placemark: Element) -> Feature:
    row: Feature = {
        "Placemark": placemark.findtext("{*}name"),
        "Description": placemark.findtext("{*}description"),
    }
    row |= {data.get("name", ""): data.findtext("{*}value") for data in placemark.findall(".//{*}Data")}
    row |= {data.get("name", ""): data.text for data in placemark.findall(".//{*}SimpleData")}
    points = placemark.findall(".//{*}Point")
    positions = [(point.findtext("{*}coordinates") or "").split(",") for point in points]
    mode = points[0].findtext("{*}altitudeMode", "").strip() if points else ""
    # An altitude is for display unless the point says what it is measured from.
    if mode in ("relativeToGround", "absolute") and "".join(positions[0][2:]).strip("0. \t\r\n"):
        row[f"Point altitude ({mode})"] = positions[0][2]
    return {name: value for name, value in row.items() if value} | _position(positions)
