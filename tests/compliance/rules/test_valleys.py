"""Power at a HAAT of zero or less, and at a HAAT that is unknown."""

import random

import pytest

from compliance import Reference, Register, coverage_of
from compliance.checking.build_map import BuildMap
from compliance.checking.remedies import REMEDIES
from compliance.filings.former_sites import FormerSite
from compliance.judging.examination import Examination
from tests.compliance.building import filing, finding, station, transmitter
from tests.data import CONNECTICUT, HARTFORD
from tests.licensing.greedy.regulation import base_limit

AT_20_KM_W = 0.0175 * 20**6.6666 / 30**3.1997  # 154.8


def power(watts, terms=None, **site):
    return finding("power", filing(station(transmitter(watts=watts), **site), **terms or {}))


@pytest.mark.parametrize("haat_m", [0, -0.1, -400])
def test_a_valley_passes_up_to_the_limit_for_30_m(haat_m):
    found = [power(watts, border_km=20, haat_m=haat_m) for watts in (154, 155, 3500, 3501)]
    assert [one.outcome for one in found] == ["pass", "review", "review", "fail"]
    assert [one.limit for one in found] == [pytest.approx(AT_20_KM_W), None, None, 3500]
    assert [one.details.get("remedy") for one in found] == [None, *[{"erp_w": 154}] * 3]
    assert all("valley" in one.details["readings"] for one in found)
    assert "it would pass at 154 W" in found[1].message


@pytest.mark.parametrize("border_km", [40, 79.9, 80, 200, 201])
def test_the_cap_and_the_table_hold_in_a_valley(border_km):
    assert [power(watts, border_km=border_km, haat_m=-50).outcome for watts in (3500, 3501)] == [
        "pass",
        "fail",
    ]


def test_on_the_border_a_valley_stays_for_an_examiner_with_nothing_to_offer():
    found = power(0.001, border_km=0, haat_m=-5)
    assert (found.outcome, found.remedy) == ("review", None)


def test_the_remedy_of_a_valley_passes_under_a_condition_too():
    one, terms = station(transmitter(watts=900), border_km=20, haat_m=-5), {"power_limit_w": 500}
    lowered = REMEDIES["erp_w"].apply(one, finding("power", filing(one, **terms)).as_dict())
    assert (lowered.transmitters[0].erp_w, finding("power", filing(lowered, **terms)).outcome) == (
        154,
        "pass",
    )


def test_stations_that_share_a_valley_site_add_up():
    pair = (
        station(transmitter(930.82 + n / 100, 100), name=f"S{n}", border_km=20, haat_m=-5) for n in (0, 1)
    )
    found = finding("power", filing(*pair), name="S0")
    assert (found.outcome, found.details["doubt"]) == ("review", "shared_site")


@pytest.mark.parametrize(
    ("former", "now", "outcome"),
    [
        ({"haat_m": 200}, {"haat_m": -5}, "review"),
        ({"haat_m": -5}, {"haat_m": 1}, "review"),
        ({"haat_m": -5, "border_km": 10}, {"haat_m": -5}, "review"),
        ({"haat_m": -5}, {"haat_m": -50}, "pass"),
        ({"haat_m": 10}, {"haat_m": -5}, "pass"),
        ({"haat_m": -5}, {"haat_m": 31}, "pass"),
    ],
)
def test_no_limit_is_raised_by_declaring_a_valley_or_the_way_out_of_one(former, now, outcome):
    formerly = {"former_sites": {"One": (FormerSite("One", "One", "MTA022", None, None, **former),)}}
    assert power(100, formerly, border_km=20, **now).outcome == outcome


def test_a_valley_that_passes_still_serves_nothing_and_the_map_gives_its_limit():
    ours = filing(station(at=HARTFORD, haat_m=-5), market="MTA001", counties=CONNECTICUT)
    found = finding("power", ours)
    assert (found.outcome, coverage_of(ours).area_km2) == ("pass", 0)
    there = BuildMap(Examination(ours, Register(), Reference()), 29, -5).at(*HARTFORD)
    assert there["max_erp_w"] == pytest.approx(0.0175 * there["border_km"] ** 6.6666 / 30**3.1997)


def test_an_unknown_haat_is_told_how_high_it_may_be_and_never_passes():
    chance = random.Random(1)
    for _ in range(300):
        watts, border_km = round(10 ** chance.uniform(1.3, 3.54), 1), chance.uniform(1, 200)
        found = power(watts, border_km=border_km)
        metres = found.details["lawful_haat_m"]
        assert found.outcome == "review"
        assert base_limit(border_km, metres * 1.011)[1] < watts <= base_limit(border_km, metres)[1] + 1e-6
    assert "lawful up to 305 m HAAT" in power(1000, border_km=100).message
    assert "only above zero and up to" in power(1000, border_km=20).message
    assert (power(16, border_km=100).outcome, "any HAAT" in power(16, border_km=100).message) == (
        "review",
        True,
    )
    assert "lawful_haat_m" not in power(100).details | power(3501, border_km=100).details
