"""Duties on a record, build-out, renewal, and the calendar."""

import io
from datetime import UTC, date, datetime

import icalendar
import pytest
from pypdf import PdfReader

from compliance import Source
from licensing.applications import decisions, drafting
from licensing.licences import cases, sites
from licensing.licences.build_out import filings
from licensing.licences.build_out.milestones import milestones
from licensing.licences.calendar.daily import advance_calendar
from licensing.models import Licence, Notification
from licensing.reference import updates
from licensing.uls.importer import import_uls
from tests.data import CONNECTICUT, HARTFORD
from tests.frontend.world import browser_of
from tests.licensing.uls import archives
from tests.proposals import IN_HARTFORD, row

# A quarter of Connecticut is 3,200 km². 1,000 W at 100 m serves 4,800, nearly all of them in the state.
WIDE = row("Wide", (41.6, -72.68), watts=1000, haat_m=100, equipment="Radio")
GREEN_BANK = row("Quiet", (38.43, -79.82), watts=0.001, equipment="Radio", antenna_height_m=20)
IN_WEST_VIRGINIA = {"market": "MTA018", "counties": ["54075"], "channels": [28]}


@pytest.fixture
def on(time_machine):
    def move(*day):
        time_machine.move_to(datetime(*day, 17, tzinfo=UTC))
        advance_calendar()

    move.clock = time_machine
    time_machine.move_to(datetime(2027, 6, 4, 17, tzinfo=UTC))
    return move


@pytest.fixture
def licence(on, registry):
    """Five years end on Friday 4 June 2032. Day 15 is a Saturday, so notice is due on the 21st."""
    registry.radio(registry.sound)
    licence = registry.license(registry.sound, IN_HARTFORD, stations=[])
    registry.waive(licence, registry.sound, "power", substitute_limit=3500)
    return licence


def post(registry, user, path, status=200, **body):
    answer = registry.api(user).post(f"/api/v1/{path}/", body)
    assert answer.status_code == status, answer.json()
    return answer.json()


def build(registry, licence, *rows):
    sites.change_sites(licence.pk, version=licence.versions.count(), put=rows, actor=registry.sound)


def open_cases(licence):
    return list(licence.cases.filter(closed_at=None).values_list("kind", flat=True))


def text_of(user, path):
    pages = PdfReader(io.BytesIO(browser_of(user).get(path).content)).pages
    return " ".join(" ".join(page.extract_text() for page in pages).split()), sum(
        len(page.images) for page in pages
    )


def test_a_duty_is_done_in_a_draft_holds_in_service_and_lapses_with_its_grounds(on, registry):
    registry.radio(registry.sound)
    licence = registry.license(registry.sound, IN_WEST_VIRGINIA, stations=[])
    draft = drafting.draft_change(licence.pk, "modification", {"put": [GREEN_BANK]}, actor=registry.sound)

    def statuses(record):
        listed = (
            registry.api(registry.sound).get(f"/api/v1/{record.kind}s/{record.pk}/duties/").json()["results"]
        )
        return [one["status"] for one in listed]

    assert (statuses(draft), registry.open_findings(draft)) == (["due", "due", "unknown"], set())
    letter, _ = text_of(registry.sound, f"/records/{draft.pk}/green-bank.pdf")
    assert all(
        part in letter
        for part in ("Green Bank", "38.43000, -79.82000", "940.425 MHz", "45K0F1D", licence.call_sign)
    )
    done = {"duty": "quiet_zone", "stations": ["quiet"], "done_on": "2027-06-01", "reference": "L-1"}
    for fault in ({"done_on": "2027-06-05"}, {"stations": ["x"]}, {"reference": " "}, {"stations": []}):
        post(registry, registry.sound, f"applications/{draft.pk}/record-duty", 400, **done | fault)
    post(registry, registry.sound, f"applications/{draft.pk}/record-duty", **done)
    post(registry, registry.sound, f"applications/{draft.pk}/put-into-service", version=draft.version)
    assert statuses(licence)[0] == "done"
    [notice, *_] = registry.api(registry.sound).get("/api/v1/calendar/").json()["results"]
    assert (notice["day"], licence.call_sign in notice["title"]) == ("2027-06-21", True)
    build(
        registry,
        licence,
        GREEN_BANK | {"antenna_height_m": 25, "structure_height_m": 6, "nearest_person_m": 9},
    )
    assert (statuses(licence)[0], statuses(licence)[2]) == ("due", "clear")

    url, browser = f"/records/{licence.pk}/duties/?duty=quiet_zone", browser_of(registry.sound)
    assert "the antenna height was 20 m and is now 25 m" in browser.get(url).text
    form = {"everyone": "yes", "done_on": "2027-06-04", "reference": "L-2", "showing": licence.showing_id}
    assert "have changed since" in browser.post(url, form).text
    browser.post(url, form | {"showing": registry.fresh(licence).showing_id})
    assert statuses(licence)[0] == "done"


