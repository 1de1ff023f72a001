"""A list's transmitter power, gain and loss are kept, and stay true to its ERP."""

from dataclasses import replace

import pytest

from compliance import Source, StationList
from compliance.files.stations.reader import read_stations
from compliance.files.stations.updates import KEPT_IF_UNSAID, keeping_unsaid
from licensing.stations.cells import Cell, with_cells
from licensing.stations.showings import stations_of
from tests.frontend.world import browser_of
from tests.licensing.in_service import COLORADO, site

HEADER = "Site,Class,Lat,Lon,HAAT (m),Frequency (MHz),Emission"
ROW = "Tall,base,39.2639,-103.6922,305,930.825,45K0F1D"
FIELDS = ("erp_w", "transmitter_power_w", "antenna_gain_dbi", "line_loss_db")


def sheet(header, cells):
    return Source("sites.csv", f"{HEADER},{header}\n{ROW},{cells}\n".encode())


def figures(station):
    return [getattr(station.transmitters[0], name) for name in FIELDS]


@pytest.mark.parametrize(
    "header, cells, expected",
    [
        (
            "TX power (dBm),Gain (dBd),Feed loss (dB),Combiner loss (dB)",
            "50,16,2,1",
            [1995.26, 100, 18.15, 3],
        ),
        ("ERP (W),TX power (W),Gain (dBi)", "500,100,12.15", [500, 100, 12.15, None]),
        ("ERP (W),Gain (dBi)", "500,12.15", [500, None, 12.15, None]),
        ("ERP (W),TX power (W)", "500,not known", [500, None, None, None]),
    ],
)
def test_what_a_list_gives_is_stored_exported_and_read_again(registry, header, cells, expected):
    area = {"market": "MTA022", "counties": COLORADO, "channels": [29]}
    draft = registry.draft(registry.sound, area, stations=sheet(header, cells))
    [stored] = stations_of(draft.showing)
    assert figures(stored) == [figure and pytest.approx(figure, rel=1e-5) for figure in expected]
    for file_format in ("csv", "xlsx"):
        path = f"/api/v1/applications/{draft.pk}/stations/?file_format={file_format}"
        [again] = read_stations(
            Source(f"a.{file_format}", registry.api(registry.sound).get(path).content)
        ).stations
        assert again.transmitters == stored.transmitters


@pytest.fixture
def draft(registry):
    output = {"transmitter_power_w": 200, "antenna_gain_dbi": 13.15, "line_loss_db": 1}
    area = {"market": "MTA022", "counties": COLORADO, "channels": [29]}
    return registry.draft(registry.sound, area, stations=[site("Tall", watts=2000, haat_m=305, **output)])


def test_a_program_that_edits_only_the_erp_turns_the_transmitter_down(registry, draft):
    client, path = registry.api(registry.sound), f"/api/v1/applications/{draft.pk}/"
    [row] = client.get(path).json()["stations"]
    at_odds = client.patch(path, {"version": draft.version, "stations": [row | {"transmitter_power_w": 400}]})
    assert (at_odds.status_code, "give 4,000 W ERP, not 2,000 W" in at_odds.json()["detail"]) == (400, True)
    [row] = client.patch(path, {"version": draft.version, "stations": [row | {"erp_w": 500}]}).json()[
        "stations"
    ]
    assert [row[name] for name in FIELDS] == [500, 50, 13.15, 1]


def test_so_do_a_remedy_a_cell_and_an_upload_without_those_columns(registry, draft):
    listed = stations_of(draft.showing)
    [typed], _ = with_cells(listed, [Cell(listed[0].id, "erp_w", "1000")])
    uploaded = read_stations(sheet("ERP (W),clearband_id", f"1000,{listed[0].id}"))
    identified = StationList([replace(uploaded.stations[0], id=listed[0].id)])
    [updated] = keeping_unsaid(identified, listed, [column.name for column in KEPT_IF_UNSAID])
    body = {"version": draft.version, "findings": [registry.finding(draft, "power").pk], "remedy": "erp_w"}
    registry.api(registry.sound).post(f"/api/v1/applications/{draft.pk}/apply-remedies/", body)
    [remedied] = stations_of(registry.fresh(draft).showing)
    assert figures(typed) == figures(updated) == figures(remedied) == [1000, 100, 13.15, 1]


def test_the_station_form_keeps_them(registry, draft):
    browser, path = browser_of(registry.sound), f"/applications/{draft.pk}/stations/edit/?name=Tall"
    page = browser.get(path).context
    fields = [*page["form"], *page["transmitters"].management_form, *page["transmitters"][0]]
    typed = {field.html_name: field.value() for field in fields if field.value() is not None}
    assert browser.post(path, typed | {"form-0-erp_w": "1000"}).status_code == 302
    assert figures(stations_of(registry.fresh(draft).showing)[0]) == [1000, 100, 13.15, 1]
