"""What the workbench reads and sends, and the pages round it."""

import io
import json
import re
from dataclasses import replace
from datetime import timedelta

import pytest
import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils.html import strip_tags
from matplotlib.figure import Figure
from openpyxl import load_workbook

from compliance import Source
from frontend.plots.figures import plots_for
from licensing.applications import drafting
from licensing.equipment import evidence
from licensing.models import Application
from licensing.reference import updates
from licensing.stations.showings import stations_of
from licensing.terms import agreements, waivers
from tests.data import CONNECTICUT, HARTFORD, NEW_HAVEN, WORCESTER, invented_county_file, trace_file
from tests.frontend.world import browser_of
from tests.proposals import IN_HARTFORD, IN_WORCESTER, network, row

POLL = {"HX-Request": "true"}


def hill(name, watts, haat_m=150, **more):
    """§24.132(e) allows 404.1 W at 150 m, 50 km from the border."""
    return row(name, HARTFORD, watts=watts, haat_m=haat_m, border_km=50, **more)


class Bench:
    """Keeps its rows as the browser does, from the differences alone."""

    def __init__(self, registry, stations):
        self.registry, self.browser = registry, browser_of(registry.sound)
        self.draft = registry.draft(registry.sound, IN_HARTFORD, counties=None, stations=stations)
        self.url, self.cursor, self.rows, self.order = f"/applications/{self.draft.pk}/", "", {}, []
        registry.settle()
        self.refresh()

    def read(self, cursor=""):
        return self.browser.get(f"/records/{self.draft.pk}/stations.json?{cursor}").json()

    def refresh(self):
        answer = self.read(self.cursor)
        self.version, self.cursor = answer["version"], answer["cursor"]
        self.order = self.order if answer["order"] is None else answer["order"]
        self.rows |= {one["id"]: one for one in answer["stations"]}
        assert [self.rows[key] for key in self.order] == self.read()["stations"]
        return [one["station"] for one in answer["stations"]]

    def __getitem__(self, name):
        return next(self.rows[key] for key in self.order if self.rows[key]["station"] == name)

    def send(self, status=200, **edit):
        answer = self.browser.post(
            f"{self.url}stations/change/", {"edit": json.dumps({"version": self.version} | edit)}
        )
        assert answer.status_code == status, answer.text
        return answer.json()

    def type(self, name, field, value, status=200, **more):
        return self.send(
            status, cells=[{"station": self[name]["id"], "field": field, "value": value, **more}]
        )


def test_only_what_changed_is_sent_and_an_edited_row_has_no_standing_until_it_is_checked(registry):
    bench = Bench(registry, [hill("Hill", 100), *network(200, border_km=50)])
    assert (
        bench["Hill"]["transmitters"][0] | {"limit_w": 404.1, "margin_db": 6.0}
        == bench["Hill"]["transmitters"][0]
    )
    assert "power" not in bench["Hill"]["troubles"]
    undo = bench.type("Hill", "erp_w", "404.2")["undo"]
    assert (bench.refresh(), bench["Hill"]["mark"], bench["Hill"]["transmitters"][0]["limit_w"]) == (
        ["Hill", "Site 0"],  # which shares its position, and so its duty on exposure
        "checking",
        None,
    )
    registry.settle()
    assert (bench.refresh(), bench["Hill"]["mark"], bench["Hill"]["transmitters"][0]["margin_db"]) == (
        ["Hill"],
        "fail",
        -0.1,
    )
    assert bench.refresh() == []

    removal = bench.send(remove=[bench["Site 3"]["id"]])["undo"]
    bench.refresh()
    assert "no longer be undone" in bench.send(409, undo=undo)["error"]
    for token in (removal, undo):
        bench.send(undo=token)
        bench.refresh()
        registry.settle()
        bench.refresh()
    assert registry.fresh(bench.draft).showing_id == bench.draft.showing_id
    registry.license(registry.bay, IN_WORCESTER | {"counties": None, "stations": [row("W", WORCESTER)]})
    registry.settle()
    assert (len(bench.refresh()), bench["Site 3"]["troubles"]["separation"]) == (201, "fail")
    registry.assert_invariant()


