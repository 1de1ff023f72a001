"""Pages say what is so: breaches, duties, splits, grave steps, the chart and searches."""

import html
import re
from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from compliance.units import Units
from frontend.licences import due_duties
from frontend.records.action_pages import RECORD_PAGES, TERM_PAGES
from licensing.applications import drafting, filing
from licensing.licences import sites
from licensing.licences.duties.recording import record_duty
from licensing.records.exports import _findings_beside
from licensing.stations.showings import stations_of
from licensing.terms import waivers
from tests.data import HARTFORD, NEW_HAVEN, as_csv
from tests.frontend.findings.test_one_standing import on_the_map, pdf_pages
from tests.frontend.world import browser_of
from tests.proposals import IN_HARTFORD, network, row


def words(user, path):
    return " ".join(html.unescape(re.sub("<[^>]+>", " ", browser_of(user).get(path).text)).split())


@pytest.fixture
def staged(registry):
    """Changes of sites to a licence whose site Hartford is over the 3,500 W of §24.132(c)."""
    stations = [row("Hartford", HARTFORD, watts=4000), row("New Haven", NEW_HAVEN, watts=0.001)]
    application = registry.submit(registry.sound, IN_HARTFORD, stations=stations)
    registry.settle()
    registry.waive(application, registry.sound, "power", station="Hartford")
    licence = registry.grant(application)
    for waiver in licence.waivers.all():
        waivers.end_waiver(waiver.pk, reason="Over.", actor=registry.examiner)
    registry.settle()
    draft = sites.stage_changes(licence.pk, actor=registry.sound)
    registry.settle()
    return draft


def test_a_breach_looks_like_one_everywhere(registry, staged):
    user, base = registry.sound, f"/records/{staged.pk}"
    page = words(user, f"/applications/{staged.pk}/stations/")
    assert "1 in breach" in page
    assert page.index("In breach Hartford: 4,000 W") < page.index("already licensed")
    assert "1 in breach" in words(user, "/records/")
    assert "stays in breach" in words(user, f"/applications/{staged.pk}/service/")
    assert ("station", "breach") in on_the_map(user, staged)
    assert '"mark":"breach"' in browser_of(user).get(f"{base}/stations.json").text.replace(" ", "")
    assert "1 in breach" in pdf_pages(user, f"{base}/exhibit.pdf")[0]
    api = f"/api/v1/applications/{staged.pk}"
    found = registry.api(user).get(f"{api}/findings/?check=power&outcome=fail").json()["results"]
    assert [finding["standing"] for finding in found] == ["licensed"]
    assert "breach" not in registry.api(user).get(f"{api}/").text
    registry.assert_invariant()


def test_an_export_gives_a_breach_its_remedy(registry, staged):
    columns = _findings_beside(staged, staged.showing, registry.sound, Units.METRIC)
    assert columns["standing"] == ["breach", "accepted"]
    assert [bool(remedy) for remedy in columns["remedies"]] == [True, False]


def test_the_remedy_of_a_breach_is_offered_and_cures_it(registry, staged):
    browser = browser_of(registry.sound)
    page = browser.get(f"/applications/{staged.pk}/stations/").text
    assert f"/records/{staged.base_licence_id}/do/request-waiver/?check=power&amp;station=Hartford" in page
    link = html.unescape(re.search(r'data-remedy href="([^"]*remedy=erp_w[^"]*)"', page)[1])
    hidden = re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', browser.get(link).text)
    browser.post(link, {name: html.unescape(value) for name, value in hidden})
    assert registry.finding(staged, "power", "Hartford").outcome == "pass"
    assert "in breach" not in words(registry.sound, f"/applications/{staged.pk}/stations/")
    registry.assert_invariant()


def test_a_breach_does_not_hold_up_another_change(registry, staged):
    drafting.edit(staged.pk, {"remove": ["New Haven"]}, version=staged.version, actor=registry.sound)
    filing.submit(staged.pk, actor=registry.sound)
    registry.settle()
    page = browser_of(registry.examiner).get(staged.get_absolute_url()).text
    assert re.search(r'class="button main" href="[^"]*/grant/"', page)
    assert ("power", "Hartford") in registry.open_findings(registry.grant_as_it_is(staged))


