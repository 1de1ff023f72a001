"""The records of a shapefile, read with its .dbf, .prj and .cpg files."""

import codecs
import io
import re
import struct
import warnings
from collections.abc import Mapping
from decimal import Decimal

import shapefile

from compliance.files.maps.objects import MapObject
from compliance.files.maps.systems import described_system, in_degrees
from compliance.files.problems import InputError, Problems, quoted, unusable
from compliance.files.source import MOST_ROWS
from compliance.files.text import detect_encoding

PARTS = ("shp", "shx", "dbf", "prj", "cpg")
_POINTS = (shapefile.POINT, shapefile.POINTM, shapefile.POINTZ)
_MULTIPOINTS = (shapefile.MULTIPOINT, shapefile.MULTIPOINTM, shapefile.MULTIPOINTZ)
_FAULTS = (shapefile.ShapefileException, struct.error, ValueError, LookupError, OverflowError, MemoryError)
_DESCRIPTOR_BYTES, _TYPE_AT, _DECIMALS_AT = 32, 11, 17  # of a field, in a dBase header
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,3})?")


def shapefile_objects(name: str, parts: Mapping[str, bytes], problems: Problems) -> list[MapObject]:
    """Return the records of one layer, whose files `parts` holds by their extension."""
    if "dbf" not in parts:
        raise unusable(name, "The shapefile lacks its .dbf file, which holds the columns. Zip all its files.")
    encoding = _encoding(name, parts, problems)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the records are counted instead
            objects = _objects(name, parts, encoding)
    except UnicodeError:
        message = f"The shapefile's text is not valid {encoding}. Export it again as UTF-8."
        raise unusable(name, message) from None
    except InputError:
        raise
    except _FAULTS:
        raise unusable(name, "The shapefile is damaged. Export it again.") from None
    wkt = parts.get("prj", b"").decode("utf-8-sig", "replace").strip()
    objects = in_degrees(name, objects, described_system(name, wkt) if wkt else None, problems)
    if not wkt and any(found.points for found in objects):
        problems.notice("The shapefile has no .prj file, and its positions were read as NAD83.")
    return objects


def _objects(name: str, parts: Mapping[str, bytes], encoding: str) -> list[MapObject]:
    dbf, numeric = _with_numbers_as_text(parts["dbf"])
    files = {kind: io.BytesIO(data) for kind, data in {**parts, "dbf": dbf}.items() if kind in PARTS[:3]}
    with shapefile.Reader(**files, encoding=encoding) as reader:
        if len(reader) > MOST_ROWS:
            raise unusable(name, f"The table is over the limit of {MOST_ROWS:,} rows. Split it.")
        names = [field.name for field in reader.fields[1:]]
        # Names that were cut to the same ten characters stay apart.
        labels = [label + " " * names[:index].count(label) for index, label in enumerate(names)]
        objects = []
        for shape, index in zip(reader.iterShapes(), range(len(reader)), strict=True):
            if (record := reader.record(index)) is None:  # deleted, though its shape is still there
                continue
            values = (_number(value) if at in numeric else value for at, value in enumerate(record))
            is_point = shape.shapeType in _POINTS + _MULTIPOINTS
            points = [[round(axis, 9) for axis in point[:2]] for point in shape.points] if is_point else []
            has_outline = not is_point and shape.shapeType != shapefile.NULL
            objects.append(MapObject(dict(zip(labels, values, strict=True)), points, has_outline))
        return objects


def _with_numbers_as_text(dbf: bytes) -> tuple[bytes, set[int]]:
    """Return a dBase file with its numeric fields declared as text, and the indexes of those fields.

    pyshp would cut 250.7 to 250 in a field declared with no decimals, and read a malformed number as blank.
    """
    header, numeric = bytearray(dbf[: int.from_bytes(dbf[8:10], "little")]), set()
    starts = range(_DESCRIPTOR_BYTES, len(header) - _DESCRIPTOR_BYTES + 1, _DESCRIPTOR_BYTES)
    for index, start in enumerate(starts):
        if header[start + _TYPE_AT] in b"NF":
            header[start + _TYPE_AT], header[start + _DECIMALS_AT] = ord("C"), 0
            numeric.add(index)
    return bytes(header) + dbf[len(header) :], numeric


def _number(value: object) -> Decimal | str:
    text = str(value or "").strip("* \0")  # stars mean no value
    # Rounded to 15 digits, as in a workbook, which hides the noise of a binary number.
    return Decimal(f"{float(text):.15g}") if _NUMBER.fullmatch(text) else text


def _encoding(name: str, parts: Mapping[str, bytes], problems: Problems) -> str:
    stated = parts.get("cpg", b"")[:100].decode("utf-8-sig", "replace").strip()
    if not stated:
        dbf = parts["dbf"]
        return detect_encoding(dbf[int.from_bytes(dbf[8:10], "little") :].replace(b"\0", b" "), problems)
    # Esri writes a code page as "1252", "ANSI 1252" or "88591".
    page = re.sub(r"^(ANSI|OEM) *", "", stated.upper())
    if page.isdecimal():
        page = f"iso8859-{page[4:]}" if page.startswith("8859") else f"cp{page}"
    try:
        b"a".decode(page, "replace")
        return codecs.lookup(page).name
    except (LookupError, ValueError):
        message = f"Its .cpg file names {quoted(stated)}, which is not a known encoding. Export it as UTF-8."
        raise unusable(name, message) from None