def test_each_transmitter_has_the_limit_of_its_own_band(registry):
    bench = Bench(registry, [hill("Hub", 100), hill("Hub", 14, frequency_mhz=901.425)])
    assert [(one["limit_w"], one["margin_db"]) for one in bench["Hub"]["transmitters"]] == [
        (404.1, 6.0),
        (7, -3.1),
    ]
    bench.type("Hub", "erp_w", "7", transmitter=1)
    bench.refresh()
    assert [one["erp_w"] for one in bench["Hub"]["transmitters"]] == [100, 7]


@pytest.mark.parametrize(
    ("field", "value", "said"),
    [
        ("erp_w", "", "A, ERP (W)"),
        ("erp_w", "-1", "A, ERP (W)"),
        ("latitude", "95", "A, Latitude"),
        ("latitude", "", "A, Latitude"),
        ("station", "b", "Another station is called"),
        ("station", " ", "A, Station"),
        ("emission", "wide", '"wide"'),
        ("id", "7", "no figure called"),
    ],
)
def test_a_bad_cell_is_named_and_nothing_is_saved(registry, field, value, said):
    bench = Bench(registry, [hill("A", 1), hill("B", 1)])
    cells = [
        {"station": bench[name]["id"], "field": f, "value": v}
        for name, f, v in (("A", "haat_m", "9"), ("A", field, value))
    ]
    assert said in bench.send(400, cells=cells)["error"]
    assert bench.refresh() == []


def test_an_edit_leaves_the_other_figures_and_the_identity_alone(registry):
    odd = hill("'=A", 1 / 3, 100.123456789, antenna_height_m=30.48, ground_elevation_m=-3, equipment="-x")
    bench = Bench(registry, [odd | {"latitude": 41.123456789}, hill("B", 1)])
    before = stations_of(bench.draft.showing)[0]
    bench.type(before.name, "class", "Fixed")
    after = stations_of(registry.fresh(bench.draft).showing)[0]
    assert (after.kind, replace(after, kind=before.kind)) == ("fixed", before)
    assert "Someone changed" in bench.type("B", "erp_w", "2", 409)["error"]
    other = Bench(registry, [hill("B", 1)])
    other.send(400, undo=bench.send(remove=[before.id], version=bench.version + 1)["undo"])


def test_a_remedy_is_not_applied_if_its_figures_have_moved_since_the_preview(registry):
    near = row("Hartford", (41.66, -72.86), watts=1)  # 110 km from Worcester
    draft = registry.draft(registry.sound, IN_HARTFORD, stations=[near])
    registry.license(registry.bay, IN_WORCESTER | {"stations": [row("W", WORCESTER, watts=1)]})
    url = f"/applications/{draft.pk}/remedies/?remedy=latitude&finding={registry.finding(draft).pk}"
    browser = browser_of(registry.sound)

    def form(page):
        return dict(re.findall(r'name="(version|seen)" value="(\w+)"', page))

    seen = form(browser.get(url).text)
    registry.agree(registry.sound, registry.bay, 112)
    page = browser.post(url, seen).text
    assert ("changed since the preview" in page, registry.fresh(draft).version) == (True, draft.version)
    assert "Saved: 1 changed" in browser.post(url, form(page), follow=True).text


