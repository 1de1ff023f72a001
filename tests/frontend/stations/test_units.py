"""Pages, forms and files in a person's own units, the figures that were computed, and a site's page."""

import csv
import io
import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils.html import strip_tags
from openpyxl import load_workbook
from pypdf import PdfReader

from compliance import Source, read_terrain
from compliance.files.stations.reader import read_stations
from frontend.documents.makers import MAKERS
from licensing.core import background
from licensing.models import Agreement, Waiver
from licensing.records import exports
from licensing.reference import updates
from licensing.stations.showings import stations_of
from tests.data import HARTFORD, write_tile
from tests.frontend.stations.test_workbench import Bench
from tests.frontend.world import browser_of
from tests.proposals import IN_HARTFORD, IN_WORCESTER, network, row

NAME = "Ridge 5 km"


def in_feet(user):
    browser = browser_of(user)
    assert browser.post("/units/", {"units": "us", "next": "/records/"}).url == "/records/"
    return browser


def words(response):
    assert response.status_code == 200
    return " ".join(strip_tags(response.text).split())


def pdf_words(response):
    return " ".join(" ".join(p.extract_text() for p in PdfReader(io.BytesIO(response.content)).pages).split())


def listed(registry, record):
    return list(stations_of(registry.fresh(record).showing))


@pytest.fixture
def on_terrain(registry, tmp_path):
    """A mast of 150 ft on a plain 100 m above the sea, so its HAAT is 150 ft on every radial."""
    updates.load_terrain(read_terrain(write_tile(tmp_path, "N41W073", 100)), actor=None)
    site = row(NAME, HARTFORD, watts=3000, haat_m=None, antenna_height_m=45.72)
    draft = registry.draft(registry.sound, IN_HARTFORD, stations=[site])
    registry.settle()
    return draft


def test_the_choice_takes_only_known_units_and_leads_only_to_our_own_pages(registry):
    browser = browser_of(registry.sound)
    assert browser.post("/units/", {"units": "cubits"}).status_code == 400
    for elsewhere in ("//example.org/", "https://example.org/", "units"):
        assert browser.post("/units/", {"units": "us", "next": elsewhere}).url == "/"


def test_a_finding_is_in_feet_for_one_person_and_metric_for_the_rest(registry):
    site = row(NAME, HARTFORD, watts=1200, haat_m=150, border_km=50)
    record = registry.submit(registry.sound, IN_HARTFORD, counties=None, stations=[site])
    registry.settle()
    browser, page = in_feet(registry.sound), f"/findings/{registry.finding(record, 'power').pk}/"
    for text in (words(browser.get(page)), pdf_words(browser.get(f"/records/{record.pk}/exhibit.pdf"))):
        assert f"{NAME} transmits" in text
        assert "At 31.1 mi from the border" in text
        assert "492 ft HAAT" in text
        assert not re.search(r"[0-9] k?m\b", text.replace(NAME, "").replace("(113 km)", ""))
    assert "150 m HAAT" in words(browser_of(registry.examiner).get(page))
    api = registry.api(registry.sound)
    assert "150 m HAAT" in api.get(f"/api/v1/applications/{record.pk}/findings/").text
    assert ",haat_m," in api.get(f"/api/v1/applications/{record.pk}/stations/?file_format=csv").text


def test_the_names_of_neighbours_and_of_a_shared_site_stay_as_they_are(registry):
    theirs = IN_WORCESTER["stations"][0] | {"station": "Pole 30 m"}
    registry.license(registry.bay, IN_WORCESTER, stations=[theirs])
    carriers = {"East 10 m": 940.415, "West 20 m": 940.435}
    ours = [
        row(name, HARTFORD, mhz, 3000, border_km=50, emission="10K0F1D") for name, mhz in carriers.items()
    ]
    draft = registry.draft(registry.sound, IN_HARTFORD, counties=None, stations=ours)
    registry.settle()
    browser = in_feet(registry.sound)
    for check, name in (("separation", "Pole 30 m"), ("power", "West 20 m")):
        text = words(browser.get(f"/findings/{registry.finding(draft, check, 'East 10 m').pk}/"))
        assert name in text
        assert not re.search(r"(Pole|West|East) [0-9.]+ ft", text)


def test_a_cell_takes_a_bare_number_in_the_units_that_its_grid_was_drawn_in(registry):
    bench = Bench(registry, [row("Hill", HARTFORD)])
    in_feet(registry.sound)
    for units, value, metres in (("us", "150", 45.72), ("us", "20 m", 20), ("metric", "150", 150)):
        bench.send(units=units, cells=[{"station": bench["Hill"]["id"], "field": "haat_m", "value": value}])
        bench.refresh()
        assert bench["Hill"]["haat_m"] == metres
    pasted = {"rows": "New\tbase\t41.7\t-72.6\t150\t940.425\t50\t45K0F1D", "units": "us"}
    assert "150 ft HAAT" in words(in_feet(registry.sound).post(f"{bench.url}stations/paste/", pasted))


def test_a_form_in_feet_changes_only_what_was_typed(registry):
    draft = registry.draft(registry.sound, IN_HARTFORD, stations=[row("Hill", HARTFORD, border_km=50)])
    browser, url = in_feet(registry.sound), f"/applications/{draft.pk}/stations/edit/?name=Hill"
    page = browser.get(url)
    assert "Antenna height (ft)" in page.text
    assert "Distance to the border (mi)" in page.text
    sent = dict(re.findall(r'<input[^>]* name="([^"]+)" value="([^"]*)"', page.text))
    assert browser.post(url, sent | {"kind": "base", "structure_height_m": "150"}).status_code == 302
    [hill] = listed(registry, draft)
    assert (hill.haat_m, hill.border_km, hill.structure_height_m) == (30, 50, 45.72)


