"""Each kind of change checks again exactly the records that it can affect.

Every test has bystanders, and ends with the stored findings equal to a fresh computation.
"""

from datetime import timedelta
from types import SimpleNamespace

import pytest
from django.utils import timezone

from compliance import Source, read_terrain
from licensing.accounts import members
from licensing.applications import decisions, filing
from licensing.equipment import evidence
from licensing.licences import ending
from licensing.licences.calendar.daily import advance_calendar
from licensing.models import CheckRun, Licence
from licensing.reference import updates
from licensing.terms import agreements, waivers
from tests.data import (
    BOSTON,
    CONNECTICUT,
    DENVER,
    HARTFORD,
    MONTANA,
    SPRINGFIELD,
    invented_county_file,
    stability_rows,
    trace_file,
    write_tile,
)
from tests.proposals import IN_HARTFORD, IN_WORCESTER, row

STAMFORD = (41.0534, -73.5387)  # 197 km from Worcester


@pytest.fixture
def world(registry):
    """Worcester is pending. The bystanders are on another channel, far away, and without a base station."""
    mobile = {
        "station": "Pagers",
        "class": "mobile",
        "frequency_mhz": 901.025,
        "erp_w": 1,
        "emission": "45K0F1D",
    }
    records = SimpleNamespace(
        worcester=registry.submit(registry.bay, IN_WORCESTER),
        other_channel=registry.submit(
            registry.third,
            IN_WORCESTER,
            channels=[30],
            stations=[row("Springfield", SPRINGFIELD, 930.35, 0.001)],
        ),
        far=registry.submit(
            registry.third, {"market": "MTA022", "channels": [28], "stations": [row("Denver", DENVER)]}
        ),
        mobiles=registry.submit(registry.third, {"market": "NWA255", "channels": [1], "stations": [mobile]}),
    )
    registry.settle()
    return records


@pytest.fixture
def rechecks(registry):
    def expect(*records):
        assert registry.settle() == {record.pk for record in records}
        registry.assert_invariant()

    return expect


@pytest.fixture
def later(time_machine):
    def move(days):
        time_machine.move_to(timezone.now() + timedelta(days=days))
        advance_calendar()

    return move


@pytest.fixture
def hartford(registry, world):
    licence = registry.license(registry.sound, IN_HARTFORD)
    registry.settle()
    return licence


def test_a_draft_troubles_no_one(registry, world, rechecks):
    rechecks(registry.draft(registry.sound, IN_HARTFORD))


def test_a_submission(registry, world, rechecks):
    rechecks(registry.submit(registry.sound, IN_HARTFORD), world.worcester)


def test_a_submission_out_of_reach_or_near_a_licence_only(registry, world, rechecks):
    rechecks(registry.submit(registry.sound, IN_HARTFORD, stations=[row("Stamford", STAMFORD)]))
    registry.grant(world.worcester)
    registry.settle()
    rechecks(registry.submit(registry.sound, IN_HARTFORD, counties=["36061"], market="MTA009"))


@pytest.mark.parametrize("old, new", [(HARTFORD, STAMFORD), (STAMFORD, HARTFORD)])
def test_an_amendment_reaches_the_neighbours_of_both_positions(registry, world, rechecks, old, new):
    application = registry.submit(registry.sound, IN_HARTFORD, stations=[row("Site", old)])
    registry.settle()
    filing.amend(
        application.pk, {"stations": [row("Site", new)]}, version=application.version, actor=registry.sound
    )
    rechecks(application, world.worcester)


def test_a_record_whose_outcome_can_change_is_checked_before_one_whose_remedy_can(registry, world):
    # Worcester then fails, and is told where to move.
    registry.grant(registry.submit(registry.sound, IN_HARTFORD))
    newer = registry.submit(registry.bay, IN_WORCESTER, stations=[row("Pittsfield", (42.45, -73.25))])
    registry.settle()
    # Albany is 47 km from Pittsfield and 165 km from Worcester.
    albany = registry.submit(registry.third, IN_HARTFORD, stations=[row("Albany", (42.65, -73.76))])
    registry.settle()
    order = CheckRun.objects.order_by("-id").values_list("record", flat=True)[:3]
    assert list(order)[::-1] == [albany.pk, newer.pk, world.worcester.pk]


@pytest.mark.parametrize("end", ["withdrawal", "dismissal", "deadline"])
def test_an_application_that_ends(registry, world, rechecks, later, end):
    application = registry.submit(registry.sound, IN_HARTFORD)
    decisions.return_application(application.pk, reason="Incomplete.", actor=registry.examiner)
    registry.settle()
    {
        "withdrawal": lambda: filing.withdraw(application.pk, actor=registry.sound),
        "dismissal": lambda: decisions.dismiss(application.pk, reason="No.", actor=registry.examiner),
        "deadline": lambda: later(62),
    }[end]()
    rechecks(world.worcester)