def test_the_workbook_has_the_findings_and_imports_again(registry):
    bench = Bench(
        registry, [hill("=Hill", 1200), hill("=Hill", 5, frequency_mhz=901.425), *network(200, border_km=50)]
    )
    bench.type("Site 0", "erp_w", "9")
    data = bench.browser.get(f"/records/{bench.draft.pk}/stations/?download=xlsx").content
    header, *lines = load_workbook(io.BytesIO(data)).active.values
    first, second, edited = (dict(zip(header, line, strict=True)) for line in lines[:3])
    assert [(one["standing"], one["limit_w"]) for one in (first, second, edited)] == [
        ("fail", 404.1),
        ("fail", 7),
        ("not checked", None),
    ]
    assert (
        "§24.132(e) allows 404 W" in first["findings"],
        "Lower the ERP to 404 W" in first["remedies"],
    ) == (True, True)
    page = bench.browser.post(
        f"{bench.url}stations/upload/", {"file": SimpleUploadedFile("s.xlsx", data)}, follow=True
    ).text
    assert "201 are as listed already" in page

    registry.submit(registry.bay, IN_WORCESTER)
    public = (
        browser_of(None)
        .get(f"/records/{Application.objects.latest('id').pk}/stations/?download=xlsx")
        .content
    )
    assert "standing" not in next(load_workbook(io.BytesIO(public)).active.values)


def test_many_causes_are_one_line_whose_waiver_covers_them_all(registry):
    application = registry.submit(
        registry.sound, IN_HARTFORD, counties=None, stations=[hill(f"H{m}", 1200, m) for m in range(150, 170)]
    )
    registry.settle()
    browser = browser_of(registry.sound)
    page = browser.get(application.get_absolute_url()).text
    [url] = re.findall(r'href="([^"]+request-waiver/\?check=power[^"]+)"', page)
    assert re.search(r"20 stations: 1,200 W, 4\.7 to [\d.]+ dB over the limit", page)  # 10 log(1200 / 404)
    kind = url.rpartition("=")[2]
    lines = browser.get(f"/records/{application.pk}/findings/?kind={kind}", headers=POLL).text
    assert "H150: 1,200 W, limit 404 W</strong>" in lines
    assert "(§24.132(e): 50 km from the border, 150 m HAAT)" in lines
    browser.post(url.partition("?")[0], {"check": "power", "kind": kind, "justification": "Hills."})
    registry.settle()
    page = browser_of(registry.examiner).get(application.get_absolute_url()).text
    assert (re.findall(r'class="finding (\w+)', page)[0], page.count("/do/grant-waiver/")) == ("requested", 2)
    assert application.findings.filter(standing="requested").count() == 20


def test_a_waiver_is_never_hidden_behind_an_acceptance_and_its_page_says_what_it_leaves(registry):
    stations = [hill("Low", 500), hill("High", 900, 151), hill("Pager", 12, frequency_mhz=901.425)]
    application = registry.submit(registry.sound, IN_HARTFORD, counties=None, stations=stations)
    form = {
        "check": "power",
        "kind": registry.finding(application, "power", "Low").pk,
        "substitute_limit": 600,
        "justification": "x",
    }
    assert (
        "a limit of 7 W"
        in browser_of(registry.sound).post(f"/records/{application.pk}/do/request-waiver/", form).text
    )
    keys = stations_of(application.showing).keys
    asked = waivers.request_waiver(
        application.pk,
        check="power",
        stations=keys,
        substitute_limit=600,
        justification="x",
        actor=registry.sound,
    )
    registry.settle()
    excused, _, beyond = (
        browser_of(registry.examiner)
        .get(f"/waivers/{asked.pk}/do/grant-waiver/")
        .text.partition("1 would still fail")
    )
    assert (
        "Pager: 12 W" in excused,
        "the lowest too" in excused,
        "High: 900 W" in excused,
        "High: 900 W" in beyond,
    ) == (True, True, False, True)
    waivers.grant_waiver(asked.pk, reason="So.", substitute_limit=900, actor=registry.examiner)
    registry.settle()
    registry.decide(application, *application.findings.filter(applies=True, outcome="review"))
    rows = browser_of(registry.sound).get(f"/records/{application.pk}/stations.json").json()["stations"]
    assert [one["troubles"]["power"] for one in rows] == ["waived"] * 3
    assert [one["mark"] for one in rows] == ["waived", "waived", "fail"]  # a base station may not use 901 MHz


