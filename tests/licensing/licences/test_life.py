from datetime import UTC, date, datetime, timedelta

import pytest

from compliance import InputError
from licensing.applications import decisions, drafting, filing
from licensing.core.errors import Conflict
from licensing.licences import ending
from licensing.licences.calendar.daily import advance_calendar
from licensing.register.search import licences_as_of
from licensing.stations.showings import stations_of
from licensing.terms import agreements, waivers
from tests.data import CONNECTICUT, HARTFORD, NEW_HAVEN
from tests.proposals import IN_HARTFORD, IN_WORCESTER, row

HARTFORD_COUNTY = "09003"


@pytest.fixture
def go_to(time_machine):
    def move(*day):
        time_machine.move_to(datetime(*day, 17, tzinfo=UTC))
        advance_calendar()

    return move


@pytest.fixture
def licence(registry, go_to):
    go_to(2028, 2, 29)
    return registry.license(
        registry.sound,
        IN_HARTFORD,
        channels=[28, 30],
        stations=[row("Hartford", HARTFORD, watts=1), row("New Haven", NEW_HAVEN, 930.35, 1)],
    )


def test_24_15_the_term_is_ten_years_and_then_it_expires(registry, licence, go_to):
    assert licence.expires_on == date(2038, 2, 28)
    go_to(2038, 2, 28)
    assert registry.fresh(licence).status == "active"
    go_to(2038, 3, 9)
    assert (registry.fresh(licence).status, licence.assignments.count()) == ("expired", 0)
    assert [licences_as_of(day).get().status for day in (date(2038, 2, 28), date(2038, 3, 1))] == [
        "active",
        "expired",
    ]


def test_1_949_a_renewal_is_filed_in_the_last_90_days_and_keeps_the_licence_in_force(
    registry, licence, go_to
):
    go_to(2037, 11, 29)
    with pytest.raises(Conflict, match="30 November 2037"):
        registry.file_change(licence, "renewal", registry.sound)
    go_to(2037, 11, 30)
    renewal = registry.file_change(licence, "renewal", registry.sound)
    go_to(2038, 6, 1)
    assert registry.fresh(licence).status == "active"
    assert registry.grant(renewal).expires_on == date(2048, 2, 28)


def test_a_dismissed_renewal_lets_the_licence_expire(registry, licence, go_to):
    go_to(2038, 2, 1)
    renewal = registry.file_change(licence, "renewal", registry.sound)
    go_to(2038, 6, 1)
    decisions.dismiss(renewal.pk, reason="Not built.", actor=registry.examiner)
    go_to(2038, 6, 1)
    assert [licences_as_of(day).get().status for day in (date(2038, 5, 31), date(2038, 6, 1))] == [
        "active",
        "expired",
    ]


def test_1_947_one_pending_change_which_does_not_block_a_renewal(registry, licence, go_to):
    go_to(2038, 1, 1)
    modification = registry.file_change(licence, "modification", registry.sound, channels=[28, 30, 31])
    with pytest.raises(Conflict, match="still pending"):
        registry.file_change(licence, "modification", registry.sound, channels=[28])
    renewal = registry.file_change(licence, "renewal", registry.sound)
    registry.grant(modification)
    assert registry.grant(renewal).showing.channels == [28, 30, 31]


def test_the_register_reads_as_of_any_date(registry, licence, go_to):
    go_to(2030, 5, 1)
    registry.grant(registry.file_change(licence, "modification", registry.sound, channels=[28, 30, 32]))
    go_to(2031, 5, 1)
    registry.grant(
        registry.file_change(licence, "assignment", registry.sound, registry.bay, holder="Example Bay")
    )
    go_to(2032, 5, 1)
    ending.surrender(licence.pk, actor=registry.bay)

    def as_of(day):
        return [
            (one["licensee"], one["channels"], one["status"])
            for one in registry.api().get(f"/api/v1/licences/?as_of={day}").json()["results"]
        ]

    assert as_of("2028-02-28") == []
    assert as_of("2030-04-30") == [("Example Sound", [28, 30], "active")]
    assert as_of("2030-05-01") == [("Example Sound", [28, 30, 32], "active")]
    assert as_of("2031-12-31") == [("Example Bay", [28, 30, 32], "active")]
    assert as_of("2032-05-01") == [("Example Bay", [28, 30, 32], "cancelled")]


def test_an_assignment_needs_consent_and_takes_the_evidence_along(registry):
    registry.radio(registry.sound)
    licence = registry.license(
        registry.sound, IN_HARTFORD, stations=[row("Hartford", HARTFORD, equipment="Radio")]
    )
    application = registry.file_change(licence, "assignment", registry.sound, holder="Example Bay")
    with pytest.raises(Conflict, match="not yet consented"):
        registry.grant(application)
    registry.grant(filing.consent(application.pk, actor=registry.bay))
    assert [registry.finding(licence, check).outcome for check in ("stability", "mask")] == ["pass", "pass"]
    assert registry.api(registry.sound).get(f"/api/v1/licences/{licence.pk}/findings/").status_code == 403


