"""What a buyer, and a holder that is only named, gets of a record: its terms, and what was signed for it."""

import io
from datetime import UTC, date, datetime

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from pypdf import PdfReader

from compliance import Source
from frontend.documents.makers import MAKERS
from licensing.applications import decisions, drafting, filing
from licensing.core import access
from licensing.equipment import evidence
from licensing.licences.build_out import filings as build_out
from licensing.models import Application, Membership, User
from licensing.records import correspondence, exports
from licensing.terms import waivers
from tests.data import HARTFORD, NEW_HAVEN
from tests.frontend.world import browser_of
from tests.proposals import IN_HARTFORD, row

TWO_TOWNS = [row("Hartford", HARTFORD, watts=0.001), row("New Haven", NEW_HAVEN, 930.35, 0.002)]


@pytest.fixture
def licence(registry, time_machine):
    time_machine.move_to(datetime(2027, 6, 4, 17, tzinfo=UTC))
    return registry.license(registry.sound, IN_HARTFORD, channels=[28, 30], stations=TWO_TOWNS)


def read(registry, user, record, route=""):
    answer = registry.api(user).get(f"/api/v1/{record.kind}s/{record.pk}/{route}")
    assert answer.status_code == 200, answer.text
    return answer.json().get("results", answer.json())


def columns(rows, *names):
    return [tuple(row[name] for name in names) for row in rows]


def sell(registry, licence):
    sale = registry.file_change(licence, "assignment", registry.sound, registry.bay, holder="Example Bay")
    return registry.grant(sale)


def edit(registry, application, **changes):
    drafting.edit(application.pk, changes, version=registry.fresh(application).version, actor=registry.sound)
    registry.settle()


def returned(registry, application):
    return decisions.return_application(application.pk, reason="Incomplete.", actor=registry.examiner)


def pdf_text(content):
    return " ".join(page.extract_text() for page in PdfReader(io.BytesIO(content)).pages)


def test_a_buyer_gets_the_terms_of_what_binds_or_frees_its_licence_and_none_of_the_words(registry, licence):
    seller, buyer, examiner = registry.sound, registry.bay, registry.examiner
    registry.waive(licence, seller, "power", station="Hartford", substitute_limit=40)
    refused = waivers.request_waiver(licence.pk, check="area", justification="Please.", actor=seller)
    waivers.deny_waiver(refused.pk, reason="No.", actor=examiner)
    waivers.impose_condition(
        licence.pk, requirement="power_limit_w", value=321, reason="Why.", actor=examiner
    )
    filings = []
    for decide, year in ((build_out.deny_filing, 2034), (build_out.accept_filing, 2033)):
        filings.append(
            build_out.request_extension(licence.pk, until=date(year, 1, 3), statement="Poor.", actor=seller)
        )
        decide(filings[-1].pk, reason="Decided.", actor=examiner)
    sell(registry, licence)

    def terms(user):
        return (
            columns(
                read(registry, user, licence, "waivers/"),
                "substitute_limit",
                "justification",
                "decision_reason",
            ),
            columns(read(registry, user, licence, "conditions/"), "value", "reason"),
            columns(
                read(registry, user, licence, "build-out/")["filings"],
                "until",
                "statement",
                "decision_reason",
            ),
        )

    assert terms(buyer) == ([(40, "", "")], [(321, "")], [("2033-01-03", "", "")])
    assert terms(examiner) == (
        [(40, "Hills.", "Agreed."), (None, "Please.", "No.")],
        [(321, "Why.")],
        [("2034-01-03", "Poor.", "Decided."), ("2033-01-03", "Poor.", "Decided.")],
    )
    for path in (f"waivers/{refused.pk}", f"build-out-filings/{filings[0].pk}"):
        assert registry.api(buyer).get(f"/api/v1/{path}/").status_code == 404
    page = browser_of(buyer).get(licence.get_absolute_url()).text
    assert ("a limit of 40 W" in page, "321 W" in page, "Hills." in page) == (True, True, False)


def test_an_action_answers_with_no_more_than_a_read_would(registry, licence):
    asked = waivers.request_waiver(licence.pk, check="area", justification="Please.", actor=registry.sound)
    sell(registry, licence)
    assert "Please." not in browser_of(registry.bay).get(f"/waivers/{asked.pk}/do/end-waiver/").text
    ended = (
        registry.api(registry.bay).post(f"/api/v1/waivers/{asked.pk}/end/", {"reason": "Not ours."}).json()
    )
    assert (ended["status"], ended["justification"]) == ("ended", "")
    assert columns(read(registry, registry.bay, licence, "waivers/"), "status") == [("ended",)]