def test_a_grant(registry, world, rechecks):
    rechecks(registry.license(registry.sound, IN_HARTFORD), world.worcester)
    assert registry.finding(world.worcester).outcome == "fail"


def test_a_licence_that_moves(registry, world, rechecks):
    hartford = registry.license(registry.sound, IN_HARTFORD, counties=[*CONNECTICUT, "34021"])
    registry.settle()
    assert registry.finding(world.worcester).outcome == "fail"
    # So far away that only the licence's old position, and not the application, can reach Worcester.
    far_away = row("Lawrence", (40.28, -74.70), watts=0.001)
    registry.grant(registry.file_change(hartford, "modification", registry.sound, stations=[far_away]))
    rechecks(hartford, world.worcester)
    assert registry.finding(world.worcester).outcome == "pass"


@pytest.mark.parametrize("end", ["cancellation", "surrender", "expiry"])
def test_a_licence_that_ends(registry, world, hartford, rechecks, later, end):
    {
        "cancellation": lambda: ending.cancel(hartford.pk, reason="Not built.", actor=registry.examiner),
        "surrender": lambda: ending.surrender(hartford.pk, actor=registry.sound),
        "expiry": lambda: later(3660),
    }[end]()
    rechecks(world.worcester)
    assert registry.finding(world.worcester).outcome == "pass"


def test_an_assignment_starts_and_ends_the_same_licensee_exemption(registry, world, hartford, rechecks):
    registry.grant(
        registry.file_change(hartford, "assignment", registry.sound, registry.bay, holder="Example Bay")
    )
    rechecks(hartford, world.worcester)
    assert registry.finding(world.worcester).outcome == "pass"
    registry.file_change(hartford, "assignment", registry.bay, registry.sound, holder="Example Sound")
    assert registry.finding(world.worcester).outcome == "review"


def agree(registry, km=80, channels=(28,), **dates):
    terms = {"counterparty": "Example Bay", "distance_km": km, "channels": list(channels), **dates}
    proposed = agreements.propose_agreement(
        registry.organisation(registry.sound), **terms, actor=registry.sound
    )
    assert registry.settle() == set()
    return agreements.accept_agreement(proposed.pk, actor=registry.bay)


def test_an_agreement_that_starts_and_ends(registry, world, hartford, rechecks):
    agree(registry, channels=[30])
    rechecks()
    agreement = agree(registry)
    rechecks(world.worcester)
    assert registry.finding(world.worcester).outcome == "pass"
    agreements.end_agreement(agreement.pk, actor=registry.bay)
    rechecks(world.worcester)


def test_an_agreement_that_starts_and_ends_by_the_calendar(registry, world, hartford, rechecks, later):
    today = timezone.localdate()
    agree(registry, starts_on=today + timedelta(10), ends_on=today + timedelta(20))
    rechecks()
    for days, outcome in ((12, "pass"), (12, "fail")):
        later(days)
        rechecks(world.worcester)
        assert registry.finding(world.worcester).outcome == outcome


def test_a_long_agreement_that_ends_together_with_the_licence_that_it_concerned(registry, world, rechecks):
    rochester = registry.license(
        registry.sound,
        {"market": "MTA035", "channels": [28], "stations": [row("Rochester", (43.16, -77.61))]},
    )
    registry.settle()
    agreement = agree(registry, km=500)
    assert registry.finding(world.worcester).outcome == "fail"
    agreements.end_agreement(agreement.pk, actor=registry.bay)
    ending.surrender(rochester.pk, actor=registry.sound)
    rechecks(world.worcester)


def waive(registry, record, **dates):
    asked = waivers.request_waiver(
        record.pk, check="separation", justification="Hills.", **dates, actor=registry.bay
    )
    return waivers.grant_waiver(asked.pk, reason="Agreed.", actor=registry.examiner)


def test_a_waiver_that_starts_and_ends(registry, world, hartford, rechecks):
    waiver = waive(registry, world.worcester)
    rechecks(world.worcester)
    waivers.end_waiver(waiver.pk, reason="No longer.", actor=registry.examiner)
    rechecks(world.worcester)


def test_a_waiver_that_starts_and_ends_by_the_calendar(registry, world, hartford, rechecks, later):
    today = timezone.localdate()
    waive(registry, world.worcester, starts_on=today + timedelta(10), ends_on=today + timedelta(20))
    rechecks(world.worcester)
    assert registry.finding(world.worcester).standing == "open"
    for waived in (True, False):
        later(12)
        rechecks(world.worcester)
        assert registry.finding(world.worcester).waived is waived


def test_a_condition_reaches_the_licence_and_its_pending_change(registry, world, hartford, rechecks):
    change = registry.file_change(hartford, "modification", registry.sound, channels=[28, 26])
    registry.settle()
    condition = waivers.impose_condition(
        hartford.pk, requirement="power_limit_w", value=10, reason="Canada.", actor=registry.examiner
    )
    rechecks(hartford, change)
    waivers.lift_condition(condition.pk, reason="Settled.", actor=registry.examiner)
    rechecks(hartford, change)


