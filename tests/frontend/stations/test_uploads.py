"""A person answers for a file in the portal, and a program or a command does the same with a mapping."""

import json
import re
from html import unescape

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from licensing.core import background
from licensing.equipment import evidence
from licensing.stations import uploads
from licensing.stations.showings import stations_of
from tests.frontend.world import browser_of
from tests.proposals import IN_HARTFORD

HEADER = "Site,Lat,Lon,Strength,MHz,Emission\n"
GOOD, BAD = (
    "A,41.7,-72.6,50,940.425,45K0F1D\n",
    "<b>B,41.8,-72.7,much,940.425,45K0F1D\nC,95,-72,1,940.425,45K0F1D\n",
)
ANSWERS = {"column3": "erp_w:dBm", "value_class": "base"}


class Desk:
    def __init__(self, registry, user=None):
        self.registry, user = registry, user or registry.sound
        self.application, self.browser = registry.draft(user, IN_HARTFORD, stations=[]), browser_of(user)
        self.start = f"/applications/{self.application.pk}/stations/upload/"

    def send(self, text, **fields):
        file = SimpleUploadedFile("list.csv", text.encode())
        return self._drawn(
            self.browser.post(
                self.start, {"file": file, **fields}, follow=True, headers={"Accept": "text/html"}
            )
        )

    def post(self, **fields):
        return self._drawn(self.browser.post(self.url, self.hidden | fields, follow=True))

    def _drawn(self, answer):
        self.page = answer.text
        if found := re.search(r'(?:action|hx-get)="([^"]+/[0-9a-f]{24}/)"', self.page):
            self.url = found[1]
            self.hidden = dict(re.findall(r'name="(turn|version)" value="(\d+)"', self.page))
        return unescape(self.page)

    @property
    def saved(self):
        stations = stations_of(self.registry.fresh(self.application).showing)
        return [(one.name, one.kind, one.transmitters[0].erp_w) for one in stations]


def test_questions_are_answered_and_rows_mended_without_sending_the_file_again(registry):
    desk = Desk(registry)
    page = desk.send(HEADER + GOOD + BAD)
    assert ("Say whether the stations are base" in page, "Save these stations" in page) == (True, False)
    assert "2 rows that cannot be read" in desk.post(**ANSWERS)
    assert "<b>B" not in desk.page
    assert "2 stations" in desk.post(row3_0="40", leave_out_all="on")
    assert desk.saved == []
    assert "The stations are saved" in desk.post()
    assert desk.saved == [("A", "base", 100), ("<b>B", "base", 10)]


def test_answers_are_remembered_for_the_organisations_next_file_with_those_headers(registry):
    first, second, stranger = Desk(registry), Desk(registry), Desk(registry, registry.bay)
    first.send(HEADER + GOOD + BAD)
    first.post(**ANSWERS)
    first.post(leave_out_all="on")
    first.post()
    assert "earlier file with these headers" in second.send(HEADER + GOOD + GOOD.replace("A", "B"))
    second.post()
    assert second.saved == [("A", "base", 100), ("B", "base", 100)]
    assert "questions for you" in stranger.send(HEADER + GOOD)
    assert "questions for you" in second.send(HEADER.replace("MHz", "Frequency") + GOOD)
    assert "questions for you" in second.send(f"Power in kW\n{HEADER}{GOOD}")
    assert stranger.browser.get(first.url).status_code == 404


def test_an_upload_removes_nothing_unless_the_person_chooses_to_replace(registry):
    desk, header = Desk(registry), f"Class,{HEADER.replace('Strength', 'ERP (W)')}"
    desk.send(header + "".join(f"base,{GOOD.replace('A', f'S{n}')}" for n in range(201)))
    desk.post()
    update = f"{header}base,{GOOD.replace('A', 'New')}base,{GOOD.replace('A', 's7').replace(',50,', ',9,')}"
    page = desk.send(update)
    assert all(
        said in page for said in ("1 added", "1 changed", "200 stations are listed and not in the file")
    )
    assert "1 added, 1 changed." in desk.post()
    assert (len(desk.saved), desk.saved[7], desk.saved[-1][0]) == (202, ("s7", "base", 9), "New")

    desk.send(update)
    assert "Save, and remove 200 stations" in desk.browser.get(f"{desk.url}?replace=yes").text
    for query, removed in (("", 0), ("?replace=yes", 200)):
        pins = desk.browser.get(f"{desk.url}map.geojson{query}").json()["features"]
        assert sum(one["properties"].get("outcome") == "removed" for one in pins) == removed
    assert "200 removed" in desk.post(replace="yes")
    assert [name for name, *_ in desk.saved] == ["New", "s7"]