def test_a_second_buyer_learns_nothing_of_the_first(registry, licence):
    seller, first, second = registry.sound, registry.bay, registry.third
    sale = registry.file_change(licence, "assignment", seller, first, holder="Example Bay")
    correspondence.send_message(sale.pk, "Our price.", actor=first)
    terms = correspondence.attach(sale.pk, Source("terms.txt", b"Terms"), actor=seller)
    assert columns(read(registry, first, sale, "attachments/"), "name") == [("terms.txt",)]
    registry.amend(sale, seller, holder="Example Third")
    correspondence.send_message(sale.pk, "For you.", actor=seller)
    registry.notify()

    assert columns(read(registry, second, sale, "messages/"), "text") == [("For you.",)]
    assert read(registry, second, sale, "attachments/") == []
    assert browser_of(second).get(f"/records/{sale.pk}/attachments/{terms.pk}/").status_code == 404
    routes = ("", "revisions/", "compare/?old=1&new=2", "changes/", "audit/", "check-runs/", "findings/")
    pages = (
        sale.get_absolute_url(),
        f"/records/{sale.pk}/compare/",
        f"/records/{sale.pk}/check-runs/",
        "/inbox/",
    )

    def names_the_first(user):
        texts = [str(read(registry, user, sale, route)) for route in routes]
        return "Example Bay" in "".join([*texts, *(browser_of(user).get(page).text for page in pages)])

    assert [names_the_first(user) for user in (second, seller, registry.examiner)] == [False, True, True]
    assert len(read(registry, second, sale, "check-runs/")) == 1


def test_a_letter_leaves_out_a_rejection_that_was_written_to_the_seller(registry, licence):
    registry.decide(licence, registry.finding(licence, "mask", "Hartford"), accepted=False)
    sale = registry.file_change(licence, "assignment", registry.sound, holder="Example Bay")
    returned(registry, sale)
    letters = [
        pdf_text(browser_of(user).get(f"/records/{sale.pk}/letter.pdf").content)
        for user in (registry.sound, registry.bay)
    ]
    assert [("Hartford" in text, "Seen." in text) for text in letters] == [(True, True), (True, False)]


def test_a_named_holder_gets_a_returned_application_as_signed_until_it_is_signed_again(registry):
    named = registry.bay
    application = returned(registry, registry.submit(registry.sound, IN_HARTFORD, holder="Example Bay"))
    assert read(registry, named, application, "findings/")
    moved = {"market": "MTA008", "counties": ["25027"], "stations": [row("Moved", HARTFORD)]}
    edit(registry, application, **moved)
    correspondence.attach(application.pk, Source("new.txt", b"New"), actor=registry.sound)

    def sees(user):
        detail, program = read(registry, user, application), registry.api(user)
        return (
            detail["market"],
            detail["stations"][0]["station"],
            columns(program.get("/api/v1/applications/?market=MTA008").json()["results"], "market"),
            application.get_absolute_url() in browser_of(user).get("/records/?market=MTA001").text,
            bool(read(registry, user, application, "findings/")),
            len(read(registry, user, application, "attachments/")),
        )

    as_it_stands = ("MTA008", "Moved", [("MTA008",)], False, True, 1)
    assert sees(named) == ("MTA001", "Hartford", [], True, False, 0)
    assert sees(registry.sound) == sees(registry.examiner) == as_it_stands
    filing.submit(application.pk, actor=registry.sound)
    registry.settle()
    assert sees(named) == as_it_stands


def test_an_unsigned_change_of_buyer_and_counties_shows_to_neither_buyer(registry, licence):
    split = registry.file_change(
        licence, "partition", registry.sound, holder="Example Bay", counties=["09009"]
    )
    signed = read(registry, registry.bay, returned(registry, split), "changes/")
    edit(registry, split, holder="Example Third", counties=["09003"])
    assert read(registry, registry.bay, split, "changes/") == signed
    assert read(registry, registry.sound, split, "changes/") != signed
    assert split.get_absolute_url() not in browser_of(registry.bay).get("/records/?text=Third").text
    assert registry.api(registry.third).get(f"/api/v1/applications/{split.pk}/messages/").status_code == 403
    declined = registry.api(registry.bay).post(f"/api/v1/applications/{split.pk}/decline/").json()
    assert (declined["licensee"], declined["counties"]) == ("Example Bay", ["09009"])


def test_a_worker_makes_a_named_holders_exhibit_from_what_was_signed(registry, monkeypatch):
    application = returned(registry, registry.submit(registry.sound, IN_HARTFORD, holder="Example Bay"))
    edit(registry, application, stations=[row("Unsigned", HARTFORD)])
    monkeypatch.setattr(exports, "MOST_STATIONS_IN_A_REQUEST", 0)
    browser, url = browser_of(registry.bay), f"/records/{application.pk}/exhibit.pdf"
    browser.get(url, headers={"Accept": "text/html"})
    assert exports.make_next_export(MAKERS)
    text = pdf_text(browser.get(url).content)
    assert ("Hartford" in text, "Unsigned" in text) == (True, False)


