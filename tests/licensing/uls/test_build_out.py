"""The build-out dates of an imported licence. It is imported on 4 June 2027."""

from datetime import UTC, date, datetime

import pytest

from licensing.licences import cases
from licensing.licences.build_out import filings
from licensing.licences.build_out.milestones import milestones
from licensing.licences.calendar.daily import advance_calendar
from licensing.licences.calendar.dates import deadlines
from licensing.models import Licence
from tests.frontend.world import browser_of
from tests.licensing.uls.archives import deadline, history
from tests.licensing.uls.imports import (
    assert_a_repeat_changes_nothing,
    give_frns,
    imported,
    in_connecticut,
    load,
    notes,
    open_cases,
    results,
    upgrade_from_a_release,
)

GRANTED_IN_2022 = in_connecticut(year=2022, header={8: "07/01/2022"})
SINCE_1995 = history(("02/03/1995", "LIISS"), ("07/01/2012", "LIREN"), ("07/01/2022", "LIREN"))
SINCE_2022 = history(("07/01/2022", "LIISS"), ("07/01/2023", "LIMOD"))


@pytest.fixture(autouse=True)
def on(registry, time_machine):
    def move(*day):
        time_machine.move_to(datetime(*day, 17, tzinfo=UTC))
        advance_calendar()

    move(2027, 6, 4)
    give_frns(registry)
    return move


def stages():
    return [(milestone.due_on, milestone.stage) for milestone in milestones(imported())]


def test_a_licence_of_1995_that_was_renewed_five_years_ago_gets_no_case(on):
    report = load(GRANTED_IN_2022, SINCE_1995)
    on(2027, 8, 2)
    assert stages() == [(date(2000, 2, 3), "unwatched"), (date(2005, 2, 3), "unwatched")]
    assert (imported().granted_on, open_cases(imported()), report.notices) == (date(2022, 7, 1), [], [])


def test_a_licence_that_was_first_granted_five_years_ago_gets_its_case(on):
    load(GRANTED_IN_2022, SINCE_2022)
    on(2027, 8, 2)
    assert stages() == [(date(2027, 7, 1), "missed"), (date(2032, 7, 1), "open")]
    assert open_cases(imported()) == ["build_out"]


@pytest.mark.parametrize(
    "events",
    [
        [],
        [("07/01/2022", "LIREN")],
        [("07/01/2012", "LIREN"), ("07/01/2022", "LIISS")],
        [("07/01/2022", "LIISS"), ("07/01/2022", "LIPPND")],
        [("soon", "LIISS")],
    ],
)
def test_an_unknown_first_grant_opens_no_case_and_sends_no_reminder(registry, on, events):
    report = load(GRANTED_IN_2022, history(*events))
    assert [due.title for due in deadlines() if "year" in due.title] == []
    page = browser_of(registry.sound).get(f"{imported().get_absolute_url()}build-out/").text
    assert page.count("Not known") >= 3
    on(2033, 1, 3)
    assert (open_cases(imported()), "1 active licence has a build-out date" in report.notices[0]) == (
        [],
        True,
    )


def test_bo_gives_each_deadline_and_the_day_that_it_was_met(on):
    load(GRANTED_IN_2022, SINCE_2022, deadline(31, "07/01/2027", "03/02/2026"), deadline(32, "01/03/2033"))
    on(2032, 8, 2)
    assert (stages(), open_cases(imported())) == ([(date(2027, 7, 1), "met"), (date(2033, 1, 3), "open")], [])


def test_a_deadline_in_bo_is_watched_with_no_first_grant(on):
    load(in_connecticut(year=2027, header={8: "01/15/2027"}), deadline(32, "09/01/2027"))
    assert date(2027, 9, 1) in [due.day for due in deadlines()]
    on(2027, 10, 1)
    assert "ten-year build-out date, 1 September 2027" in imported().cases.get().summary


def test_a_third_date_follows_on_from_the_second():
    met = deadline(31, "07/01/2017", "07/01/2016"), deadline(32, "07/01/2022", "07/01/2021")
    load(GRANTED_IN_2022, *met, deadline(33, "07/01/2030"), deadline(34, "07/01/2035"))
    assert stages() == [(date(2017, 7, 1), "met"), (date(2030, 7, 1), "open")]


@pytest.mark.parametrize(
    "lines, says",
    [
        (deadline(31, "07/01/2029", status="T"), "1 build-out record: terminated"),
        (deadline(21, "07/01/2029"), '"21" is not a coverage date'),
        (deadline(31, "soon"), '"soon", is not a date'),
        (deadline(31, "07/01/2027", "01/01/2030"), "is not a past date"),
    ],
)
def test_a_bo_record_that_cannot_be_used_is_reported_and_excuses_nothing(lines, says):
    assert says in notes(load(GRANTED_IN_2022, SINCE_2022, lines))
    assert stages()[0] == (date(2027, 7, 1), "open")


