"""Every point of a map file is read, in degrees, or the file is refused."""

import io
import json
import zipfile

import pytest
import shapefile
from pyproj import CRS

from tests.compliance.files.stations.test_reader import problems, read

FIELDS = {"Site": "Ridge", "HAAT_m": 250, "Freq_MHz": 930.825, "ERP_W": 1500, "Emission": "45K0F1D"}
FIELDS |= {"Market": "MTA022", "Channels": "29"}
DENVER = [-104.9903, 39.7392]
# On its central meridian, UTM zone 13 has an easting of 500 km, and a northing of 0.9996 times the
# meridian's arc, which is 4,429,529.03 m to 40° N on GRS 80.
UTM, UTM_DEGREES = [500_000, 4_427_757.22], (40, -105)
RING = [[-105, 39], [-105, 40], [-104, 40], [-105, 39]]
POINT, AREA = {"type": "Point", "coordinates": DENVER}, {"type": "Polygon", "coordinates": [RING]}


def stations(data):
    return [station for filing in read(data).filings for station in filing.stations]


def refusal(data):
    return " ".join(problem.message for problem in problems(data))


def feature(geometry, **fields):
    return {"type": "Feature", "properties": FIELDS | fields, "geometry": geometry}


def geojson(*features, crs=None):
    named = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    return json.dumps({"type": "FeatureCollection", "features": features} | named).encode()


def zipped(files):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return file.getvalue()


def layer(stem, *sites, encoding="utf-8", epsg=4269, fields=FIELDS):
    """The files of a shapefile, from each site's name and point."""
    files = {kind: io.BytesIO() for kind in ("shp", "shx", "dbf")}
    with shapefile.Writer(**files, shapeType=shapefile.POINT, encoding=encoding) as writer:
        for name, value in fields.items():
            writer.field(name, "C" if isinstance(value, str) else "N", 20, 3 if name == "Freq_MHz" else 0)
        for name, point in sites:
            writer.point(*point) if point else writer.null()
            writer.record(**fields | {"Site": name})
    prj = {f"{stem}.prj": CRS.from_epsg(epsg).to_wkt("WKT1_ESRI")} if epsg else {}
    return {f"{stem}.{kind}": file.getvalue() for kind, file in files.items()} | prj


def kml(description, geometry="<Point><coordinates>-104.9903, 39.7392</coordinates></Point>", more=""):
    placemark = f"<Placemark><description>{description}</description>{geometry}</Placemark>"
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Folder>{more}<Folder>{placemark}</Folder></Folder></kml>'.encode()


def table(*rows):
    lines = ("".join(f"<td>{cell}</td>" for cell in row) for row in rows)
    return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"


def described(**fields):
    return f"<![CDATA[{table(*(FIELDS | fields).items())}]]>"


def test_a_point_in_a_collection_is_a_station():
    inner = {
        "type": "GeometryCollection",
        "geometries": [{"type": "MultiPoint", "coordinates": [DENVER] * 2}],
    }
    nested = feature({"type": "GeometryCollection", "geometries": [AREA, inner]})
    [site] = stations(geojson({"type": "FeatureCollection", "features": [nested]}))
    assert [site.longitude, site.latitude] == DENVER


@pytest.mark.parametrize(
    "geometry, words",
    [
        ({"type": "MultiPoint", "coordinates": RING[:2]}, "has 2 points"),
        (AREA, "has a station's fields, but is a line or an area"),
        ({"type": "GeometryCollection", "geometries": []}, "needs a position"),
        (None, "needs a position"),
    ],
)
def test_a_station_without_one_point_is_not_dropped(geometry, words):
    found = problems(geojson(feature(POINT, Class="base"), feature(geometry, Site="Mesa", Class="base")))
    assert {problem.row for problem in found} == {2}
    assert words in found[0].message


def test_the_outline_of_a_listed_station_is_left_out():
    result = read(geojson(feature(POINT), feature(AREA)))
    assert "Left out 1 line or area: a station is a point." in result.notices


def test_projected_points_are_converted_if_the_system_is_named():
    point = feature({"type": "Point", "coordinates": UTM})
    for data in (
        geojson(point, crs="urn:ogc:def:crs:EPSG::26913"),
        zipped(layer("a", ("A", UTM), epsg=26913)),
    ):
        [site] = stations(data)
        assert (site.latitude, site.longitude) == pytest.approx(UTM_DEGREES, abs=1e-6)
    assert "not a known system" in refusal(geojson(point, crs="Site grid"))
    assert "which is in degrees" in refusal(geojson(point, crs="EPSG:4326"))
    for data in (geojson(point), zipped(layer("a", ("A", UTM), epsg=None))):
        assert "are projected" in refusal(data) and "names no system" in refusal(data)


def test_a_shapefile_in_nad27():
    [site] = stations(zipped(layer("a", ("A", DENVER), epsg=4267)))
    # NADCON moves a site in Denver 0.05″ south and 1.93″ west.
    assert (site.latitude, site.longitude) == pytest.approx(
        (39.7392 - 0.05 / 3600, -104.9903 - 1.93 / 3600), abs=1e-4
    )


