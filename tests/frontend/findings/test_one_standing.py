"""One cause is one item, and it stands the same on every page, map, notice and letter."""

import html
import io
import re

import pytest
from pypdf import PdfReader

from licensing.applications import decisions, drafting, filing
from licensing.equipment import evidence
from licensing.terms import waivers
from tests.data import HARTFORD, WORCESTER, stability_rows, trace_file
from tests.frontend.world import browser_of
from tests.proposals import IN_HARTFORD, IN_WORCESTER, network, row


def tags(user, path):
    return set(re.findall(r'class="tag (\w+)"', browser_of(user).get(path).text))


def on_the_map(user, record):
    features = browser_of(user).get(f"/records/{record.pk}/map.geojson").json()["features"]
    return {(one["properties"]["kind"], one["properties"].get("outcome")) for one in features}


def pdf_pages(user, path):
    reader = PdfReader(io.BytesIO(browser_of(user).get(path).content))
    return [" ".join(page.extract_text().split()) for page in reader.pages]


def test_an_accepted_review_is_accepted_everywhere(registry):
    application = registry.submit(registry.bay, IN_WORCESTER)
    registry.submit(registry.sound, IN_HARTFORD)
    registry.settle()
    assert {("station", "review"), ("conflict", None)} <= on_the_map(registry.bay, application)
    registry.decide(application, *application.findings.filter(outcome="review"))
    assert tags(registry.bay, "/") == tags(registry.examiner, "/queue/?text=Bay") == {"accepted"}
    assert tags(registry.examiner, application.get_absolute_url()) == {"accepted", "pass"}
    drawn = on_the_map(registry.bay, application)
    assert ({("station", "accepted"), ("settled", None)} <= drawn, ("conflict", None) in drawn) == (
        True,
        False,
    )
    assert "3 accepted" in pdf_pages(registry.bay, f"/records/{application.pk}/exhibit.pdf")[0]


def test_no_red_line_where_an_agreement_applies(registry):
    registry.license(registry.sound, IN_HARTFORD)
    application = registry.submit(registry.bay, IN_WORCESTER)
    registry.agree(registry.sound, registry.bay, 80)
    registry.settle()
    assert {kind for kind, _ in on_the_map(registry.bay, application)} & {"conflict", "settled"} == {
        "settled"
    }