def test_a_waiver_granted_on_unsigned_figures_waits_for_the_signature(registry):
    application = registry.submit(registry.sound, IN_HARTFORD, holder="Example Bay")
    asked = waivers.request_waiver(
        application.pk, check="power", station="Hartford", justification="x", actor=registry.sound
    )
    edit(registry, returned(registry, application), put=[row("Hartford", HARTFORD, watts=3777)])
    waivers.grant_waiver(asked.pk, reason="Agreed.", actor=registry.examiner)
    assert read(registry, registry.bay, application, "waivers/") == []
    filing.submit(application.pk, actor=registry.sound)
    assert "3,777" in read(registry, registry.bay, application, "waivers/")[0]["description"]


def test_a_named_holder_is_not_told_the_applicants_private_causes(registry):
    radio = registry.radio(registry.sound)
    stations = [row("Hartford", HARTFORD, equipment="Radio")]
    application = registry.submit(registry.sound, IN_HARTFORD, holder="Example Bay", stations=stations)
    registry.agree(registry.sound, registry.third, 80)
    evidence.withdraw_trace(radio.pk, radio.traces.first().pk, actor=registry.sound)
    registry.notify()
    told = [str(read(registry, user, application, "check-runs/")) for user in (registry.sound, registry.bay)]
    assert ["Equipment Radio" in text for text in told] == [True, False]


def test_staff_who_belong_to_the_buyer_read_as_the_buyer(registry, licence):
    correspondence.send_message(licence.pk, "Between us.", actor=registry.sound)
    registry.waive(licence, registry.sound, "power", station="Hartford", substitute_limit=40)
    sell(registry, licence)
    Membership.objects.create(
        user=registry.admin, organisation=registry.organisation(registry.bay), role="preparer"
    )
    assert read(registry, registry.admin, licence, "messages/") == []
    assert columns(read(registry, registry.admin, licence, "waivers/"), "justification") == [("",)]
    assert not access.audit_open_to(User.objects.get(pk=registry.admin.pk)).filter(reason="Agreed.").exists()


def test_lists_gain_no_query_for_a_row_that_is_shown_as_signed(registry):
    def counts():
        for _ in range(2):
            application = returned(
                registry, registry.submit(registry.sound, IN_HARTFORD, holder="Example Bay")
            )
            edit(registry, application, stations=[row("Unsigned", HARTFORD)])
        browser, program, found = browser_of(registry.bay), registry.api(registry.bay), []
        for client, path in ((browser, "/"), (browser, "/records/"), (program, "/api/v1/applications/")):
            client.get(path)
            with CaptureQueriesContext(connection) as queries:
                assert client.get(path).status_code == 200
            found.append(len(queries))
        return found

    assert counts() == counts()


@pytest.fixture
def renewal(registry, licence, time_machine):
    time_machine.move_to(datetime(2037, 5, 4, 17, tzinfo=UTC))
    draft = drafting.draft_change(licence.pk, "renewal", {}, actor=registry.sound)
    return filing.submit(
        draft.pk, certifications=["met_benchmark"], statement="We serve.", actor=registry.sound
    )


def certified(registry, user, renewal):
    return columns(read(registry, user, renewal, "revisions/"), "certifications", "statement")


def test_a_renewal_keeps_its_certifications_however_it_is_filed_again(registry, renewal):
    user, given = registry.sound, (["met_benchmark"], "We serve.")
    registry.amend(renewal, user, title="Amended")
    filing.submit(drafting.draft_amendment(renewal.pk, actor=user).pk, actor=user)
    filing.submit(returned(registry, renewal).pk, actor=user)
    filing.submit(returned(registry, renewal).pk, certifications=["kept_benchmark"], actor=user)
    assert certified(registry, registry.examiner, renewal) == [given] * 4 + [(["kept_benchmark"], "")]


def test_a_buyer_that_amends_a_renewal_keeps_the_certifications_and_never_gets_the_statement(
    registry, licence, renewal
):
    sell(registry, licence)
    registry.amend(renewal, registry.bay, title="Ours now")
    assert certified(registry, registry.bay, renewal) == [(["met_benchmark"], "")] * 2
    pages = [
        browser_of(user).get(renewal.get_absolute_url()).text for user in (registry.examiner, registry.bay)
    ]
    assert ["We serve." in page for page in pages] == [True, False]


def test_the_renewal_of_a_split_part_has_the_certifications_of_the_whole(registry, licence, renewal):
    terms = {"holder": "Example Bay", "channels": [30]}
    part = registry.grant(
        registry.file_change(licence, "disaggregation", registry.sound, registry.bay, **terms)
    )
    theirs = Application.objects.get(base_licence=part)
    assert certified(registry, registry.bay, theirs) == [(["met_benchmark"], "")]
    pages = [
        browser_of(user).get(theirs.get_absolute_url()).text for user in (registry.examiner, registry.bay)
    ]
    assert ["We serve." in page for page in pages] == [True, False]
