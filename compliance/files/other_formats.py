"""Names the kinds of file that cannot be read, and says how to export one that can."""

import io
import re
import zipfile
from collections.abc import Sequence

from compliance.figures import first_listed
from compliance.files.problems import quoted, unusable
from compliance.files.source import ZIP_FAULTS, Source

_COPY = "Copy its table into a spreadsheet, and save that as XLSX or CSV."
_ORIGINAL = "Send the spreadsheet or export that it was made from, as XLSX or CSV."
_FROM_GIS = "In QGIS or ArcGIS, export the layer as GeoJSON, CSV or a zipped shapefile."
_UNPACK = "Unpack it, and send the file inside."
_ZIP_ALL = "Zip the .shp, .shx, .dbf, .prj and .cpg files together, and send the zip."
_WORD, _SLIDES = ("a Word document", _COPY), ("a presentation", _COPY)
_PASSWORD = ("protected by a password", "Open it, remove the password and save it again.")
_MAPINFO = ("a MapInfo table", _FROM_GIS)
_GEODATABASE = ("a file geodatabase", _FROM_GIS)
_NUMBERS = ("an Apple Numbers or Pages document", "In Numbers, choose File > Export To > Excel.")

_BY_START = {
    re.compile(pattern, re.DOTALL): kind
    for pattern, kind in {
        rb"\s{0,20}%PDF": ("a PDF", _ORIGINAL),
        rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II[*+]\0|MM\0[*+]": ("a picture", _ORIGINAL),
        rb"BM.{4}\0{4}|RIFF.{4}WEBP|\0\0\0.ftyp(hei|mif|avif)": ("a picture", _ORIGINAL),
        rb"\{\\rtf": ("a rich text document", _COPY),
        rb"\0\x01\0\0Standard (Jet|ACE) DB": (
            "an Access database",
            "In Access, select the table and choose External Data > Export > Excel.",
        ),
        rb"SQLite format 3\0.{52}GP": ("a GeoPackage", _FROM_GIS),
        rb"SQLite format 3\0": ("an SQLite database", "Export the table as CSV."),
        rb"\0\0\x27\x0a": ("one part of a shapefile", _ZIP_ALL),
        rb"[\x03\x04\x30\x31\x83\x8b\xf5].[\0-\x0c][\0-\x1f].{8}\0\0.{18}[A-Za-z_].{10}[CNFDLMI]": (
            "a dBase table",
            "Save it as XLSX from a spreadsheet, or zip it with the rest of its shapefile.",
        ),
        rb"(GEOGCS|PROJCS)\[": ("one part of a shapefile", _ZIP_ALL),
        rb"(?i)!table\s+!version|version +[0-9]{3,4}\s+charset ": _MAPINFO,
        rb"fgb\x03": ("a FlatGeobuf layer", _FROM_GIS),
        rb"PAR1[\0-\x1f]": ("a Parquet table", "Export it as CSV."),
        rb"AC10[0-9]{2}\0|\s{0,4}0\s+SECTION\s": ("a CAD drawing", "Export its points as CSV or KML."),
        rb"7z\xbc\xaf\x27\x1c": ("a 7z archive", _UNPACK),
        rb"Rar!\x1a\x07": ("a RAR archive", _UNPACK),
        rb"\x1f\x8b|BZh[1-9]1AY|\xfd7zXZ\0|\x28\xb5\x2f\xfd": ("compressed", _UNPACK),
        rb".{257}ustar(\0|  \0)": ("a tar archive", _UNPACK),
        rb"(\xef\xbb\xbf)?\s*<.{0,1000}?(?<=<)gpx\b": (
            "a GPX file",
            "Open it in Google Earth or QGIS, and save it as KML or CSV.",
        ),
        rb"(\xef\xbb\xbf)?\s*<\?xml.{0,300}?<(ss:)?Workbook\b": (
            "an Excel 2003 XML spreadsheet",
            "Open it in Excel, and save it as XLSX.",
        ),
    }.items()
}
_BY_EXTENSION = {
    **dict.fromkeys(["gdbtable", "gdbtablx"], _GEODATABASE),
    "gpkg": ("a zipped GeoPackage", _FROM_GIS),
    **dict.fromkeys(["mif", "tab"], _MAPINFO),
    "iwa": _NUMBERS,
}
_BY_MEMBER = {"word/document.xml": _WORD, "ppt/presentation.xml": _SLIDES}
_BY_MEDIA_TYPE = {b"text": ("a text document", _COPY), b"presentation": _SLIDES}
_BY_STREAM = {
    "EncryptedPackage": _PASSWORD,
    "WordDocument": _WORD,
    "PowerPoint Document": _SLIDES,
    "__properties_version1.0": ("an Outlook message", "Save its attachment, and send that."),
}
# The record that opens a workbook, and then FILEPASS.
_ENCRYPTED_XLS = re.compile(rb"\x09\x08\x10\0\0\x06\x05\0.{12}(\x86\0\0\0)?\x2f\0", re.DOTALL)
_MANIFEST = "META-INF/manifest.xml"


def refuse_by_start(source: Source) -> None:
    """Refuse a file whose first bytes show that it is neither text nor a workbook."""
    start = source.data[:2000]
    _refuse(source, next((kind for pattern, kind in _BY_START.items() if pattern.match(start)), None))


def refuse_other_office_file(source: Source) -> None:
    """Refuse a file that starts as XLS does, but is another Office document or has a password."""

    def has(stream: str) -> bool:
        return f"{stream}\0".encode("utf-16-le") in source.data

    _refuse(source, next((kind for stream, kind in _BY_STREAM.items() if has(stream)), None))
    if _ENCRYPTED_XLS.search(source.data):
        _refuse(source, _PASSWORD)


def refuse_other_archive(source: Source, members: Sequence[str]) -> None:
    """Refuse a zip archive that is not a workbook."""
    names = [name.replace("\\", "/").lower() for name in members]
    media_type = re.search(rb"mimetypeapplication/vnd\.oasis\.opendocument\.([a-z]+)", source.data[:200])
    _refuse(source, _BY_MEDIA_TYPE.get(media_type[1]) if media_type else None)
    if "content.xml" in names and b"manifest:encryption-data" in _manifest(source):
        _refuse(source, _PASSWORD)
    if "content.xml" in names or any(name.startswith("xl/") for name in names):
        return
    if "encrypted-package" in names:
        _refuse(source, _PASSWORD)
    for name in names:
        _refuse(source, _BY_MEMBER.get(name) or _BY_EXTENSION.get(name.rpartition(".")[2]))
    if "[content_types].xml" not in names:
        files = [name for name in members if not name.endswith("/") and not name.startswith("__MACOSX")]
        shown = first_listed([*map(quoted, files)] or ["nothing"], 3)
        _refuse(source, (f"a zip archive of {shown}", _UNPACK))


def _manifest(source: Source) -> bytes:
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive, archive.open(_MANIFEST) as stream:
            return stream.read(100_000)
    except (KeyError, *ZIP_FAULTS):
        return b""


def _refuse(source: Source, kind: tuple[str, str] | None) -> None:
    if kind:
        raise unusable(source.name, f"The file is {kind[0]}, and cannot be read. {kind[1]}")
