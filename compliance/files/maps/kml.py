"""The placemarks of a KML document, with their fields from data elements or from the description."""

import posixpath
import re
from collections.abc import Collection, Iterable
from decimal import Decimal
from urllib.parse import unquote
from xml.etree.ElementTree import Element, ParseError, tostring

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from compliance.files.maps.description_lines import fields_of_lines
from compliance.files.maps.objects import DESCRIPTION, NAME, Feature, MapObject
from compliance.files.problems import quoted, unusable
from compliance.files.source import MOST_COLUMNS
from compliance.files.tables.html_tables import html_rows
from compliance.files.values.numbers import is_plain_number
from compliance.files.values.runs import styled

Fields = list[tuple[str, str | None]]
_OUTLINES = ("LineString", "Polygon", "LinearRing", "Track", "Model")
_TABLE = re.compile(r"<table\b", re.IGNORECASE)
_ARCGIS_NULL = "<Null>"


def kml_objects(name: str, document: bytes | str, beside: Collection[str] = ()) -> list[MapObject]:
    """Return the placemarks. `beside` names the archive's other documents, to which this one may link."""
    try:
        root = fromstring(document)
    except (ParseError, DefusedXmlException, LookupError, ValueError) as error:
        raise unusable(name, f"The file is not valid KML: {error}.") from None
    files = {posixpath.basename(member) for member in beside}
    for link in root.findall(".//{*}NetworkLink"):
        target = (link.findtext("{*}Link/{*}href") or link.findtext("{*}Url/{*}href") or "").strip()
        if target and ("://" in target or posixpath.basename(unquote(target)) not in files):
            raise unusable(
                name,
                f"The file links to {quoted(target)}, which is not in it and may hold stations. "
                "Save the places themselves as KMZ, or delete the link.",
            )
    try:
        return [found for placemark in root.findall(".//{*}Placemark") for found in _objects(placemark)]
    except RecursionError:
        raise unusable(name, "The file is not valid KML: it is nested too deeply.") from None


def _objects(placemark: Element) -> list[MapObject]:
    """Return a placemark as one object, or as one for each record of its description's table."""
    description = _description(placemark)
    records = _records(description)
    lines, remarks = ([], "") if records else fields_of_lines(description)
    fields: Fields = [(NAME, placemark.findtext("{*}name")), (DESCRIPTION, remarks), *lines]
    fields += [(data.get("name", ""), data.findtext("{*}value")) for data in placemark.findall(".//{*}Data")]
    fields += [(data.get("name", ""), data.text) for data in placemark.findall(".//{*}SimpleData")]
    points = placemark.findall(".//{*}Point")
    positions = [
        position.split(",") for point in points for position in _positions(point.findtext("{*}coordinates"))
    ]
    mode = points[0].findtext("{*}altitudeMode", "").strip() if points else ""
    # An altitude is for display unless the point says what it is measured from.
    if mode in ("relativeToGround", "absolute") and "".join(positions[0][2:]).strip("0."):
        fields.append((f"Point altitude ({mode})", positions[0][2]))
    has_outline = any(element.tag.rpartition("}")[2] in _OUTLINES for element in placemark.iter())
    return [MapObject(_properties([*fields, *record]), positions, has_outline) for record in records or [[]]]


def _positions(coordinates: str | None) -> list[str]:
    return ",".join(part.strip() for part in (coordinates or "").split(",")).split() or [""]


def _properties(fields: Iterable[tuple[str, str | None]]) -> Feature:
    """Return the filled fields. A name with two values gives two columns, which must then agree."""
    properties: Feature = {}
    for name, value in fields:
        if len(properties) > MOST_COLUMNS:  # enough for the table to be refused
            break
        if value and value != _ARCGIS_NULL:
            while name in properties and not _is_same(properties[name], value):
                name += " "
            properties[name] = value
    return properties


def _is_same(first: object, second: str) -> bool:
    if all(re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", str(value)) for value in (first, second)):
        return Decimal(str(first)) == Decimal(second)
    return str(first).strip() == second.strip()


def _description(placemark: Element) -> str:
    """Return a description's HTML, whether it is escaped or written as elements."""
    element = placemark.find("{*}description")
    if element is None:
        return ""
    for child in element.iter():
        child.tag = child.tag.rpartition("}")[2]
    return (element.text or "") + "".join(tostring(child, "unicode") for child in element)


def _records(description: str) -> list[Fields]:
    """Return the records of a table: one if its names run down the side, or one a row under a header."""
    if not _TABLE.search(description):
        return []
    rows = [cells for _, cells in html_rows(description) if len(cells) > 1 and len(set(cells)) > 1]
    wide = [cells for cells in rows if len(cells) > 2]
    if len(wide) > 1 and _is_header(wide[0]):
        shared = [pair for cells in rows if len(cells) == 2 for pair in _pairs(cells)]
        return [[*shared, *zip(wide[0], cells, strict=False)] for cells in wide[1:] if cells != wide[0]]
    pairs = [pair for cells in rows for pair in _pairs(cells)]
    return [pairs] if pairs else []


def _is_header(cells: list[str]) -> bool:
    if cells[1].lower() == "value" or (len(cells) == 3 and not cells[2]):  # names, values and units
        return False
    return not any(cell[:1].isdigit() or is_plain_number(cell) or cell.endswith(":") for cell in cells)


def _pairs(cells: list[str]) -> Fields:
    """Return a row's names and values. A third and last cell is the unit of the value."""
    if cells[1].lower() == "value":
        return []
    if len(cells) == 3 and cells[1] and cells[2]:
        cells = [cells[0], styled(f"{cells[1]} {cells[2]}", **getattr(cells[1], "__dict__", {}))]
    return [(name.rstrip(": "), value) for name, value in zip(cells[::2], cells[1::2], strict=False) if name]
