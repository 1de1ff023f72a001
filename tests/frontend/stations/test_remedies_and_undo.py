"""What a remedy's page says, and the Undo that follows a change."""

import html
import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from frontend.applications.undo import undo_token
from licensing.applications import drafting, filing
from licensing.applications.undoing import Edit
from licensing.stations.showings import stations_of
from tests.data import HARTFORD, NEW_HAVEN, as_csv
from tests.frontend.world import browser_of, undo_on
from tests.proposals import IN_HARTFORD, row

RADIO = {"transmitter_power_w": 200, "antenna_gain_dbi": 12.15, "line_loss_db": 0}  # 2,000 W ERP


def draft_of(registry, *stations, **changes):
    draft = registry.draft(
        registry.sound, IN_HARTFORD, **{"counties": None, "stations": list(stations)} | changes
    )
    registry.settle()
    return draft


def powers(registry, draft):
    return {one.name: one.transmitters[0].erp_w for one in stations_of(registry.fresh(draft).showing)}


def offers(browser, draft):
    """The label and the address of each way out on the page, in order."""
    page = browser.get(f"/applications/{draft.pk}/stations/").text
    links = re.findall(r'href="([^"]*(?:remedies/|request-waiver/\?)[^"]*)"\s*>\s*([^<]+)', page)
    return {label.strip(): html.unescape(url) for url, label in links}


def confirm(browser, url):
    shown = browser.get(url).context
    return browser.post(url, {"version": shown["record"].version, "seen": shown["seen"]}, follow=True).text


def test_a_remedy_gives_the_power_to_set_and_the_coverage_lost_and_can_be_undone(registry):
    draft = draft_of(registry, row("Hill", HARTFORD, watts=2000, haat_m=305, border_km=100, **RADIO))
    browser = browser_of(registry.sound)
    url = offers(browser, draft)["Lower the ERP to 1,000 W"]
    page = browser.get(url).text
    assert "Set the transmitter to 100 W" in page and f"{1 - 0.5**0.34:.0%}" in page
    landed = confirm(browser, url)
    assert powers(registry, draft) == {"Hill": 1000}
    assert "Undone." in undo_on(browser, landed)
    assert powers(registry, draft) == {"Hill": 2000}
    assert "Nothing was undone." in undo_on(browser, landed)
    registry.assert_invariant()


def test_a_valleys_review_has_a_remedy_that_passes(registry):
    draft = draft_of(registry, row("Dale", HARTFORD, watts=500, haat_m=-40, border_km=20))
    browser = browser_of(registry.sound)
    confirm(browser, offers(browser, draft)["Lower the ERP to 154 W"])
    assert registry.finding(draft, "power").outcome == "pass"


def test_a_useless_remedy_comes_last_and_has_no_green_banner(registry):
    draft = draft_of(registry, row("Edge", HARTFORD, watts=2361, haat_m=150, border_km=8))
    browser = browser_of(registry.sound)
    found = offers(browser, draft)
    assert list(found) == ["Request a waiver", "Lower the ERP to 0.00199 W (serves nothing)"]
    page = browser.get(found["Lower the ERP to 0.00199 W (serves nothing)"]).text
    assert "serve nothing" in page and "notice success" not in page


def test_a_remedy_for_many_makes_none_of_them_useless(registry):
    sites = [
        row(f"Site {km}", (41.5 + km / 1000, -72.7), watts=2361, haat_m=150, border_km=km)
        for km in (8, *range(40, 52))
    ]
    draft, browser = draft_of(registry, *sites), browser_of(registry.sound)
    confirm(browser, offers(browser, draft)["Lower the ERP"])
    assert [name for name, watts in powers(registry, draft).items() if not 1 < watts < 2361] == ["Site 8"]
    assert powers(registry, draft)["Site 8"] == 2361


def test_no_route_moves_a_site_from_kauai(registry):
    draft = draft_of(registry, row("Kauai", (22.05, -159.5)), counties=IN_HARTFORD["counties"])
    assert not [label for label in offers(browser_of(registry.sound), draft) if "Move" in label]
    body = {"version": draft.version, "findings": [registry.finding(draft, "area").pk], "remedy": "position"}
    answer = registry.api(registry.sound).post(f"/api/v1/applications/{draft.pk}/apply-remedies/", body)
    assert (answer.status_code, registry.fresh(draft).showing_id) == (400, draft.showing_id)


@pytest.mark.parametrize("way", ["form", "removal", "upload"])
def test_each_plain_page_ends_with_an_undo(registry, way):
    draft, browser = draft_of(registry, row("Hill", HARTFORD)), browser_of(registry.sound)
    url, values = f"/applications/{draft.pk}/stations/", {"version": draft.version}
    if way == "form":
        shown = browser.get(url := f"{url}edit/?name=Hill").context
        forms = shown["form"], shown["transmitters"].management_form, *shown["transmitters"]
        values = {field.html_name: field.value() for form in forms for field in form if field.value()}
        values["haat_m"] = 31
    elif way == "removal":
        url += "remove/?name=Hill"
    else:
        file = SimpleUploadedFile("list.csv", as_csv([row("Shore", NEW_HAVEN)]))
        url = browser.post(f"{url}upload/", {"file": file}, follow=True).redirect_chain[-1][0]
        values["save"] = ""
    landed = browser.post(url, values, follow=True).text
    assert registry.fresh(draft).showing_id != draft.showing_id
    undo_on(browser, landed)
    assert registry.fresh(draft).showing_id == draft.showing_id


@pytest.fixture
def change(registry):
    """Two drafts edited and one started, with the token that undoes it all."""
    drafts = [draft_of(registry, row("Hill", HARTFORD), channels=[channel]) for channel in (28, 29, 30)]
    edits = [Edit.of(drafts[2], None)]
    for draft in drafts[:2]:
        edited = drafting.edit(draft.pk, {"stations": []}, version=draft.version, actor=registry.sound)
        edits.append(Edit.of(edited, draft.showing_id))
    return drafts, {"undo": undo_token(edits, "/")}


def test_one_undo_restores_several_applications_and_discards_a_new_one(registry, change):
    drafts, form = change
    assert "Undone." in browser_of(registry.sound).post("/undo/", form, follow=True).text
    assert [powers(registry, draft) for draft in drafts[:2]] == [{"Hill": 50}] * 2
    assert registry.fresh(drafts[2]).status == "withdrawn"
    registry.assert_invariant()


@pytest.mark.parametrize("since", ["edited", "submitted", "a stranger", "a mistyped token"])
def test_an_undo_is_all_or_nothing(registry, change, since):
    drafts, form = change
    second = registry.fresh(drafts[1])
    if since == "edited":
        drafting.edit(
            second.pk, {"stations": [row("New", HARTFORD)]}, version=second.version, actor=registry.sound
        )
    elif since == "submitted":
        filing.submit(second.pk, actor=registry.sound)
    elif since == "a mistyped token":
        form["undo"] += "x"
    user = registry.bay if since == "a stranger" else registry.sound
    assert "Undone." not in browser_of(user).post("/undo/", form, follow=True).text
    assert (powers(registry, drafts[0]), registry.fresh(drafts[2]).status) == ({}, "draft")