def test_new_equipment_evidence(registry, world, rechecks):
    user = registry.draft(
        registry.bay, IN_WORCESTER, channels=[32], stations=[row("Boston", BOSTON, 940.95, equipment="Radio")]
    )
    registry.draft(
        registry.third,
        IN_HARTFORD,
        channels=[32],
        stations=[row("Hartford", HARTFORD, 940.95, equipment="Radio")],
    )
    radio = evidence.add_equipment(user.organisation, "radio", actor=registry.bay)
    registry.settle()
    evidence.add_stability(radio.pk, stability_rows(), frequency_mhz="930.825", actor=registry.bay)
    rechecks(user)
    evidence.add_trace(
        radio.pk, trace_file(300, 200), frequency_mhz="930.825", power_w=100, actor=registry.bay
    )
    rechecks(user)
    evidence.withdraw_trace(radio.pk, radio.traces.get().pk, actor=registry.bay)
    rechecks(user)


def test_a_change_of_policy(registry, world, rechecks):
    with_bases = world.worcester, world.other_channel, world.far
    nationwide = registry.draft(
        registry.sound, {"market": "NWA255", "channels": [2], "stations": [row("Denver", DENVER, 940.075)]}
    )
    registry.settle()
    for change, affected in (
        ({"return_days": 30}, ()),
        ({"border": "outline"}, with_bases),
        ({"border": "outline"}, ()),
        ({"international_km": 400}, (*with_bases, nationwide, world.mobiles)),
    ):
        updates.set_policy(**change, actor=registry.admin)
        rechecks(*affected)


def test_a_new_version_of_the_rules(world, rechecks, monkeypatch):
    updates.adopt_rules()
    rechecks(*vars(world).values())
    updates.adopt_rules()
    rechecks()
    monkeypatch.setattr(updates, "RULES_VERSION", 99)
    updates.adopt_rules()
    rechecks(*vars(world).values())


def test_the_county_file(registry, world, rechecks):
    for affected in (vars(world).values(), ()):
        updates.load_markets(Source("counties.txt", invented_county_file()), actor=None)
        rechecks(*affected)
    assert registry.finding(world.far, "area").outcome == "pass"


def test_terrain(registry, world, rechecks, tmp_path):
    def mast(name, at):
        return registry.draft(
            registry.third,
            {
                "market": "MTA042",
                "counties": MONTANA,
                "channels": [29],
                "stations": [row(name, at, 930.825, antenna_height_m=200)],
            },
        )

    on_tile, at_the_edge, _ = (
        mast("On", (46.5, -108.5)),
        mast("Edge", (46.5, -108.02)),
        mast("Off", (46.5, -106)),
    )
    registry.settle()
    for name, affected in (("N46W109", (on_tile, at_the_edge)), ("N46W109", ()), ("N46W108", (at_the_edge,))):
        updates.load_terrain(read_terrain(write_tile(tmp_path, name, 900)), actor=None)
        rechecks(*affected)
    assert registry.finding(at_the_edge, "power").details["haat_m"] == 200


def test_the_holders_adjacent_licence(registry, world, rechecks):
    wide = registry.draft(
        registry.sound,
        IN_HARTFORD,
        channels=[29],
        stations=[row("Hartford", HARTFORD, 930.85, emission="95K0F1D")],
    )
    assert registry.finding(wide, "bandwidth").outcome == "fail"
    adjacent = registry.license(registry.sound, IN_HARTFORD, channels=[31], stations=[])
    rechecks(adjacent, wide)
    assert registry.finding(wide, "bandwidth").outcome == "pass"


def test_a_remedy_follows_the_channels_that_are_free(registry, world, hartford, rechecks):
    barred = registry.draft(registry.third, IN_HARTFORD, stations=[])
    registry.draft(registry.third, IN_HARTFORD, channels=[26], stations=[])
    registry.settle()
    rechecks(registry.license(registry.bay, IN_HARTFORD, channels=[32], stations=[]), barred)
    assert 32 not in registry.finding(barred, "channel", "").details["remedy"]["free_channels"]


def test_a_remedy_follows_a_station_that_would_be_in_the_way_of_the_move(registry, world, hartford, rechecks):
    before = registry.finding(world.worcester).details["remedy"]
    dover = registry.license(
        registry.third, {"market": "MTA035", "channels": [28], "stations": [row("Dover", (43.2, -71.0))]}
    )
    rechecks(dover, world.worcester)
    assert registry.finding(world.worcester).details["remedy"] != before


def test_a_renamed_organisation(registry, world, hartford, rechecks):
    members.rename_organisation(Licence.objects.get().holder_id, "Example Renamed", actor=registry.admin)
    rechecks(hartford, *vars(world).values())
    assert "Example Renamed" in registry.finding(world.worcester).message