def test_a_partition_splits_the_counties_and_the_stations(registry, licence):
    part = registry.grant(
        registry.file_change(
            licence,
            "partition",
            registry.sound,
            registry.bay,
            holder="Example Bay",
            counties=[HARTFORD_COUNTY],
        )
    )
    kept = registry.fresh(licence)
    assert (part.holder.name, part.showing.counties, stations_of(part.showing).names, part.expires_on) == (
        "Example Bay",
        [HARTFORD_COUNTY],
        ["Hartford"],
        kept.expires_on,
    )
    assert (set(kept.showing.counties), stations_of(kept.showing).names) == (
        set(CONNECTICUT) - {HARTFORD_COUNTY},
        ["New Haven"],
    )
    registry.assert_invariant()


def test_a_partition_is_judged_on_what_it_leaves_behind_too(registry):
    licence = registry.license(
        registry.sound,
        IN_HARTFORD,
        stations=[row("Hartford", HARTFORD, watts=1), row("New Haven", NEW_HAVEN, watts=1)],
    )
    application = registry.file_change(
        licence, "partition", registry.sound, registry.bay, holder="Example Bay", counties=[HARTFORD_COUNTY]
    )
    assert [registry.finding(application, station=name).outcome for name in ("Hartford", "New Haven")] == [
        "fail",
        "fail",
    ]
    proposal = agreements.propose_agreement(
        licence.holder, counterparty="Example Bay", distance_km=50, channels=[28], actor=registry.sound
    )
    agreements.accept_agreement(proposal.pk, actor=registry.bay)
    assert registry.grant(application).holder.name == "Example Bay"


def test_a_disaggregation_splits_the_channels_and_the_transmitters(registry, licence):
    part = registry.grant(
        registry.file_change(
            licence, "disaggregation", registry.sound, registry.bay, holder="Example Bay", channels=[30]
        )
    )
    shown = [
        (one.showing.channels, stations_of(one.showing).names) for one in (part, registry.fresh(licence))
    ]
    assert shown == [([30], ["New Haven"]), ([28], ["Hartford"])]


@pytest.mark.parametrize(
    "purpose, changes, cause",
    [
        ("partition", {"holder": "Example Bay", "counties": ["25027"]}, "not in the licence's area"),
        ("partition", {"holder": "Example Bay", "counties": CONNECTICUT}, "Assign the licence instead"),
        ("partition", {"holder": "Example Bay"}, "counties: A value is needed"),
        ("disaggregation", {"holder": "Example Bay", "channels": [31]}, "does not hold"),
        ("assignment", {"holder": "No Such Company"}, "No organisation"),
        ("assignment", {"holder": "Example Sound"}, "already held"),
        ("modification", {"market": "MTA008"}, "takes only"),
    ],
)
def test_a_change_that_makes_no_sense(registry, licence, purpose, changes, cause):
    with pytest.raises(InputError, match=cause):
        registry.file_change(licence, purpose, registry.sound, **changes)


def test_a_licence_that_ends_takes_its_applications_with_it(registry, licence):
    pending = registry.file_change(licence, "modification", registry.sound, channels=[28, 30, 31])
    draft = drafting.draft_change(licence.pk, "renewal", {}, actor=registry.sound)
    ending.cancel(licence.pk, reason="Not built.", actor=registry.examiner)
    assert [registry.fresh(one).status for one in (pending, draft)] == ["dismissed", "withdrawn"]


def test_a_new_failure_opens_a_case_and_never_revokes(registry, go_to):
    go_to(2030, 1, 1)
    ours = registry.license(registry.sound, IN_HARTFORD)
    terms = {"counterparty": "Example Bay", "distance_km": 80, "channels": [28], "ends_on": date(2030, 6, 30)}
    agreements.accept_agreement(
        agreements.propose_agreement(ours.holder, **terms, actor=registry.sound).pk, actor=registry.bay
    )
    theirs = registry.license(registry.bay, IN_WORCESTER)
    go_to(2030, 6, 30)
    assert (registry.finding(ours).limit, ours.cases.count()) == (80, 0)
    go_to(2030, 7, 1)
    assert (registry.finding(ours).outcome, registry.fresh(ours).status) == ("fail", "active")
    queue = registry.api(registry.examiner).get("/api/v1/queue/").json()["results"]
    assert [one["id"] for one in queue] == [ours.pk, theirs.pk]
    ending.surrender(theirs.pk, actor=registry.bay)
    registry.settle()
    assert registry.api(registry.examiner).get("/api/v1/queue/").json()["results"] == []


def test_a_grant_goes_by_the_date_even_before_the_calendar_has_turned(registry, go_to, time_machine):
    go_to(2030, 1, 1)
    application = registry.submit(
        registry.sound, IN_HARTFORD, stations=[row("Hartford", HARTFORD, watts=3000)]
    )
    asked = waivers.request_waiver(
        application.pk, check="power", justification="Hills.", ends_on=date(2030, 1, 1), actor=registry.sound
    )
    waivers.grant_waiver(asked.pk, reason="For today.", actor=registry.examiner)
    registry.settle()
    time_machine.shift(timedelta(days=1))
    with pytest.raises(Conflict, match="findings have changed"):
        registry.grant(application)
