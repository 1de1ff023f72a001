"""The examiners' queue, its figures and the deadlines of cases. Expected figures are from the dates set."""

import re
from datetime import UTC, date, datetime

import pytest

from licensing.applications import decisions, filing
from licensing.licences import cases
from licensing.licences.build_out import filings
from licensing.licences.calendar.daily import advance_calendar
from licensing.terms import waivers
from licensing.uls.cases import refer_to_examiner
from tests.frontend.world import browser_of
from tests.licensing.in_service import COLORADO, goes_in, licence_of, radio, site


@pytest.fixture
def on(registry, time_machine):
    """Moves the clock to a day of 2031, whose 1 January is a Wednesday."""

    def move(month, day):
        time_machine.move_to(datetime(2031, month, day, 17, tzinfo=UTC))

    move(1, 2)
    radio(registry)
    return move


def apply_for(registry, channel):
    return registry.submit(
        registry.bay, {"market": "MTA022", "counties": list(COLORADO), "channels": [channel]}
    )


def breach(registry, licence):
    terms = {"requirement": "power_limit_w", "value": 50, "reason": "A receiver."}
    waivers.impose_condition(licence.pk, **terms, actor=registry.examiner)
    registry.notify()


def listed(registry, query=""):
    page = browser_of(registry.examiner).get(f"/queue/?{query}").text
    return [int(pk) for pk in re.findall(r'href="/(?:application|licence)s/(\d+)/"', page)]


def test_the_figures_count_from_submission_to_decision_over_ninety_days(registry, on):
    first, second = registry.examiner, registry.person("second", staff_role="examiner")
    licence, early, late = licence_of(registry, site()), apply_for(registry, 26), apply_for(registry, 27)
    on(3, 2)  # the day before the period
    registry.grant(early)
    on(3, 3)
    registry.grant(late)  # 60 days
    twice, abandoned = apply_for(registry, 28), apply_for(registry, 30)
    on(3, 7)
    for application in (twice, abandoned):
        decisions.return_application(application.pk, reason="More.", actor=second)  # 4 days
    on(4, 1)
    filing.submit(twice.pk, actor=registry.bay)
    decisions.dismiss(abandoned.pk, reason="No answer.", actor=second)  # it was with the applicant
    asked = waivers.request_waiver(licence.pk, check="power", justification="Hills.", actor=registry.sound)
    notified = filings.notify_build_out(licence.pk, statement="Built.", actor=registry.sound)
    breach(registry, licence)
    on(4, 8)
    registry.grant(twice)  # 7 days
    waivers.deny_waiver(asked.pk, reason="No.", actor=first)  # 7 days
    on(4, 10)
    filings.deny_filing(notified.pk, reason="No.", actor=second)  # 9 days
    on(4, 21)
    cases.close_case(licence.pk, reason="Seen.", actor=second)  # 20 days
    refer_to_examiner(licence, ["ULS has another holder."])
    on(5, 20)
    cases.take(apply_for(registry, 31).pk, actor=first)
    on(5, 28)
    apply_for(registry, 32)
    decisions.return_application(apply_for(registry, 30).pk, reason="More.", actor=first)  # 0 days
    on(5, 31)

    figures = registry.api(first).get("/api/v1/queue/figures/").json()
    assert figures["decided_since"] == "2031-03-03"
    columns = "waiting", "overdue", "median_age_days", "oldest_days", "decided", "median_days_to_decision"

    def table(rows):
        return {row["name"]: tuple(row[name] for name in columns) for row in rows}

    assert table([figures["total"]]) == {None: (3, 1, 11, 40, 8, 7)}
    assert table(figures["by_purpose"]) == {
        "new": (2, 0, 7, 11, 5, 4),
        "case": (1, 1, 40, 40, 1, 20),
        "waiver": (0, 0, None, None, 1, 7),
        "build_out": (0, 0, None, None, 1, 9),
    }
    assert table(figures["by_examiner"]) == {
        "examiner": (1, 0, 11, 11, 4, 7),
        "second": (0, 0, None, None, 4, 6.5),
        None: (2, 1, 21.5, 40, 0, None),
    }
    page = browser_of(first).get("/queue/figures/").text
    assert "6.5 days" in page and "since 3 Mar 2031" in page


