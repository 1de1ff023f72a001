"""A limit belongs to a place and a piece of spectrum. Each guard has its honest twin."""

from datetime import timedelta

import pytest
from django.utils import timezone

from licensing.licences.build_out import filings
from licensing.licences.calendar.daily import advance_calendar
from licensing.models import Agreement
from licensing.terms import agreements, waivers
from tests.data import counties_of
from tests.licensing.in_service import (
    KIOWA,
    LIMON,
    goes_in,
    has_case,
    licence_of,
    outcomes,
    radio,
    refused,
    site,
)

NARROW = {"emission": "10K0F1D", "equipment": "Narrow"}


@pytest.fixture(autouse=True)
def _radio(registry):
    radio(registry)
    radio(registry, "Narrow", width_khz=8)


def carrier(number, watts, metres_north=0, **more):
    at = (LIMON[0] + metres_north / 111_000, LIMON[1])
    return site(f"Sector {number}", at, round(930.81 + number / 100, 2), watts, **NARROW | more)


def test_carriers_under_several_names_on_one_mast_add_up(registry):
    licence = licence_of(registry)
    findings = refused(registry, licence, *(carrier(number, 3500) for number in range(4)))
    assert [(row["outcome"], row["measured"], row["limit"]) for row in findings] == [
        ("review", 14_000, 3500)
    ] * 4
    refused(registry, licence, carrier(0, 2000), carrier(1, 1501, 29))
    goes_in(registry, licence, carrier(0, 2000), carrier(1, 1500, 29))
    goes_in(registry, licence, carrier(2, 3500, 61))
    goes_in(registry, licence, carrier(0, 2000) | {"station": "Standby"})
    registry.assert_invariant()


def test_accepted_sectors_stay_until_their_total_grows(registry):
    licence = licence_of(registry, carrier(0, 3000), carrier(1, 3000))
    assert registry.open_findings(licence) == set()
    goes_in(registry, licence, carrier(1, 2900))
    for more in (carrier(1, 3001), carrier(2, 101)):
        assert outcomes(refused(registry, licence, more)) == {("power", "review")}
    goes_in(registry, licence, remove=["Sector 1"])
    assert registry.finding(licence, "power").outcome == "pass"
    registry.assert_invariant()


def test_a_station_may_not_take_its_neighbour_on_the_mast_over_its_limit(registry):
    """The limit is 1,000 W at 305 m, and 3,500 W at 100 m."""
    licence = licence_of(registry, carrier(0, 900, haat_m=305), carrier(1, 50))
    [finding] = refused(registry, licence, carrier(1, 101))
    assert (finding["station"], finding["measured"], finding["limit"]) == ("Sector 0", 1001, 1000)
    goes_in(registry, licence, carrier(1, 100))


def test_a_waivers_bound_holds_for_the_whole_mast(registry):
    terms = {"check": "power", "substitute_limit": 2000}
    licence = licence_of(registry, carrier(0, 1200, haat_m=305), waive=terms)
    refused(registry, licence, carrier(1, 1200, haat_m=305))
    goes_in(registry, licence, carrier(1, 800, haat_m=305))
    waivers.end_waiver(licence.waivers.get().pk, reason="No more.", actor=registry.examiner)
    assert registry.open_findings(licence) == {("power", "Sector 0"), ("power", "Sector 1")}
    registry.assert_invariant()


def astride(watts, at=LIMON, **more):
    """On a licence of channel 29, with half of its emission in channel 31."""
    return site("Astride", at, 930.849, watts, emission="60K0F1D", **more)


def test_a_mast_adds_up_across_licences(registry):
    on_31 = site("Upper", mhz=930.925, watts=3000)
    first, second = licence_of(registry), licence_of(registry, on_31, channels=[31])
    [finding] = refused(registry, first, astride(501))
    assert (finding["station"], finding["measured"]) == ("Upper", 3501)
    goes_in(registry, first, astride(500))
    refused(registry, second, on_31 | {"erp_w": 3001})
    registry.assert_invariant()


def test_the_quiet_zone_goes_by_the_total_of_the_site(registry):
    """10 km from Table Mountain, consultation is due from 1 kW."""
    at, faint = (40.130528, -105.1275), {"haat_m": 30, "watts": 600}
    licence = licence_of(registry, site(at=at, **faint))

    def status():
        path = f"/api/v1/licences/{licence.pk}/duties/?duty=quiet_zone"
        return [duty["status"] for duty in registry.api(registry.sound).get(path).json()["results"]]

    assert status() == ["clear"]
    licence_of(registry, site(at=at, mhz=930.925, **faint), channels=[31])
    assert status() == ["due"]