def test_an_agreement_and_a_waiver_are_asked_for_in_miles(registry):
    browser = in_feet(registry.sound)
    page = browser.get("/agreements/new/?distance_km=80.4672")
    assert "base stations (mi)" in page.text
    assert 'name="distance_km" value="50"' in page.text
    terms = {"counterparty": "Example Bay", "distance_km": "50", "channels": "28", "units": "us"}
    assert "50 mi, in place of the 70.2 mi (113 km)" in words(
        browser.post("/agreements/new/", terms, follow=True)
    )
    assert Agreement.objects.get().distance_km == 80.4672
    record = registry.submit(registry.sound, IN_HARTFORD)
    registry.settle()
    for check, stored in (("separation", 80.4672), ("power", 50)):
        asked = {"check": check, "substitute_limit": "50", "justification": "Hills", "units": "us"}
        assert browser.post(f"/records/{record.pk}/do/request-waiver/", asked).status_code == 302
        assert Waiver.objects.get(check_name=check).substitute_limit == stored


@pytest.mark.parametrize("file_format", ["csv", "xlsx"])
def test_computed_figures_are_exported_and_never_come_back_as_declared(registry, on_terrain, file_format):
    browser = in_feet(registry.sound)
    content = browser.get(f"/records/{on_terrain.pk}/stations/?download={file_format}").content
    if file_format == "csv":
        [cells] = csv.DictReader(io.StringIO(content.decode("utf-8-sig")))
    else:
        cells = dict(zip(*load_workbook(io.BytesIO(content)).active.values, strict=True))
    assert not cells["haat_ft"]
    assert (float(cells["antenna_height_ft"]), float(cells["computed_haat_ft"])) == (150, 150)
    assert 10 < float(cells["computed_border_mi"]) < 20  # Hartford to the Massachusetts line
    [read] = read_stations(Source(f"list.{file_format}", content)).stations
    assert (read.haat_m, read.border_km, read.antenna_height_m) == (None, None, 45.72)
    upload = {"file": SimpleUploadedFile(f"list.{file_format}", content)}
    preview = browser.post(f"/applications/{on_terrain.pk}/stations/upload/", upload, follow=True)
    assert preview.context["survey"].is_sound
    assert not preview.context["delta_rows"]


def test_the_grid_and_the_exhibit_show_computed_figures_as_computed(registry, on_terrain):
    browser = in_feet(registry.sound)
    [site] = browser.get(f"/records/{on_terrain.pk}/stations.json").json()["stations"]
    assert (site["haat_m"], site["computed_haat_m"], site["border_km"]) == (None, 45.72, None)
    assert site["computed_border_km"] == registry.finding(on_terrain, "power").details["border_km"]
    text = pdf_words(browser.get(f"/records/{on_terrain.pk}/exhibit.pdf"))
    assert re.search(r"150\* 1[0-9.]+\* 940.425 MHz", text)
    assert "* Computed" in text


def test_a_long_export_is_never_served_in_other_units(registry, monkeypatch):
    monkeypatch.setattr(exports, "MOST_STATIONS_IN_A_REQUEST", 2)
    monkeypatch.setattr(background, "WAIT_SECONDS", 0)
    record = registry.submit(registry.sound, IN_HARTFORD, stations=network(3))
    url = f"/records/{record.pk}/stations/?download=csv"
    for browser, column in ((in_feet(registry.bay), "haat_ft"), (browser_of(registry.third), "haat_m")):
        assert browser.get(url).status_code == 303
        assert exports.make_next_export(MAKERS)
        assert f",{column}," in browser.get(url).text


def test_a_sites_page_draws_its_radials(registry, on_terrain):
    [site] = listed(registry, on_terrain)
    browser, url = in_feet(registry.sound), f"/records/{on_terrain.pk}/sites/{site.id}/"
    text = words(browser.get(url))
    for azimuth, point in zip(range(0, 360, 45), ["N", "NE", "E", "SE", "S", "SW", "W", "NW"], strict=True):
        assert f"{azimuth}° {point} 328 150" in text
    assert "Source: N41W073" in text
    assert "does not depend" not in text
    assert url in browser.get(f"/records/{on_terrain.pk}/map.geojson").text
    assert browser.get(f"/records/{on_terrain.pk}/sites/{site.id + 1}/").status_code == 404


def test_the_radials_are_drawn_where_no_limit_needs_them(registry, tmp_path):
    # The ground rises 1,000 m in a degree northwards, so it is 86 m higher 9.5 km north of a site.
    updates.load_terrain(read_terrain(write_tile(tmp_path, "N41W073", lambda n, e: 1000 * n)), actor=None)
    sites = [
        row("Mast", HARTFORD, 940.025, haat_m=None, antenna_height_m=30),
        row("Declared", (41.5, -72.5), 940.025),
        row("Far", (45, -100), 940.025),
    ]
    draft = registry.draft(registry.sound, {"market": "NW", "channels": [1], "stations": sites})
    registry.settle()
    browser = browser_of(registry.sound)
    mast, declared, far = (
        browser.get(f"/records/{draft.pk}/sites/{site.id}/") for site in listed(registry, draft)
    )
    north, _, east, _, south, *_ = mast.context["rose"].radials
    assert [r.haat_m for r in (north, east, south)] == pytest.approx([30 - 86, 30, 30 + 86], abs=1.5)
    assert north.tip[1] < 0 < east.tip[0] < south.tip[1]  # north is up, and the longest spoke is south
    assert "does not depend on it" in words(mast)
    assert "Each spoke shows its radial's average terrain" in words(declared)
    assert "no terrain is loaded for N45W100" in words(far)
