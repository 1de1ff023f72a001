"""A file that cannot be read is named for what it is."""

import io
import sqlite3

import pytest
from odf.opendocument import OpenDocumentText
from PIL import Image

from compliance import InputError, Source, read_stability_table, read_station_list, read_trace
from tests.compliance.files.spreadsheets import xls
from tests.compliance.files.styled_sheets import saved
from tests.compliance.files.test_map_files import DENVER, layer, zipped


def database(application_id):
    connection = sqlite3.connect(":memory:")
    connection.executescript(f"pragma application_id = {application_id}; create table sites (name)")
    data = connection.serialize()
    connection.close()
    return data


def picture(kind):
    Image.new("RGB", (2, 2)).save(file := io.BytesIO(), kind)
    return file.getvalue()


def office(stream):
    """An Office container whose one stream has this name."""
    workbook, name = (f"{text}\0".encode("utf-16-le").ljust(64, b"\0") for text in ("Workbook", stream))
    return xls([["a"]]).replace(workbook, name)


SHAPEFILE = layer("a", ("A", DENVER))
FILES = [
    ("a PDF", b"%PDF-1.7\n"),
    ("a Word document", zipped({"[Content_Types].xml": "", "word/document.xml": ""})),
    ("a Word document", office("WordDocument")),
    ("a text document", saved(OpenDocumentText().write)),
    ("protected by a password", office("EncryptedPackage")),
    (
        "protected by a password",
        zipped({"content.xml": "x", "META-INF/manifest.xml": "<manifest:encryption-data"}),
    ),
    ("an Apple Numbers", zipped({"Index/Document.iwa": ""})),
    ("an Access database", b"\0\x01\0\0Standard ACE DB\0"),
    ("a GeoPackage", database(0x47504B47)),
    ("an SQLite database", database(0)),
    ("a file geodatabase", zipped({"sites.gdb/a00000001.gdbtable": ""})),
    ("one part of a shapefile", SHAPEFILE["a.shp"]),
    ("a dBase table", SHAPEFILE["a.dbf"]),
    ("a MapInfo table", b"!table\n!version 300\n"),
    ("a MapInfo table", b'Version 300\nCharset "Neutral"\n'),
    ("a GPX file", b'<?xml version="1.0"?>\n<gpx version="1.1"></gpx>'),
    ("a GPX file", b"<gpx></gpx>"),
    ("an Excel 2003 XML", b'<?xml version="1.0"?><Workbook><Table><Row/></Table></Workbook>'),
    ("a 7z archive", b"7z\xbc\xaf\x27\x1c\0\x04"),
    ("a RAR archive", b"Rar!\x1a\x07\x01\0"),
    ('a zip archive of "sites.csv"', zipped({"sites.csv": "a,b"})),
    *(("a picture", picture(kind)) for kind in ("PNG", "JPEG", "GIF", "TIFF", "BMP", "WEBP")),
]


@pytest.mark.parametrize("kind, data", FILES, ids=[kind for kind, _ in FILES])
@pytest.mark.parametrize(
    "read", [read_station_list, read_trace, lambda file: read_stability_table(file, 930_825_000)]
)
def test_the_kind_is_named_whatever_the_files_name(read, kind, data):
    with pytest.raises(InputError, match=f"^list.csv: The file is {kind}"):
        read(Source("list.csv", data))