def test_returned_filings_are_a_click_away_and_the_overdue_come_first(registry, on):
    licence, waiting, returned = (
        licence_of(registry, site()),
        apply_for(registry, 26),
        apply_for(registry, 27),
    )
    decisions.return_application(returned.pk, reason="More.", actor=registry.examiner)
    on(1, 6)
    breach(registry, licence)
    on(2, 5)  # its last day
    assert (listed(registry), listed(registry, "show=overdue")) == ([waiting.pk, licence.pk], [])
    assert listed(registry, "sort=deadline") == [licence.pk, waiting.pk]
    on(2, 6)
    assert (listed(registry), listed(registry, "show=overdue")) == ([licence.pk, waiting.pk], [licence.pk])
    page = browser_of(registry.examiner).get("/queue/?text=Bay").text
    link, count = re.search(r'href="\?([^"]*)"> Returned <span class="status">(\d+)', page).groups()
    assert (listed(registry, link.replace("&amp;", "&")), count) == ([returned.pk], "1")

    def from_api(query=""):
        rows = registry.api(registry.examiner).get(f"/api/v1/queue/?{query}").json()["results"]
        return [(row["id"], row["purpose"], row["since"], row["due_on"], row["overdue"]) for row in rows]

    assert [row[0] for row in from_api()] == [licence.pk, waiting.pk, returned.pk]
    assert from_api("show=waiting&sort=oldest") == [
        (waiting.pk, "new", "2031-01-02", None, False),
        (licence.pk, "case", "2031-01-06", "2031-02-05", True),
    ]


def test_the_licensee_is_told_the_deadline_and_of_its_move(registry, on):
    licence = licence_of(registry, site())
    on(1, 16)  # 30 days on is a Saturday, and the Monday is Washington's Birthday
    breach(registry, licence)
    holder, examiner, path = (
        registry.api(registry.sound),
        registry.api(registry.examiner),
        f"/api/v1/licences/{licence.pk}/",
    )

    def in_calendar():
        dates = holder.get("/api/v1/calendar/").json()["results"]
        return [row["day"] for row in dates if row["title"].startswith("Settle the case")]

    assert (
        [case["due_on"] for case in holder.get(f"{path}cases/").json()["results"]]
        == in_calendar()
        == ["2031-02-18"]
    )
    for user in (registry.sound, registry.examiner):
        assert user.inbox.filter(body__contains="is to be settled by 18 February 2031.").count() == 1
    assert "settled by <strong>18 Feb 2031" in browser_of(registry.sound).get(licence.get_absolute_url()).text

    for due_on, reason in (("2031-01-16", "Today."), ("2032-02-01", "Far."), ("2031-03-01", " ")):
        assert examiner.post(f"{path}move-deadline/", {"due_on": due_on, "reason": reason}).status_code == 400
    move = {"due_on": "2031-03-01", "reason": "The mast is iced."}
    assert examiner.post(f"{path}move-deadline/", move).json()["due_on"] == "2031-03-03"
    registry.notify()
    notice = registry.sound.inbox.first()
    assert "from 18 February 2031 to 3 March 2031" in notice.subject and "The mast is iced." in notice.body
    assert in_calendar() == ["2031-03-03"]

    on(2, 25)
    advance_calendar()
    registry.notify()
    assert registry.sound.inbox.first().subject.endswith("is to be settled by 3 March 2031.")
    on(3, 4)
    assert "Overdue" in browser_of(registry.sound).get(licence.get_absolute_url()).text
    goes_in(registry, licence, site(watts=50))
    assert in_calendar() == []
    assert examiner.post(f"{path}move-deadline/", move).status_code == 409


def test_of_two_cases_the_examiner_says_whose_deadline_moves(registry, on):
    licence = licence_of(registry, site())
    breach(registry, licence)
    refer_to_examiner(licence, ["ULS has another holder."])
    registry.notify()
    assert "a conflict with ULS is to be settled by 3 February 2031." in registry.sound.inbox.first().body
    move, path = (
        {"due_on": "2031-03-04", "reason": "The FCC is asked."},
        f"/api/v1/licences/{licence.pk}/move-deadline/",
    )
    assert registry.api(registry.examiner).post(path, move).json()["errors"][0]["field"] == "case"
    chosen = {"case": licence.cases.get(kind="import").pk}
    browser_of(registry.examiner).post(f"/records/{licence.pk}/do/move-deadline/", move | chosen)
    assert dict(licence.cases.values_list("kind", "due_on")) == {
        "findings": date(2031, 2, 3),
        "import": date(2031, 3, 4),
    }