def test_a_waiver_is_asked_for_and_granted_from_its_item(registry):
    registry.license(registry.sound, IN_HARTFORD)
    application = registry.submit(registry.bay, IN_WORCESTER, stations=network(60, WORCESTER))
    registry.settle()

    def follow(user, label):
        page = browser_of(user).get(application.get_absolute_url()).text
        [link] = re.findall(
            rf'href="([^"]+)" ?>{label}', page[page.index('id="findings"') : page.index("<h2>Stations")]
        )
        return html.unescape(link), browser_of(user).get(html.unescape(link)).text

    def hidden(page):
        return dict(re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', page))

    link, page = follow(registry.bay, "Request a waiver")
    browser_of(registry.bay).post(link, hidden(page) | {"justification": "Hills."})
    registry.settle()
    assert "requested" in tags(registry.bay, "/") & tags(registry.examiner, "/queue/")
    link, page = follow(registry.examiner, "Grant waiver")
    assert ("60 stations" in page, hidden(page)["check_run"]) == (True, str(registry.run_of(application)))
    browser_of(registry.examiner).post(link, hidden(page) | {"reason": "Agreed."})
    assert {check for check, _ in registry.open_findings(application)} == {"stability", "mask"}
    assert not application.waivers.get().is_blanket


def test_the_examiner_is_told_that_a_waiver_is_a_blanket_one(registry):
    application = registry.submit(registry.bay, IN_WORCESTER)
    terms = {"check": "power", "substitute_limit": 100, "justification": "Hills."}
    asked = waivers.request_waiver(application.pk, **terms, actor=registry.bay)
    page = browser_of(registry.examiner).get(f"/waivers/{asked.pk}/do/grant-waiver/").text
    assert "as a blanket waiver that covers new sites too" in page


def test_a_letter_has_one_item_for_a_cause_and_one_figure_for_a_limit(registry):
    radio = evidence.add_equipment(registry.organisation(registry.sound), "Radio", actor=registry.sound)
    evidence.add_stability(radio.pk, stability_rows(), frequency_mhz="930.825", actor=registry.sound)
    # §24.132(e): 0.0175 × 20.25^6.6666 × 100^−3.1997 is 3.5731 W.
    strong = row("Strong", HARTFORD, haat_m=100, border_km=20.25, equipment="Radio")
    stations = [*network(201, equipment="Radio", border_km=50), strong]
    application = registry.submit(registry.sound, IN_HARTFORD, counties=None, stations=stations)
    decisions.return_application(application.pk, reason="Incomplete.", actor=registry.examiner)
    pages = pdf_pages(registry.sound, f"/records/{application.pk}/letter.pdf")
    letter = " ".join(pages)
    assert (
        len(pages) <= 4,
        letter.count("has no analyser trace"),
        "202 stations: emission mask" in letter,
    ) == (True, 1, True)
    assert set(re.findall(r"Site (\d+)", letter)) == set(map(str, range(201)))
    assert set(re.findall(r"3\.5\d+", letter)) == {"3.57"}

    client, path = registry.api(registry.sound), f"/api/v1/applications/{application.pk}/"
    items = client.get(f"{path}items/").json()["results"]
    assert [(one["check"], one["count"]) for one in items] == [("power", 1), ("area", 202), ("mask", 202)]
    assert len(client.get(f"{path}findings/?item={items[2]['id']}").json()["results"]) == 202
    assert registry.fresh(application).check_state.latest_run.items == {"fail": 1, "review": 2}


@pytest.mark.parametrize(
    "agreed_km, told",
    [
        (None, "cannot be granted as it stands without your agreement"),
        (80, "It keeps to the 80 km of agreement"),
        (100, "within the 100 km of agreement"),
    ],
)
def test_a_neighbour_is_told_what_is_true(registry, agreed_km, told):
    registry.license(registry.sound, IN_HARTFORD)
    if agreed_km:
        registry.agree(registry.sound, registry.bay, agreed_km)
    registry.submit(registry.bay, IN_WORCESTER)
    registry.notify()
    body = registry.sound.inbox.first().body
    assert (told in body, "90.8 km" in body, "cannot be granted" in body) == (True, True, agreed_km != 80)


def test_a_neighbour_is_not_told_again_of_a_station_that_is_licensed(registry):
    registry.agree(registry.sound, registry.bay, 80)
    registry.license(registry.sound, IN_HARTFORD)
    licence = registry.license(registry.bay, IN_WORCESTER)
    registry.notify()
    told = registry.sound.inbox.count()
    registry.file_change(licence, "modification", registry.bay, channels=[28, 30])
    registry.notify()
    assert registry.sound.inbox.count() == told


def everything_shown(registry, user, application):
    program, browser, path = registry.api(user), browser_of(user), f"/api/v1/applications/{application.pk}/"
    routes = [f"{path}{name}/" for name in ("findings", "items", "check-runs", "audit", "waivers", "changes")]
    pages = [
        application.get_absolute_url(),
        *(
            f"/records/{application.pk}/{name}"
            for name in ("findings/", "audit/", "check-runs/", "map.geojson")
        ),
    ]
    for pk in application.findings.values_list("id", flat=True):
        routes.append(f"/api/v1/findings/{pk}/history/")
        pages.append(f"/findings/{pk}/")
    for pk in application.check_runs.values_list("id", flat=True):
        routes.append(f"/api/v1/check-runs/{pk}/replay/")
        pages.append(f"/check-runs/{pk}/")
    return " ".join([*(program.get(one).text for one in routes), *(browser.get(one).text for one in pages)])


@pytest.mark.parametrize("start", ["draft", "returned"])
@pytest.mark.parametrize("checked_after_filing", [True, False])
def test_what_was_tried_and_never_signed_stays_private(registry, start, checked_after_filing):
    radio, user = registry.radio(registry.sound), registry.sound
    application = registry.draft(user, IN_HARTFORD, holder="Example Third")
    secrets = ["4,000", "Tried site"]
    if start == "returned":
        decisions.return_application(
            filing.submit(application.pk, actor=user).pk, reason="No.", actor=registry.examiner
        )

    def edit(*stations):
        drafting.edit(
            application.pk,
            {"stations": list(stations)},
            version=registry.fresh(application).version,
            actor=user,
        )

    edit(row("Hartford", HARTFORD, watts=4000, equipment="Radio"), row("Tried site", HARTFORD))
    if start == "draft":
        secrets += ["Tried waiver", "tried.csv"]
        asked = waivers.request_waiver(
            application.pk, check="power", justification="Tried waiver", actor=user
        )
        waivers.end_waiver(asked.pk, reason="Tried waiver", actor=user)
        evidence.add_trace(
            radio.pk,
            trace_file(300, 200, spur=(50_000, 0), name="tried.csv"),
            frequency_mhz="930.825",
            power_w=100,
            actor=user,
        )
    registry.settle()
    evidence.withdraw_trace(radio.pk, radio.traces.last().pk, actor=user)
    edit(row("Hartford", HARTFORD, equipment="Radio"))
    filing.submit(application.pk, actor=user)
    if checked_after_filing:
        registry.settle()
    for reader in (registry.examiner, registry.third, user):
        shown = everything_shown(registry, reader, application)
        assert [secret for secret in secrets if secret in shown] == (secrets if reader == user else [])
    history = registry.api(registry.examiner).get(
        f"/api/v1/findings/{registry.finding(application, 'area').pk}/history/"
    )
    assert [step["outcome"] for step in history.json()["results"]] == ["pass"]


def test_a_request_for_a_station_that_was_never_filed_ends_unseen(registry):
    application = registry.draft(
        registry.sound, IN_HARTFORD, stations=[row(name, HARTFORD) for name in ("Tried", "Tried too")]
    )
    for name in ("Tried", "Tried too"):
        asked = waivers.request_waiver(
            application.pk, check="power", station=name, justification="x", actor=registry.sound
        )
    changes = {"remove": ["Tried"], "put": [row("Kept", HARTFORD, id=asked.station_ids[0])]}
    drafting.edit(application.pk, changes, version=application.version, actor=registry.sound)
    filing.submit(application.pk, actor=registry.sound)
    registry.amend(application, registry.sound, remove=["Kept"])
    registry.settle()
    assert "Tried" not in everything_shown(registry, registry.examiner, application)
    assert [one.status for one in application.waivers.all()] == ["ended", "ended"]


def test_one_limit_is_one_item_and_so_is_one_waiver(registry):
    table = [one | {"erp_w": 3600, "border_km": 130} for one in network(30)]
    formula = [row(f"Edge {n}", HARTFORD, watts=3000, border_km=5 + n) for n in range(10)]
    application = registry.submit(registry.sound, IN_HARTFORD, counties=None, stations=table + formula)

    def items():
        registry.settle()
        found = registry.api(registry.sound).get(f"/api/v1/applications/{application.pk}/items/").json()
        return [(one["count"], one["message"]) for one in found["results"] if one["check"] == "power"]

    assert sorted(count for count, _ in items()) == [1] * 10 + [30]
    waiver = registry.waive(application, registry.sound, "power")
    assert (10, f"They fail this rule, and are excused by waiver {waiver.pk}.") in items()


def test_an_open_page_follows_an_amendment(registry):
    application = registry.submit(
        registry.sound, IN_HARTFORD, stations=[row("Hartford", HARTFORD, watts=3000)]
    )
    asked = waivers.request_waiver(
        application.pk, check="power", station="Hartford", justification="x", actor=registry.sound
    )
    registry.settle()
    browser, seen = browser_of(registry.examiner), registry.run_of(application)
    [poll] = re.findall(r'hx-get="([^"]*poll[^"]*)"', browser.get(application.get_absolute_url()).text)
    registry.amend(application, registry.sound, stations=[row("Hartford", HARTFORD, watts=3100)])
    registry.settle()
    assert "What changed since revision 1" in browser.get(html.unescape(poll)).text
    refused = browser.post(f"/waivers/{asked.pk}/do/grant-waiver/", {"reason": "x", "check_run": seen}).text
    assert ("3,100 W" in refused, f'name="check_run" value="{registry.run_of(application)}"' in refused) == (
        True,
        True,
    )
