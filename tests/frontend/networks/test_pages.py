"""The network's pages, without a browser."""

import io
import json
import re
from html import unescape
from xml.etree import ElementTree

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from openpyxl import load_workbook

from compliance import Source
from licensing.models import Application, Equipment, Record, User
from licensing.reference import updates
from licensing.stations.showings import stations_of
from tests.data import as_csv, counties_of, invented_county_file
from tests.frontend.world import browser_of
from tests.proposals import row

# Colorado's eastern border is at 102.05° W, so these are 30 km and 250 km inside it.
NEAR_THE_BORDER, INLAND = (39.5, -102.4), (39.1, -105.0)


def sheet_row(name, at, output_w=10, haat_m=100, mhz=930.825):
    where = {"Site": name, "Lat": at[0], "Lon": at[1], "HAAT (m)": haat_m, "Frequency (MHz)": mhz}
    return where | {
        "Emission": "45K0F1D",
        "TX Power (W)": output_w,
        "Antenna Gain (dBi)": 12.15,
        "Radio Model": "Radio",
    }


ROWS = [
    sheet_row("<i>Quiet</i>", INLAND),
    sheet_row("Loud", NEAR_THE_BORDER),
    sheet_row("On the line", (39.4, -102.06)),
    sheet_row("No height", (39.6, -102.4), haat_m=""),
    sheet_row("UHF", INLAND, mhz=451.2),
]


def words(page):
    return " ".join(unescape(re.sub(r"<[^>]+>", " ", page.text)).split())


def hidden(page, name):
    return re.search(rf'name="{name}" value="([^"]*)"', page.text)[1]


@pytest.fixture
def browser(registry):
    updates.load_markets(Source("counties.txt", invented_county_file()), actor=None)
    registry.radio(registry.sound)
    return browser_of(registry.sound)


def send(browser, data, url="/network/upload/", name="sites.csv"):
    return browser.post(url, {"file": SimpleUploadedFile(name, data)}, follow=True)


def save(browser, preview):
    return browser.post(preview.request["PATH_INFO"], {"seen": hidden(preview, "seen")}, follow=True)


@pytest.fixture
def saved(browser, registry):
    page = save(browser, send(browser, as_csv(ROWS)))
    registry.settle()
    return page


def test_try_a_list_gives_the_answer_stores_no_record_and_leads_on_to_saving(browser):
    preview = send(browser, as_csv(ROWS), "/precheck/")
    for said in (
        "1 lawful",
        "2 over the power limit",
        "1 waiting",
        "No narrowband PCS channel has 451.2 MHz",
        "taken from its position",
    ):
        assert said in words(preview)
    assert Record.objects.count() == 0
    assert "4 sites in 1 market" in words(save(browser, preview))


def test_someone_with_no_organisation_can_try_a_list_too(browser, registry):
    page = send(browser_of(registry.examiner), as_csv(ROWS), "/precheck/")
    assert "Loud transmits 100 W" in words(page) and "UHF is left out" in words(page)


def test_a_sheet_waits_for_the_county_file_and_then_goes_on(registry):
    browser = browser_of(registry.sound)
    waiting = send(browser, as_csv(ROWS))
    assert "Ask for it" in words(waiting) and "Save these" not in words(waiting)
    poll = unescape(re.search(r'hx-get="([^"]*reference=[^"]*)"', waiting.text)[1])
    assert browser.get(poll, headers={"HX-Request": "true"}).status_code == 204
    updates.load_markets(Source("counties.txt", invented_county_file()), actor=None)
    assert "Save these sites" in words(browser.get(poll, headers={"HX-Request": "true"}))


def test_a_site_has_no_verdict_until_it_is_checked(saved, browser):
    assert "0 lawful" in words(saved) and "4 sites being checked" in words(saved)
    page = browser.get("/network/")
    for said in (
        "1 lawful",
        "1 by 1–3 dB",
        "1 by over 10 dB",
        "1 site waiting for an antenna height",
        "1 more site in the sheet fits nowhere",
    ):
        assert said in words(page)
    assert "<i>Quiet" not in page.text
    assert "Loud" not in words(browser.get("/network/?verdict=lawful"))


def test_a_site_is_called_lawful_outright_only_under_a_licence(saved, browser, registry):
    def verdict():
        sheet = load_workbook(io.BytesIO(browser.get("/network/sites.xlsx").getvalue())).active
        return {cell for cells in sheet.values for cell in cells if str(cell).startswith("Lawful")}

    assert "1 lawful if licensed" in words(browser.get("/network/")) and verdict() == {"Lawful if licensed"}
    updates.set_policy(own_registry=True, actor=None)
    draft = Application.objects.get()
    claim = {"version": draft.version, "call_sign": "WPAA101", "granted_on": "2024-03-01"}
    registry.api(registry.sound).post(f"/api/v1/applications/{draft.pk}/claim/", claim)
    registry.settle()
    assert "if licensed" not in words(browser.get("/network/")) and verdict() == {"Lawful"}