@pytest.mark.parametrize(
    "encoding, cpg", [("utf-8", "UTF-8"), ("cp850", "850"), ("latin-1", "88591"), ("cp1252", "")]
)
def test_a_shapefiles_encoding(encoding, cpg):
    [site] = stations(zipped(layer("a", ("Cañon", DENVER), encoding=encoding) | {"A.CPG": cpg}))
    assert site.name == "Cañon"


def test_a_deleted_record_takes_its_shape_with_it_and_decimals_are_kept():
    files = layer("a", ("Gone", [-100, 35]), ("Ridge", DENVER))
    files["a.dbf"] = files["a.dbf"].replace(b" Gone", b"*Gone").replace(b"  1500", b"1500.7")
    [site] = stations(zipped(files))
    assert (site.name, site.latitude, site.transmitters[0].erp_w) == ("Ridge", 39.7392, 1500.7)


def test_a_shapefile_that_is_not_whole_is_refused():
    files, longer = layer("a", ("A", DENVER)), layer("a", ("A", DENVER), ("B", DENVER))
    assert "damaged" in refusal(zipped(files | {"a.dbf": longer["a.dbf"]}))
    assert "damaged" in refusal(zipped(longer | {"a.dbf": files["a.dbf"]}))
    assert "damaged" in refusal(zipped(files | {"a.shp": files["a.shp"][:110]}))
    assert "lacks its .dbf" in refusal(zipped({"a.shp": files["a.shp"]}))
    assert '"more.csv", which may list more stations' in refusal(zipped(files | {"more.csv": "a,b"}))


def test_every_layer_of_an_archive_is_read():
    link = "<NetworkLink><Link><href>files/b.kml</href></Link></NetworkLink>"
    files = {
        "doc.kml": kml(described(Site="A"), more=link),
        "files/b.kml": kml(described(Site="B")),
        "c.kmz": zipped({"doc.kml": kml(described(Site="C"))}),
        "d.geojson": geojson(feature(POINT, Site="D")),
        "__MACOSX/._e.shp": b"junk",
        **layer("e", ("E", DENVER)),
        **layer("east/e", ("F", UTM), epsg=26913),
    }
    assert [site.name for site in stations(zipped(files))] == list("ABCDEF")
    assert 'links to "files/b.kml", which is not in it' in refusal(files["doc.kml"])


@pytest.mark.parametrize(
    "description",
    [
        described(ERP_W="<s>18</s> 1500<sup>1</sup>", Notes="&lt;Null&gt;"),
        table(*((f"{name}:", value) for name, value in FIELDS.items())),
        table(FIELDS, FIELDS.values()),
        table(
            ("Field", "Value", "Unit"),
            *list(FIELDS.items())[:3],
            ("ERP", 1.5, "kW"),
            *list(FIELDS.items())[4:],
        ),
    ],
)
def test_a_table_in_a_description(description):
    point = "<Point><coordinates>-104.9903,39.7392</coordinates></Point>"
    [site] = stations(kml(description, f"<MultiGeometry><LineString/>{point}</MultiGeometry>"))
    assert (site.name, site.haat_m, site.transmitters[0].erp_w) == ("Ridge", 250, 1500)


def test_a_description_must_agree_with_the_data():
    data = '<ExtendedData><Data name="ERP_W"><value>{}</value></Data></ExtendedData>'
    point = "<Point><coordinates>-104.9903,39.7392</coordinates></Point>"
    assert len(stations(kml(described(), data.format("1500.0") + point))) == 1
    assert "disagrees" in refusal(kml(described(), data.format(5000) + point))


LINES = [f"{name}: {value}" for name, value in FIELDS.items()]


@pytest.mark.parametrize(
    "description",
    [
        "\n".join(["See https://example.org/ridge", *LINES]),
        "<br/>".join(LINES).replace(": ", " = "),
        "".join(f"<p><b>{name}:</b> {value}</p>" for name, value in FIELDS.items()),
        "<br/>".join(LINES).replace("ERP_W: 1500", "ERP: <s>1</s> 1.5 kW<sup>1</sup>"),
        "<br/>".join(["<s>HAAT_m: 25", "ERP_W: 15</s>", *LINES]),
    ],
)
def test_lines_of_names_and_values_in_a_description(description):
    [site] = stations(kml(description))
    assert (site.name, site.haat_m, site.transmitters[0].erp_w) == ("Ridge", 250, 1500)


def test_lines_in_doubt_are_refused():
    text = "<br/>".join(LINES)
    assert "disagrees" in refusal(kml(f"{text}<br/>ERP_W: 5000"))
    assert "struck through" in refusal(kml(text.replace("HAAT_m: 250", "<s>HAAT_m: 250</s>")))
    assert "the unit of" in refusal(kml(f"{text}<br/>All ERP in kW"))