def impose(registry, licence, requirement, value):
    return waivers.impose_condition(
        licence.pk, requirement=requirement, value=value, reason="A receiver.", actor=registry.examiner
    )


def test_a_condition_binds_every_emission_in_its_segments_and_its_area(registry):
    first = licence_of(registry)
    second = licence_of(registry, counties=["08073"], channels=[31])
    condition = impose(registry, second, "power_limit_w", 10)
    registry.waive(first, registry.sound, "power", paragraphs=["24.132(g)"], substitute_limit=3500)
    [finding] = refused(registry, first, astride(3500))
    assert (finding["rule"], finding["limit"], str(second) in finding["message"]) == (
        "47 CFR 24.132(g)",
        10,
        True,
    )
    goes_in(registry, first, astride(10), site("Inside 29", (39.2, -103.6), watts=3500))
    waivers.lift_condition(condition.pk, reason="Gone.", actor=registry.examiner)
    goes_in(registry, first, astride(3500))
    impose(registry, second, "power_limit_w", 10)
    assert (registry.open_findings(first), has_case(registry, first)) == ({("power", "Astride")}, True)
    registry.assert_invariant()


def test_a_condition_binds_nothing_outside_its_area(registry):
    first = licence_of(registry)
    licence_of(registry, counties=["08039"], channels=[31])
    impose(registry, licence_of(registry, counties=["08073"], channels=[31]), "power_limit_w", 10)
    goes_in(registry, first, astride(3500, KIOWA))


def test_an_attenuation_condition_binds_across_licences_too(registry):
    first, second = licence_of(registry), licence_of(registry, channels=[31])
    impose(registry, second, "extra_attenuation_db", 40)
    assert outcomes(refused(registry, first, astride(100))) == {("mask", "fail")}
    goes_in(registry, first, site())


TRAVIS, WASHINGTON = "48453", "49053"
"""A county in Texas, and one in Utah beside Nevada."""


@pytest.fixture
def regional(registry):
    """Sound holds Texas and Utah, and has agreed a distance with Bay, which holds Nevada."""
    licence = licence_of(registry, market="RPC005", counties=counties_of("48", "49"), channels=[14])
    licence_of(registry, user=registry.bay, market="RPC005", counties=counties_of("32"), channels=[14])
    return licence, registry.agree(registry.sound, registry.bay, 50, [14])


def partition(registry, licence, *counties, to=None):
    holder = registry.organisation(to or registry.sound).name
    return registry.grant(
        registry.file_change(licence, "partition", registry.sound, to, counties=list(counties), holder=holder)
    )


def test_an_agreement_passes_only_to_a_part_that_it_concerns(registry, regional):
    licence, agreement = regional
    partition(registry, licence, TRAVIS, to=registry.third)
    assert Agreement.objects.count() == 1
    part = partition(registry, licence, WASHINGTON, to=registry.third)
    assert [copy.proposer_licence for copy in agreement.copies.all()] == [part]


def test_a_copy_ends_with_its_original_and_an_own_agreement_does_not(registry, regional):
    licence, agreement = regional
    partition(registry, licence, WASHINGTON, to=registry.third)
    own = registry.agree(registry.third, registry.bay, 60, [14])
    agreements.end_agreement(agreement.pk, actor=registry.bay)
    assert (agreement.copies.get().status, Agreement.objects.get(pk=own.pk).status) == ("ended", "in_force")
    registry.assert_invariant()


@pytest.mark.parametrize("has_met_it", [False, True])
def test_a_part_answers_for_a_date_that_the_whole_has_missed(registry, time_machine, has_met_it):
    licence = licence_of(registry)
    if has_met_it:
        filed = filings.notify_build_out(licence.pk, statement="Hills.", actor=registry.sound)
        filings.accept_filing(filed.pk, reason="Shown.", actor=registry.examiner)
    time_machine.move_to(timezone.now() + timedelta(6 * 365))
    advance_calendar()
    part = partition(registry, licence, "08073")
    for _ in range(2):
        assert [record.cases.filter(kind="build_out").count() for record in (licence, part)] == [
            not has_met_it
        ] * 2
        advance_calendar()