def test_an_update_restarts_no_clock(on):
    load(GRANTED_IN_2022, SINCE_2022)
    on(2027, 7, 6)
    load(in_connecticut(year=2027, header={8: "07/05/2027"})[:1])
    on(2027, 8, 2)
    licence = imported()
    assert (licence.watched_since, licence.first_granted_on, open_cases(licence)) == (
        date(2027, 6, 4),
        date(2022, 7, 1),
        ["build_out"],
    )


@pytest.fixture
def missed(on):
    load(GRANTED_IN_2022, SINCE_2022)
    on(2027, 8, 2)
    return imported()


@pytest.mark.parametrize("lines", [deadline(31, "07/01/2027", "06/30/2027"), deadline(31, "07/01/2029")])
def test_a_case_closes_when_uls_has_the_date_as_met_or_extended(missed, lines):
    load(GRANTED_IN_2022[:1], lines)
    assert (missed.cases.count(), open_cases(missed)) == (1, [])


def test_a_true_case_stays_open_while_a_late_notification_is_pending(registry, missed):
    filings.notify_build_out(missed.pk, statement="We serve the hills.", actor=registry.sound)
    assert_a_repeat_changes_nothing(GRANTED_IN_2022, SINCE_2022)
    assert open_cases(missed) == ["build_out"]


def test_a_case_that_an_examiner_closed_stays_closed_when_its_date_moves_a_little(registry, on, missed):
    cases.close_case(missed.pk, reason="It is built.", actor=registry.examiner)
    load(GRANTED_IN_2022, SINCE_2022, deadline(31, "07/06/2027"))
    on(2027, 8, 3)
    assert (stages()[0], open_cases(missed)) == ((date(2027, 7, 6), "missed"), [])
    load(GRANTED_IN_2022, SINCE_2022, deadline(31, "07/06/2028"))
    on(2028, 8, 3)
    assert open_cases(missed) == ["build_out"]


@pytest.fixture
def upgraded(registry, on):
    """As a release left them: a licence and a part of it, each with a case from its latest grant."""
    load(GRANTED_IN_2022, SINCE_2022)
    filed = registry.file_change(
        imported(), "partition", registry.sound, registry.bay, holder="Example Bay", counties=["09011"]
    )
    part = registry.grant(filed)
    on(2027, 8, 2)
    upgrade_from_a_release()
    assert open_cases(imported()) == open_cases(part) == ["build_out"]
    return imported(), part


def test_the_same_archive_corrects_a_stored_first_grant_and_closes_the_false_case(on, upgraded):
    assert results(load(GRANTED_IN_2022, SINCE_1995)) == {"KNKV001": "updated"}
    on(2033, 1, 3)
    assert set(Licence.objects.values_list("first_granted_on", flat=True)) == {date(1995, 2, 3)}
    assert [open_cases(licence) for licence in upgraded] == [[], []]
    assert_a_repeat_changes_nothing(GRANTED_IN_2022, SINCE_1995)


def test_an_older_archive_still_gives_the_first_grant(upgraded):
    load(in_connecticut(year=2026, header={8: "07/01/2022", 9: "01/15/2109"})[:1])
    assert open_cases(imported()) == ["build_out"]  # a header alone does not show that the case is false
    load(GRANTED_IN_2022, SINCE_1995)
    licence = imported()
    assert (licence.first_granted_on, licence.expires_on, open_cases(licence)) == (
        date(1995, 2, 3),
        date(2109, 1, 15),
        [],
    )


def test_a_true_case_outlasts_the_upgrade(upgraded):
    load(GRANTED_IN_2022, SINCE_2022)
    assert [(licence.cases.count(), open_cases(licence)) for licence in upgraded] == [(1, ["build_out"])] * 2


def test_a_case_that_no_date_supports_closes_and_opens_again_if_one_does(on, upgraded):
    load(GRANTED_IN_2022)
    assert open_cases(imported()) == []
    load(GRANTED_IN_2022, SINCE_2022)
    on(2027, 8, 3)
    assert open_cases(imported()) == ["build_out"]


def test_the_upgrade_undoes_a_restart_of_the_watch(on):
    on(2090, 1, 6)  # after the migrations were applied, whenever the tests run
    load(GRANTED_IN_2022)
    Licence.objects.update(watched_since=date(2091, 1, 1))
    upgrade_from_a_release()
    assert imported().watched_since == date(2090, 1, 6)