def test_a_folded_line_gives_the_range(registry):
    # 10 log(4000 / 3500) = 0.58 dB, and 10 log(7000 / 3500) = 3.01 dB.
    stations = [
        row(f"S{n}", (HARTFORD[0] - n / 100, HARTFORD[1]), watts=4000 + 250 * n, border_km=100)
        for n in range(13)
    ]
    draft = registry.draft(registry.sound, IN_HARTFORD, market="NWA255", counties=[], channels=[1])
    changes = {"stations": [station | {"frequency_mhz": 940.025} for station in stations]}
    drafting.edit(draft.pk, changes, version=draft.version, actor=registry.sound)
    registry.settle()
    assert "13 stations: 4,000 to 7,000 W, 0.6 to 3 dB over the limit" in words(
        registry.sound, draft.get_absolute_url()
    )


def test_a_wrong_answer_is_asked_again_with_its_cause(registry):
    draft, browser = registry.draft(registry.sound, IN_HARTFORD), browser_of(registry.sound)
    data = as_csv([station | {"Notes": "Hill"} for station in network(250)])
    file = SimpleUploadedFile("sites.csv", data)
    url = browser.post(f"/applications/{draft.pk}/stations/upload/", {"file": file})["Location"]
    browser.post(url, {"column8": "border_km:km", "again": ""})
    page = words(registry.sound, url)
    assert "has 1 question for you" in page
    assert "as was answered, 250 rows cannot be used" in page
    assert page.index("Questions") < page.index("If the answers are right") < page.index("Row 3")
    browser.post(url, {"column8": "forget", "again": ""})
    assert "question for you" not in words(registry.sound, url)


def test_the_dashboard_opens_with_the_network(registry):
    assert 'href="/network/upload/">Check your sites' in browser_of(registry.sound).get("/").text
    registry.draft(registry.sound, IN_HARTFORD)
    assert 'href="/network/">Your network' in browser_of(registry.sound).get("/").text


def test_the_dashboard_lists_due_duties_until_they_are_done(registry, monkeypatch):
    # A structure of over 200 ft always needs notice (§17.7).
    licence = registry.license(registry.sound, IN_HARTFORD, stations=network(5, structure_height_m=90))
    sites.stage_changes(licence.pk, actor=registry.sound)
    line = "Notify the FAA, and get an ASR number: {} sites of " + str(licence)
    page = words(registry.sound, "/")
    assert (line.format(5) in page, page.count("Notify the FAA")) == (True, 1)
    assert "Notify the FAA" not in words(registry.bay, "/")
    with monkeypatch.context() as patch:
        patch.setattr(due_duties, "duties_of", None)  # nothing changed, so nothing is worked out again
        assert line.format(5) in words(registry.sound, "/")
    done = {"done_on": date(2020, 1, 1), "reference": "Filed", "showing": str(licence.showing_id)}
    keys = stations_of(licence.showing).ids.tolist()[:2]
    record_duty(licence.pk, duty="structure", stations=keys, **done, actor=registry.sound)
    assert line.format(3) in words(registry.sound, "/")
    monkeypatch.setattr(due_duties, "MOST_STATIONS", 4)
    assert f"See whether duties are due at the sites of {licence}" in words(registry.sound, "/")


def test_a_dutys_paragraph_is_said_once(registry):
    stations = [station | {"structure_height_m": 90 + n} for n, station in enumerate(network(5))]
    draft = registry.draft(registry.sound, IN_HARTFORD, stations=stations)
    page = words(registry.sound, f"/records/{draft.pk}/duties/")
    assert page.count("Form 7460-1") == page.count("Give that distance") == 1
    assert all(f"Site {n} Its structure is {90 + n} m tall" in page for n in range(5))


