"""A border that the holder shares with a licence of its own."""

from dataclasses import replace

import pytest

from compliance import FilingStanding, Policy, Reference, Register, coverage_of
from compliance.checking.build_map import BuildMap
from compliance.geography.markets import CountyTable
from compliance.judging.examination import Examination
from tests.compliance.building import filing, finding, station, transmitter
from tests.data import CONNECTICUT, MASSACHUSETTS, counties_of

JOINED = Reference(policy=Policy(join_own_areas=True))
ENFIELD = (41.98, -72.58)  # 6 km south of Massachusetts
SITE = station(transmitter(watts=100), at=ENFIELD, haat_m=150)
OURS = filing(SITE, market="MTA001", counties=CONNECTICUT)
NEXT_DOOR = filing(market="MTA008", counties=MASSACHUSETTS, name="licence WPAA102")


def as_one_area(*counties, one=SITE):
    return finding("power", filing(one, market="MTA001", counties=[*CONNECTICUT, *counties]))


def test_without_the_policy_it_fails_and_says_whose_the_other_side_is():
    alone, found, whole = (
        finding("power", OURS),
        finding("power", OURS, NEXT_DOOR),
        as_one_area(*MASSACHUSETTS),
    )
    assert (found.outcome, found.limit) == ("fail", alone.limit)
    assert "channel 29 is the holder's own (licence WPAA102, MTA008)" in found.message
    assert found.details["own_border"] == {
        "licences": ["licence WPAA102, MTA008"],
        "border_km": whole.details["border_km"],
        "limit_w": whole.limit,
    }


def test_the_policy_removes_the_border_from_the_check_the_map_and_coverage():
    found, whole = finding("power", OURS, NEXT_DOOR, reference=JOINED), as_one_area(*MASSACHUSETTS)
    assert (found.outcome, found.limit) == ("pass", whole.limit)
    assert "joined_areas" in found.details["readings"]
    register = Register([NEXT_DOOR])
    assert BuildMap(Examination(OURS, register, JOINED), 29, 150).at(*ENFIELD)["max_erp_w"] == whole.limit
    assert coverage_of(OURS, JOINED, None, register).serving == [("One", 150, 100)]
    assert coverage_of(OURS, None, None, register).serving[0][2] < 0.01


@pytest.mark.parametrize(
    "other",
    [
        replace(NEXT_DOOR, licensee="Theirs"),
        replace(NEXT_DOOR, channels=frozenset([28])),
        replace(NEXT_DOOR, standing=FilingStanding.PENDING),
        replace(NEXT_DOOR, standing=FilingStanding.DRAFT),
        filing(market="MTA008"),  # its outline is unknown
        filing(market="NWA255"),  # the channel is not of its tier
        filing(market="MTA008", counties=counties_of("50")),  # Vermont does not adjoin
    ],
)
@pytest.mark.parametrize("reference", [None, JOINED])
def test_nothing_else_counts(other, reference):
    assert finding("power", OURS, other, reference=reference).as_dict() == finding("power", OURS).as_dict()


def test_counties_outside_the_other_licences_market_do_not_count():
    table = CountyTable(dict.fromkeys(CONNECTICUT + MASSACHUSETTS, 1) | {"23001": 8})
    assert finding("power", OURS, NEXT_DOOR, reference=replace(JOINED, counties=table)).outcome == "fail"


def test_areas_join_through_each_other():
    states = {"MTA009": "36", "MTA010": "44", "MTA011": "50", "MTA012": "33"}
    ring = [filing(market=market, counties=counties_of(state)) for market, state in states.items()]
    found = finding("power", OURS, NEXT_DOOR, *ring, reference=JOINED)
    whole = as_one_area(*MASSACHUSETTS, *counties_of(*states.values()))
    assert found.details["border_km"] == whole.details["border_km"] > 150
    assert "MTA011" in found.details["joined_with"]  # Vermont, which does not touch Connecticut


def test_each_channel_has_its_own_border():
    two = replace(SITE, transmitters=(transmitter(930.825), transmitter(930.925)))
    ours = filing(two, market="MTA001", counties=CONNECTICUT, channels=(29, 31))
    found = finding("power", ours, NEXT_DOOR, reference=JOINED)
    [other] = found.details["also"]
    assert (found.outcome, found.details["channel"], other["outcome"]) == ("fail", 31, "pass")
