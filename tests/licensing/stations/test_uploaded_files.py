"""Lists with no names, and shapefiles, on their way into the database."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from compliance import Source
from licensing.applications import drafting
from licensing.models import Record
from licensing.reference import updates
from licensing.stations import uploads
from licensing.stations.showings import stations_of
from tests.data import CASES, DENVER, as_csv, invented_county_file

HEADER = ("Class", "Lat", "Lon", "HAAT (m)", "Freq (MHz)", "ERP (W)", "Emission")
ROWS = [
    dict(zip(HEADER, (*row, "10K0F1D"), strict=True))
    for row in (
        ("base", *DENVER, 250, 930.8125, 100),
        ("base", *DENVER, 120, 930.8125, 200),
        ("base", *DENVER, 250, 930.8375, 300),
        ("base", 39.9, -105.1, 90, 930.8125, 400),
        ("fixed", *DENVER, 9, 930.8125, 5),
    )
]
POWERS = {
    "Site 39.7392N 104.9903W": [200],
    "Site 39.7392N 104.9903W (2)": [100, 300],
    "Site 39.9000N 105.1000W": [400],
    "Fixed 39.7392N 104.9903W": [5],
}


def send(registry, path, name, data, method="post", **more):
    body = {"file": SimpleUploadedFile(name, data), **more}
    answer = getattr(registry.api(registry.sound), method)(f"/api/v1/{path}/", body, format="multipart")
    assert answer.status_code in (200, 201), answer.text
    return answer.json()


def new_application(registry, name, data):
    return send(registry, "applications", name, data, market="MTA022", channels="29")["id"]


def stored(pk):
    return stations_of(Record.objects.get(pk=pk).showing)


def by_network(registry, pk, data):
    [group] = send(registry, "network", "sites.csv", data)["groups"]
    assert group["application"] == pk


def by_application(registry, pk, data):
    send(
        registry, f"applications/{pk}", "sites.csv", data, "patch", version=Record.objects.get(pk=pk).version
    )


def by_upload(registry, pk, data):
    upload = uploads.receive(Record.objects.get(pk=pk).application, Source("sites.csv", data))
    changes = uploads.changes_asked(upload, uploads.summary_of(upload))
    drafting.edit(pk, changes, version=upload.application.version, actor=registry.sound)


@pytest.mark.parametrize("upload", [by_network, by_application, by_upload])
def test_made_names_keep_their_stations_in_any_order_of_rows(registry, upload):
    updates.load_markets(Source("counties.txt", invented_county_file()), actor=None)
    pk = new_application(registry, "sites.csv", as_csv(ROWS))
    before = {station.id: (station.name, station.haat_m) for station in stored(pk)}
    assert len(before) == len(POWERS)
    for rows in (ROWS, ROWS[::-1], ROWS[1:] + ROWS[:1]):
        upload(registry, pk, as_csv(rows))
        assert {station.id: (station.name, station.haat_m) for station in stored(pk)} == before
        assert {s.name: sorted(t.erp_w for t in s.transmitters) for s in stored(pk)} == POWERS


def test_a_zipped_shapefile_through_the_api(registry):
    pk = new_application(registry, "sites.zip", (CASES / "layouts/list_shapefile.zip").read_bytes())
    [ridge] = stored(pk)
    assert (ridge.name, (ridge.latitude, ridge.longitude)) == ("Ridge", DENVER)
    assert (ridge.haat_m, ridge.transmitters[0].erp_w) == (250, 1500)