def test_no_draft_is_made_before_its_channel_is_chosen(registry):
    browser = browser_of(registry.sound)
    url = browser.post("/applications/new/", {"market": "MTA001", "counties": "09003"})["Location"]
    assert (" checked" in browser.get(url).text, "Choose at least one" in browser.post(url).text) == (
        False,
        True,
    )
    assert not Application.objects.exists()
    for _ in range(2):
        browser.post(url, {"channels": ["29"]})
    assert [(one.showing.channels, one.showing.counties) for one in Application.objects.all()] == [
        ([29], ["09003"])
    ]


def test_a_renewal_says_when_it_opens_before_anyone_certifies(registry):
    licence = registry.license(registry.sound, IN_HARTFORD)
    url, browser = f"/records/{licence.pk}/do/renew/", browser_of(registry.sound)
    assert "A renewal is filed from" in browser.get(url).text
    assert (browser.post(url).status_code, licence.applications.count()) == (200, 0)
    early = drafting.draft_change(licence.pk, "renewal", {}, actor=registry.sound)
    page = browser.get(f"/applications/{early.pk}/sign/").text
    assert ("A renewal is filed from" in page, "I certify" in page) == (True, False)
    with time_machine.travel(licence.expires_on - timedelta(days=89)):
        assert "I certify" in browser_of(registry.sound).post(url, follow=True).text


def test_a_partition_offers_the_licences_counties_by_name(registry):
    licence = registry.license(registry.sound, IN_HARTFORD)
    url, browser = f"/records/{licence.pk}/do/partition/", browser_of(registry.sound)
    page = browser.get(url).text
    assert (sorted(re.findall(r'name="counties" value="(\d+)"', page)), "Hartford, CT" in page) == (
        CONNECTICUT,
        True,
    )
    browser.post(url, {"holder": registry.organisation(registry.bay).pk, "counties": ["09001", "09005"]})
    assert licence.applications.get().showing.counties == ["09001", "09005"]


def test_a_neighbour_sees_the_stations_near_its_own_and_no_more_of_a_draft(registry):
    registry.license(registry.bay, IN_WORCESTER | {"stations": [row("Worcester", WORCESTER, watts=1)]})
    draft = registry.draft(
        registry.sound, IN_HARTFORD, stations=[row("Near", HARTFORD), row("Faraway", NEW_HAVEN)]
    )
    terms = {"counterparty": "Example Bay", "distance_km": 80, "channels": [28], "message": "<b>Please"}
    asked = agreements.propose_agreement(draft.organisation, **terms, record=draft.pk, actor=registry.sound)
    page = browser_of(registry.bay).get(asked.get_absolute_url()).text
    assert [said in page for said in (">Near<", ">90.8<", "&lt;b&gt;Please", "Faraway")] == [
        True,
        True,
        True,
        False,
    ]
    assert ">Near<" not in browser_of(registry.examiner).get(asked.get_absolute_url()).text
    theirs = terms | {"counterparty": "Example Sound", "record": draft.pk}
    assert registry.api(registry.bay).post("/api/v1/agreements/", theirs).status_code == 404


