import pytest

from compliance import Policy, Reference
from tests.compliance.building import filing, finding, station, transmitter


def test_the_distance_to_the_49th_parallel():
    found = finding("international", filing(station(at=(48.5, -110.0))))
    assert (found.outcome, found.details["country"]) == ("review", "Canada")
    assert found.measured == pytest.approx(0.5 * 111.2, abs=1.5)


@pytest.mark.parametrize(
    "site, country",
    [
        ((32.7157, -117.1611), "Mexico"),
        ((41.4993, -81.6944), "Canada"),
        ((58.3019, -134.4197), "Canada"),
        ((41.8789, -87.6359), None),
        ((21.3, -157.86), None),
    ],
    ids=["San Diego", "Cleveland, across the lake", "Juneau", "Chicago", "Honolulu"],
)
def test_which_cities_are_in_the_zone(site, country):
    found = finding("international", filing(station(at=site)))
    assert (found.outcome, found.details.get("country")) == ("review" if country else "pass", country)


def test_the_zone_is_a_policy_setting():
    reference = Reference(policy=Policy(international_km=50))
    assert finding("international", filing(station(at=(48.5, -110.0))), reference=reference).outcome == "pass"


def test_a_mobile_is_not_governed():
    assert finding("international", filing(station(kind="mobile"))).outcome == "not_applicable"


def test_a_fixed_station_at_901_mhz_is_governed():
    fixed = station(transmitter(901.975, 5), kind="fixed", at=(48.5, -110.0))
    assert finding("international", filing(fixed)).outcome == "review"