def test_an_update_keeps_what_the_file_has_no_column_for_unless_it_has_gone_stale(registry):
    desk, header = Desk(registry), "Site,Class,Lat,Lon,ERP (W),MHz,Emission"
    line = "{},base,{},-72.6,{},940.425,45K0F1D"
    rows = (line.format(name, 41.7, 5) + ",60,30,TX-1" for name in ("Same", "Moved"))
    desk.send("\n".join([f"{header},HAAT (m),Antenna height (m),Equipment", *rows]))
    desk.post()
    desk.send("\n".join([header, line.format("Same", 41.7, 9), line.format("Moved", 41.8, 9)]))
    desk.post()
    desk.send(f"{header},Antenna height (m)\n{line.format('Same', 41.7, 9)},30")
    assert "nothing changed" in desk.post()
    saved = stations_of(registry.fresh(desk.application).showing)
    assert [(one.haat_m, one.antenna_height_m, one.transmitters[0].equipment) for one in saved] == [
        (60, 30, "TX-1"),
        (None, None, "TX-1"),
    ]
    assert "HAAT (m): 60 →" in desk.send(f"{header},Antenna height (m)\n{line.format('Same', 41.7, 9)},90")


def test_nothing_is_saved_under_answers_whose_effect_was_not_shown(registry):
    desk = Desk(registry)
    desk.send(HEADER + GOOD)
    desk.post(**ANSWERS)
    earlier = desk.hidden
    assert "Nothing is saved yet" in desk.post(column3="erp_w:W")
    assert "Someone has answered" in desk.post(**earlier)
    assert desk.saved == []


def test_a_worker_reads_a_large_file(registry, monkeypatch):
    monkeypatch.setattr(uploads, "MOST_BYTES_IN_A_REQUEST", 10)
    monkeypatch.setattr(background, "WAIT_SECONDS", 0)
    desk = Desk(registry)
    assert "Waiting for a worker" in desk.send(f"Class,{HEADER.replace('Strength', 'ERP (W)')}base,{GOOD}")
    assert desk.browser.get(desk.url).status_code == 303
    assert [uploads.read_next_upload() for _ in range(2)] == [True, False]
    assert desk.browser.get(desk.url, headers={"HX-Request": "true"})["HX-Redirect"] == desk.url
    desk.post(version=desk.application.version)
    assert desk.saved == [("A", "base", 50)]


def test_a_stability_table_is_answered_for_in_the_same_way(registry):
    desk, radio = (
        Desk(registry),
        evidence.add_equipment(registry.organisation(registry.sound), "R", actor=registry.sound),
    )
    desk.start = f"/equipment/{radio.pk}/stability/"
    assert "could change the drift" in desk.send(
        "Temp,Volts (V),Abweichung\n20,10.2,1.5\n", frequency_mhz="930"
    )
    assert "Give the rated voltage" in desk.post(column2="error_ppm:ppm")
    assert "1 measurement" in desk.post(rated_volts="12")
    assert "The measurements are saved" in desk.post()
    [point] = radio.stability.as_evidence().points
    assert (point.voltage_percent, point.measured_hz) == (85, 930_001_395)


@pytest.mark.parametrize(
    "mapping, status",
    [
        ({"columns": {"Strength": "erp_w:dBm"}, "values": {"class": "base"}}, 200),
        ({}, 400),
        ({"columns": []}, 400),
    ],
)
def test_the_api_takes_a_mapping(registry, mapping, status):
    desk = Desk(registry)
    body = {"version": desk.application.version, "mapping": json.dumps(mapping)}
    answer = registry.api(registry.sound).post(
        f"/api/v1/applications/{desk.application.pk}/stations/",
        body | {"file": SimpleUploadedFile("list.csv", (HEADER + GOOD).encode())},
        format="multipart",
    )
    assert (answer.status_code, desk.saved) == (status, [("A", "base", 100)] * (status == 200))