def test_the_register_is_searched_by_market_county_station_and_frequency(registry):
    sites = [row("Old Mill", HARTFORD), row("Gone", HARTFORD), row("100%", HARTFORD), *network(60)]
    licence = registry.license(registry.sound, IN_HARTFORD, stations=sites)
    renamed = row("New Mill", HARTFORD, id=stations_of(licence.showing)[0].id)
    registry.grant(
        registry.file_change(licence, "modification", registry.sound, put=[renamed], remove=["Gone"])
    )
    assert registry.fresh(licence).showing.parent_id
    drafting.draft_change(
        licence.pk, "modification", {"put": [row("Secret", HARTFORD)]}, actor=registry.sound
    )

    def finds(text, path="/register/"):
        return (
            "No " + ("licences" if path == "/register/" else "applications") + " match"
            not in browser_of(None).get(path, {"text": text}).text
        )

    wanted = [
        "MTA001",
        "mta 1",
        "Willimantic",
        "New York",
        "Tolland County",
        "new mill",
        "Site 59",
        "940.425",
        "940,44 MHz",
        "0%",
    ]
    assert [text for text in wanted if not finds(text) or not finds(text, "/register/applications/")] == []
    assert [
        text for text in ("MTA042", "Old Mill", "Gone", "Secret", "930.825", "_", "S%9") if finds(text)
    ] == []


def test_previews_speak_plainly(registry):
    registry.submit(
        registry.bay, IN_WORCESTER, stations=[*network(12, WORCESTER), row("Quay", (42.3601, -71.0497))]
    )
    application = registry.submit(registry.sound, IN_HARTFORD, stations=[row("H", HARTFORD, watts=1)])
    registry.settle()
    page = " ".join(
        strip_tags(browser_of(registry.examiner).get(f"/records/{application.pk}/grant/").text).split()
    )
    assert "Review becomes ✕ Fail 12 stations, separation" in page
    assert ("Site 11: " in page, re.search(r"NEW\d|becomes nothing|Pass becomes ✓ Pass", page)) == (
        True,
        None,
    )
    impact = registry.api(registry.examiner).get(f"/api/v1/applications/{application.pk}/impact/").text
    assert ("the new licence" in impact, "NEW" in impact) == (True, False)

    edge = registry.draft(
        registry.sound, IN_HARTFORD, counties=None, stations=[hill("Edge", 1) | {"border_km": 0.5}]
    )
    finding = registry.finding(edge, "power")
    assert ("allows under 0.001 W" in finding.message, "e-" in finding.message + finding.remedy) == (
        True,
        False,
    )
    assert finding.remedy.startswith("Request a waiver. Lowering the ERP is no cure")


@pytest.mark.parametrize(
    "path",
    [
        "/build/",
        "/precheck/",
        "/applications/new/",
        "/applications/{draft}/stations/",
        "/records/{licence}/do/partition/",
    ],
)
def test_where_the_county_file_is_missing_the_page_says_how_it_is_loaded(registry, path):
    whole = IN_HARTFORD | {"counties": None}
    path = path.format(
        licence=registry.license(registry.sound, whole).pk, draft=registry.draft(registry.sound, whole).pk
    )
    browser = browser_of(registry.sound)
    assert ">Ask for it<" in browser.get(path).text
    updates.load_markets(Source("counties.txt", invented_county_file()), actor=None)
    assert ">Ask for it<" not in browser.get(path).text


def test_a_mask_plot_opens_on_the_mask(registry):
    radio = evidence.add_equipment(registry.organisation(registry.sound), "R", actor=registry.sound)
    rows = "".join(
        f"{hertz},{-60 if hertz != 130e6 else 20}\n" for hertz in range(130_000_000, 1_730_000_001, 2_000_000)
    )
    for sweep in (
        trace_file(300, 200),
        Source(
            "wide.csv",
            f"RBW,100000\nfrequency_hz,level_dbm\n{rows}".replace("930000000,-60", "930825000,50").encode(),
        ),
    ):
        evidence.add_trace(radio.pk, sweep, frequency_mhz="930.825", power_w=100, actor=registry.sound)
    draft = registry.draft(registry.sound, IN_HARTFORD, stations=[row("A", HARTFORD, equipment="R")])
    reaches = []
    for plot in plots_for(registry.finding(draft, "mask")):
        plot.draw(axes := Figure().add_subplot())
        reaches.append(axes.get_xlim()[1])
    assert reaches[0] == 22.5 + 80 and reaches[1] > 800_000