def test_a_partition_offers_an_agreement_with_the_buyer_and_counts_each_part(registry):
    stations = [*network(3), row("New Haven", NEW_HAVEN, watts=0.001)]
    licence = registry.license(registry.sound, IN_HARTFORD, stations=stations)
    buyer = registry.organisation(registry.bay)
    changes = {"holder": buyer.pk, "counties": ["09009"]}
    draft = drafting.draft_change(licence.pk, "partition", changes, actor=registry.sound)
    registry.assert_invariant()
    page = browser_of(registry.sound).get(draft.get_absolute_url()).text
    assert set(re.findall(r"counterparty=(\d+)", page)) == {str(buyer.pk)}
    page = words(registry.sound, draft.get_absolute_url())
    assert "distance with Example Sound" not in page
    assert "have Example Sound and Example Bay agree" in page
    assert "Of 1 station given to Example Bay" in page
    assert "Of 3 stations that Example Sound keeps" in page
    assert "Stations 1 in the part that is given away" in page
    assert "Example Sound" not in words(registry.sound, "/agreements/new/").partition("Other licensee")[2]


def test_every_grave_button_says_what_it_acts_on():
    pages = [*RECORD_PAGES.items(), *(pair for kind in TERM_PAGES.values() for pair in kind.items())]
    for action, page in ((action, page) for action, page in pages if page.is_grave):
        assert (" the " in action.value.label, page.question[-1], bool(page.explanation)) == (True, "?", True)


def test_a_grave_step_asks_first(registry):
    licence = registry.license(registry.sound, IN_HARTFORD)
    assert "End the licence" in words(registry.examiner, licence.get_absolute_url())
    page = words(registry.examiner, f"/records/{licence.pk}/do/cancel/")
    assert (f"End {licence}?" in page, "End the licence No, go back" in page) == (True, True)
    radio, token = registry.radio(registry.sound), registry.sound.tokens.get()
    trace = radio.traces.first()
    for path in (f"/tokens/{token.pk}/revoke/", f"/equipment/{radio.pk}/traces/{trace.pk}/withdraw/"):
        assert "This cannot be undone" in words(registry.sound, path)
    assert registry.sound.tokens.get().is_valid
    assert not radio.traces.exclude(withdrawn_at=None).exists()


def test_the_chart_gives_frequencies_and_what_is_free(registry):
    registry.license(registry.sound, IN_HARTFORD)
    page = words(None, "/register/chart/")
    # §24.129
    assert re.search(r"Channel 1 Free 901–901\.05 MHz 940–940\.05 MHz", page)
    assert re.search(r"Channel 28 Free in 50 of 51 940\.40*–940\.450* MHz", page)
    assert "MTA001 New York Free Free Part Free" in page


@pytest.mark.parametrize("word", ["license", "Licence"])
def test_search_takes_either_spelling(registry, word):
    licence = registry.license(registry.sound, IN_HARTFORD)
    sign = licence.call_sign
    for path in ("/register/", "/records/", "/api/v1/licences/"):
        for text in (word, f"{word} {sign}"):
            assert sign in browser_of(registry.sound).get(path, {"text": text}).text
        assert sign not in browser_of(registry.sound).get(path, {"text": f"{word} ZZ9"}).text
    assert sign in browser_of(registry.admin).get("/admin/licensing/auditentry/", {"q": word}).text


@pytest.mark.parametrize(
    "asked, status, given",
    [
        ("/licenses/7/build-out/?a=b", 308, "/licences/7/build-out/?a=b"),
        ("/api/v1/licenses/?text=x", 308, "/api/v1/licences/?text=x"),
        ("/register/licenses.csv", 308, "/register/licences.csv"),
        ("/licenses/?text=x", 301, "/register/?text=x"),
        ("/licensesque/", 404, None),
    ],
)
def test_an_address_takes_either_spelling(db, asked, status, given):
    response = browser_of(None).get(asked)
    assert (response.status_code, response.get("Location")) == (status, given)