def test_a_site_in_the_wrong_market_fails_for_that_and_is_found_without_its_accent(browser, registry):
    save(browser, send(browser, as_csv([sheet_row("Piñon", (38.5, -100.0)) | {"Market": "MTA022"}])))
    registry.settle()
    assert "Piñon Fails MTA022" in words(browser.get("/network/?text=pinon"))


def test_a_site_in_two_records_counts_once_under_its_worst_verdict(browser, registry):
    save(
        browser,
        send(
            browser,
            as_csv([sheet_row("Both", NEAR_THE_BORDER), sheet_row("Both", NEAR_THE_BORDER, mhz=930.425)]),
        ),
    )
    registry.settle()
    assert "1 site in 2 markets The checks are up to date. 0 lawful 1 over" in words(browser.get("/network/"))


def test_making_it_lawful_sets_the_transmitter_says_the_cost_and_can_be_undone(saved, browser, registry):
    preview = browser.get("/network/lawful/")
    [draft] = Application.objects.all()
    border_km = registry.finding(draft, "power", "Loud").details["border_km"]
    limit_w = 0.0175 * border_km**6.6666 * 100**-3.1997  # §24.132(e)
    output_w = float(re.search(r"Set the transmitter to ([0-9.]+) W", words(preview))[1])
    assert limit_w / 10 * 0.98 < output_w <= limit_w / 10
    # §24.103: the radius goes as the 0.17th power of the ERP.
    assert f" {100 * (1 - (limit_w / 100) ** 0.34):.0f}% " in words(preview)
    assert "On the line" in words(preview).partition("What settings cannot cure")[2]

    done = browser.post("/network/lawful/", {"seen": hidden(preview, "seen")}, follow=True)
    assert registry.finding(draft, "power", "Loud").outcome == "pass"
    assert registry.finding(draft, "power", "On the line").measured == pytest.approx(100)
    browser.post("/undo/", {"undo": hidden(done, "undo")})
    assert registry.finding(draft, "power", "Loud").outcome == "fail"


def test_a_deep_cut_is_named_and_can_be_left_out(browser, registry):
    # The limit near the border is about 55 W, and the antenna gives 10 dB.
    rows = [sheet_row("Loud", NEAR_THE_BORDER), sheet_row("Louder", (39.6, -102.4), output_w=200)]
    save(browser, send(browser, as_csv(rows)))
    registry.settle()
    preview = browser.get("/network/lawful/")
    assert "1 site is turned down by over 10 dB" in words(preview)
    assert words(preview).index("Louder") < words(preview).index("Loud ")
    browser.post("/network/lawful/", {"seen": hidden(preview, "seen"), "leave": hidden(preview, "leave")})
    draft = Application.objects.get()
    assert [registry.finding(draft, "power", row["Site"]).outcome for row in rows] == ["pass", "fail"]


def test_a_sheet_that_would_undo_a_cure_says_so_and_other_capitals_change_nothing(saved, browser):
    browser.post("/network/lawful/", {"seen": hidden(browser.get("/network/lawful/"), "seen")})
    page = words(send(browser, as_csv([row | {"Radio Model": "RADIO"} for row in ROWS])))
    listed = page.partition("What changes")[2].partition("Sites that fit nowhere")[0]
    assert "turns 1 site up" in page and "Loud" in listed and "→ 10 " in listed
    assert "Quiet" not in listed and "RADIO" not in listed


def test_a_model_is_one_radio_however_its_capitals_are_typed(browser, registry):
    models = ["Example R9", "example r9", "Example R9"]
    rows = [
        sheet_row(f"Site {n}", (39 + n / 10, -105)) | {"Radio Model": name} for n, name in enumerate(models)
    ]
    save(browser, send(browser, as_csv(rows)))
    registry.settle()
    page = words(browser.get("/network/"))
    assert "3 sites waiting for the FCC ID of Example R9" in page and "0 lawful" not in page
    assert Equipment.objects.get(name__iexact="example r9").name == "Example R9"


def test_a_first_sheet_in_feet_is_answered_in_feet_and_a_later_one_leaves_the_choice(browser):
    rows = [{key.replace("(m)", "(ft)"): cell for key, cell in sheet_row("Hill", INLAND).items()}]
    assert "HAAT (ft)" in words(save(browser, send(browser, as_csv(rows))))
    User.objects.update(units="metric")
    assert "HAAT (m)" in words(save(browser, send(browser, as_csv(rows))))


