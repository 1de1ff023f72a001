import csv
import io
import json
from xml.etree import ElementTree

import pytest
from pypdf import PdfReader

from licensing.accounts import members
from licensing.applications import decisions
from licensing.records import correspondence
from licensing.terms import waivers
from tests.data import HARTFORD
from tests.frontend.world import browser_of
from tests.proposals import IN_HARTFORD, IN_WORCESTER, row

NAME = '=1+1 <b>"&amp;</b> $\\frac{ {record} Señal ]]>'
REASON = "First line\n<para><img src='x'/>second & last"


@pytest.fixture
def records(registry):
    members.rename_organisation(registry.organisation(registry.sound).pk, NAME, actor=None)
    registry.radio(registry.sound, NAME)
    licence = registry.license(
        registry.sound,
        IN_HARTFORD,
        title=NAME,
        stations=[row(NAME.replace(" ", "\n", 1), HARTFORD, equipment=NAME)],
    )
    asked = waivers.request_waiver(
        licence.pk, check="power", station=NAME, justification=REASON, actor=registry.sound
    )
    waivers.grant_waiver(asked.pk, reason=REASON, actor=registry.examiner)
    correspondence.send_message(licence.pk, REASON, actor=registry.sound)
    neighbour = registry.submit(registry.bay, IN_WORCESTER)
    registry.settle()
    decisions.return_application(neighbour.pk, reason=REASON, actor=registry.examiner)
    registry.notify()
    return licence, neighbour


def test_in_pages(registry, records):
    licence, neighbour = records
    waivers.impose_condition(
        licence.pk, requirement="power_limit_w", value=500, reason=NAME, actor=registry.examiner
    )
    pages = {
        registry.sound: [
            f"/licences/{licence.pk}/",
            "/equipment/",
            "/organisations/",
            f"/findings/{registry.finding(licence, 'stability').pk}/",
        ],
        registry.bay: [
            f"/applications/{neighbour.pk}/",
            "/inbox/",
            "/register/",
            f"/records/{licence.pk}/stations/",
        ],
        registry.admin: [
            "/admin/licensing/organisation/",
            "/admin/licensing/auditentry/",
            "/admin/licences/",
            f"/admin/licences/{licence.pk}/",
            "/admin/search/?q=Señal",
        ],
    }
    for user, paths in pages.items():
        for path in paths:
            page = browser_of(user).get(path).text
            assert ("&lt;b&gt;" in page, "<b>" in page, "<para>" in page) == (True, False, False), path


def test_in_downloads(records):
    public = browser_of(None)
    [line] = csv.DictReader(io.StringIO(public.get("/register/licences.csv").getvalue().decode("utf-8-sig")))
    assert (line["licensee"], line["station"], line["longitude"]) == (f"'{NAME}", f"'{NAME}", "-72.6734")
    kml = ElementTree.fromstring(public.get("/register/licences.kml").getvalue())
    assert [kml.find(f".//{{*}}Placemark//{{*}}{tag}").text for tag in ("name", "coordinates")] == [
        NAME,
        "-72.6734,41.7658",
    ]
    [feature] = json.loads(public.get("/register/licences.geojson").getvalue())["features"]
    assert (feature["properties"]["name"], feature["geometry"]["coordinates"]) == (NAME, [-72.6734, 41.7658])


def test_in_documents_with_their_figures(registry, records):
    licence, neighbour = records

    def text_of(path):
        reader = PdfReader(io.BytesIO(browser_of(registry.examiner).get(path).content))
        return " ".join(" ".join(page.extract_text() for page in reader.pages).split()), sum(
            len(page.images) for page in reader.pages
        )

    authorisation, _ = text_of(f"/records/{licence.pk}/authorisation.pdf")
    assert all(
        part in authorisation
        for part in (NAME, licence.call_sign, "940.4 MHz to 940.45 MHz", "Waives the power rule")
    )
    letter, _ = text_of(f"/records/{neighbour.pk}/letter.pdf")
    assert all(
        part in letter
        for part in (
            NAME,
            "<para><img src='x'/>second & last",
            "47 CFR 24.134",
            "is 90.8 km from",
        )
    )
    exhibit, plots = text_of(f"/records/{licence.pk}/exhibit.pdf")
    assert (NAME in exhibit, plots) == (True, 4)