def test_a_reference_stays_with_whoever_gave_it(registry):
    registry.radio(registry.sound)
    licence = registry.license(registry.sound, IN_WEST_VIRGINIA, stations=[GREEN_BANK])
    done = {"stations": ["Quiet"], "done_on": "2020-06-01"}
    post(
        registry,
        registry.sound,
        f"licences/{licence.pk}/record-duty",
        duty="quiet_zone",
        reference="SELLER",
        **done,
    )
    sale = registry.file_change(licence, "assignment", registry.sound, registry.bay, holder="Example Bay")

    def seen(user, record):
        listed = registry.api(user).get(f"/api/v1/{record.kind}s/{record.pk}/duties/").json()["results"]
        return [one["details"]["reference"] for one in listed if one["status"] == "done"]

    assert (seen(registry.sound, sale), seen(registry.bay, sale)) == (["SELLER"], [""])
    registry.grant(sale)
    post(
        registry,
        registry.bay,
        f"licences/{licence.pk}/record-duty",
        duty="exposure",
        reference="BUYER",
        **done,
    )
    assert (seen(registry.bay, licence), seen(registry.sound, sale)) == (["", "BUYER"], [])
    assert seen(registry.examiner, licence) == ["SELLER", "BUYER"]


def test_coverage_follows_the_sites_and_a_notification_is_decided(on, registry, licence):
    path = f"licences/{licence.pk}"

    def coverage():
        said = registry.api(registry.sound).get(f"/api/v1/{path}/coverage/").json()
        return said["meets_five_year"], said["population"]

    assert coverage() == (False, None)
    assert "statement" in post(registry, registry.sound, f"{path}/notify-build-out", 400)["detail"]
    build(registry, licence, WIDE)
    groups = "".join(
        f"09,{code[2:]},1,1,10,{at[0]},{at[1]}\n" for code in CONNECTICUT for at in (HARTFORD, (41.1, -73.6))
    )
    updates.load_population(Source("census.txt", groups.encode()), actor=None)
    assert coverage() == (True, 80)
    filed = post(registry, registry.sound, f"{path}/notify-build-out", 201)
    post(registry, registry.sound, f"{path}/notify-build-out", 409, years=5)
    assert list(cases.examiners_queue()) == [licence.record_ptr]
    sites.change_sites(licence.pk, version=2, remove=["Wide"], actor=registry.sound)
    assert (
        "Today they do not meet"
        in browser_of(registry.examiner).get(f"/filings/{filed['id']}/do/accept-filing/").text
    )
    exhibit, maps = text_of(registry.examiner, f"/licences/{licence.pk}/coverage.pdf?filing={filed['id']}")
    assert ("39.19" in exhibit, "Wide" in exhibit, maps) == (True, True, 1)
    post(registry, registry.examiner, f"build-out-filings/{filed['id']}/accept", reason="Shown.")
    post(registry, registry.examiner, f"build-out-filings/{filed['id']}/deny", 409, reason="Late.")
    on(2033, 1, 1)
    assert ([one.stage for one in milestones(licence)], open_cases(licence)) == (["met", "open"], [])


def test_a_missed_date_opens_one_case_and_a_late_site_does_not_count(on, registry, licence):
    on(2032, 6, 21)
    assert open_cases(licence) == []
    on(2032, 6, 22)
    build(registry, licence, WIDE)
    registry.settle()
    assert (open_cases(licence), registry.fresh(licence).status) == (["build_out"], "active")
    post(registry, registry.sound, f"licences/{licence.pk}/elect-substantial-service", 409)
    post(
        registry,
        registry.sound,
        f"licences/{licence.pk}/request-extension",
        409,
        years=5,
        until="2033-01-01",
        statement="x",
    )
    late = filings.notify_build_out(licence.pk, statement="Built since.", actor=registry.sound)
    assert (late.years, late.meets) == (5, False)
    cases.close_case(licence.pk, reason="It has filed.", actor=registry.examiner)
    on(2032, 6, 23)
    assert open_cases(licence) == []
    filings.deny_filing(late.pk, reason="Too late.", actor=registry.examiner)
    on(2032, 6, 24)
    assert open_cases(licence) == ["build_out"]
    again = filings.notify_build_out(licence.pk, statement="Please.", actor=registry.sound)
    filings.accept_filing(again.pk, reason="Waived.", actor=registry.examiner)
    assert open_cases(licence) == []