def test_nothing_is_applied_or_saved_that_was_not_shown(saved, browser, registry):
    cures, upload = browser.get("/network/lawful/"), send(browser, as_csv(ROWS))
    save(browser, send(browser, as_csv([sheet_row("Loud", NEAR_THE_BORDER, haat_m=120)])))
    version = Application.objects.get().version
    assert "have changed" in words(browser.post("/network/lawful/", {"seen": hidden(cures, "seen")}))
    assert "have changed" in words(save(browser, upload))
    assert Application.objects.get().version == version


def test_a_staged_cure_does_not_hide_what_fails_in_service(saved, browser, registry):
    updates.set_policy(own_registry=True, actor=None)
    draft = Application.objects.get()
    claim = {"version": draft.version, "call_sign": "WPAA101", "granted_on": "2024-03-01"}
    licence = (
        registry.api(registry.sound).post(f"/api/v1/applications/{draft.pk}/claim/", claim).json()["licence"]
    )
    registry.settle()
    assert "2 over the power limit" in words(browser.get("/network/"))
    assert "assumed" not in registry.finding(Record.objects.get(pk=licence), "area", "Loud").details
    registry.api(registry.sound).post("/api/v1/network/lawful/", {})
    registry.settle()
    page = words(browser.get("/network/"))
    assert "1 over the power limit" in page and "As they are in service, 2 sites fail" in page
    assert stations_of(Record.objects.get(pk=licence).showing)[1].transmitters[0].erp_w == pytest.approx(100)
    registry.assert_invariant()


@pytest.mark.parametrize(
    ("change", "power"),
    [
        ({"output_w": 2}, "pass"),
        ({"output_w": 9}, "fail"),  # lower, but still over the limit of about 55 W ERP
        ({"output_w": 2, "haat_m": 90}, "fail"),
        ({"output_w": 2, "mhz": 930.826}, "fail"),
    ],
)
def test_only_a_cure_by_power_alone_goes_into_service_while_the_radio_is_unconfirmed(
    browser, registry, change, power
):
    def upload(**figures):
        cells = sheet_row("Loud", NEAR_THE_BORDER, **figures) | {"Radio Model": "R9", "Emission": "20K0F1D"}
        save(browser, send(browser, as_csv([cells])))
        return Application.objects.latest("id")

    updates.set_policy(own_registry=True, actor=None)
    draft, api = upload(), registry.api(registry.sound)
    claim = {"version": draft.version, "call_sign": "WPAA101", "granted_on": "2024-03-01"}
    licence = Record.objects.get(
        pk=api.post(f"/api/v1/applications/{draft.pk}/claim/", claim).json()["licence"]
    )
    staged = upload(**change)
    browser.post(f"/applications/{staged.pk}/service/", {"version": staged.version})
    outcomes = [registry.finding(licence, check, "Loud").outcome for check in ("power", "mask", "stability")]
    assert outcomes == [power, "review", "review"]
    registry.assert_invariant()


@pytest.mark.parametrize("units", ["metric", "us"])
def test_the_workbook_has_the_figures_used_and_uploads_again_with_no_change(saved, browser, units):
    browser.post("/units/", {"units": units})
    content = browser.get("/network/sites.xlsx").content
    header, *rows = load_workbook(io.BytesIO(content)).active.values
    loud = dict(zip(header, rows[1], strict=True))
    border = loud.get("computed_border_km") or loud["computed_border_mi"] * 1.609344
    assert (loud["status"], border) == ("Over the limit", pytest.approx(30.2, abs=0.5))
    assert "Nothing changed" in words(send(browser, content, name="network.xlsx"))


def test_geojson_and_kml_have_every_site_with_its_outcome(saved, browser):
    features = json.loads(browser.get("/network/sites.geojson").content)["features"]
    assert [one["properties"]["outcome"] for one in features] == ["pass", "fail", "fail", "review"]
    marks = ElementTree.fromstring(browser.get("/network/sites.kml").content).findall(".//{*}Placemark")
    assert [mark.findtext("{*}name") for mark in marks] == [one["Site"] for one in ROWS[:4]]


def test_another_organisation_sees_none_of_it(saved, registry):
    registry.draft(
        registry.bay,
        {
            "market": "MTA022",
            "counties": counties_of("08"),
            "channels": [28],
            "stations": [row("Theirs", INLAND)],
        },
    )
    other, chosen = browser_of(registry.bay), f"?organisation={registry.organisation(registry.sound).pk}"
    for path in ("", "map.geojson", "sites.kml", "lawful/"):
        assert not re.search("Loud|UHF", other.get(f"/network/{path}{chosen}").text)