def test_an_extension_moves_the_date_and_an_election_ends_it(on, registry, licence):
    post(
        registry,
        registry.sound,
        f"licences/{licence.pk}/request-extension",
        400,
        until="2032-06-04",
        statement="x",
    )
    asked = post(
        registry,
        registry.sound,
        f"licences/{licence.pk}/request-extension",
        201,
        until="2033-03-01",
        statement="Floods.",
    )
    on(2032, 8, 1)
    post(registry, registry.examiner, f"build-out-filings/{asked['id']}/accept", reason="Floods.")
    on(2033, 3, 16)
    assert (
        post(registry, registry.sound, f"licences/{licence.pk}/elect-substantial-service", 201)["status"]
        == "accepted"
    )
    on(2034, 1, 1)
    assert (open_cases(licence), [one.stage for one in milestones(licence)]) == ([], ["elected", "open"])


def test_the_clock_runs_from_the_first_grant_after_a_split(on, registry, licence):
    on(2030, 1, 2)
    part = registry.grant(
        registry.file_change(
            licence, "partition", registry.sound, registry.bay, holder="Example Bay", counties=["09003"]
        )
    )
    on(2032, 6, 22)
    assert (milestones(part)[0].due_on, open_cases(part)) == (date(2032, 6, 4), ["build_out"])


def test_a_date_from_before_an_import_opens_no_case(on, registry):
    import_uls("a.zip", io.BytesIO(archives.archive(archives.licence())), actor=None)
    imported = Licence.objects.get()
    assert imported.first_granted_on == imported.granted_on < date(2022, 6, 4)
    on(2027, 7, 1)
    assert (milestones(imported)[0].stage, open_cases(imported)) == ("unwatched", [])


def test_a_renewal_shows_coverage_and_takes_certifications_and_is_timely_on_the_monday(on, registry):
    on.clock.move_to(datetime(2027, 6, 7, 17, tzinfo=UTC))  # the term ends on Sunday 7 June 2037
    licence = registry.license(registry.sound, IN_HARTFORD, stations=[])
    on(2037, 6, 8)
    draft = drafting.draft_change(licence.pk, "renewal", {}, actor=registry.sound)
    url, browser = f"/applications/{draft.pk}/sign/", browser_of(registry.sound)
    assert "Area served" in browser.get(url).text
    form = {"version": draft.version, "certify": "on", "certifications": ["no_discontinuance"]}
    assert "Certify all three" in browser.post(url, form).text
    browser.post(url, form | {"statement": "We serve the hills."})
    page = browser_of(registry.examiner).get(draft.get_absolute_url()).text
    assert (page.count("Not certified"), "We serve the hills." in page, "Area served" in page) == (
        2,
        True,
        True,
    )


def test_one_calendar_serves_the_dashboard_the_reminders_and_the_feed(on, registry, licence):
    returned = decisions.return_application(
        registry.submit(registry.sound, IN_HARTFORD, channels=[29]).pk,
        reason="x",
        actor=registry.examiner,
        respond_by=date(2027, 7, 3),
    )
    assert returned.respond_by == date(2027, 7, 6)  # past the weekend, and Independence Day as observed
    browser = browser_of(registry.sound)
    assert "Tue 6 Jul 2027" in browser.get("/").text
    member = registry.sound.memberships.get()
    addresses = []
    for _ in range(2):
        browser.post("/calendar/", {"membership": member.pk})
        member.refresh_from_db()
        addresses.append(f"/calendar.ics?key={member.calendar_key}")
    assert browser_of(None).get(addresses[0]).status_code == 404
    events = icalendar.Calendar.from_ical(browser_of(None).get(addresses[1]).content).walk("VEVENT")
    days = [
        (2027, 7, 6),
        (2032, 6, 4),
        (2032, 6, 21),
        (2037, 3, 6),
        (2037, 6, 4),
        (2037, 6, 4),
        (2037, 6, 22),
    ]
    assert [one.decoded("dtstart") for one in events] == [date(*day) for day in days]
    assert len({str(one["uid"]) for one in events}) == len(days)

    for day in ((2032, 5, 10), (2032, 5, 11), (2032, 6, 19)):
        on(*day)
    registry.notify()
    told = Notification.objects.filter(user=registry.sound, subject__contains="build-out").order_by("id")
    assert [one.subject.rpartition(" by ")[2] for one in told] == ["4 June 2032.", "21 June 2032."]
