import pytest

from compliance import Reference, Register, Source, check_filing, read_county_file
from tests.compliance.building import filing, finding, station
from tests.data import CONNECTICUT, HARTFORD, WORCESTER, counties_of, invented_county_file

# Montana's southern line runs along 45° N, so a site's distance from it is a matter of latitude.
MONTANA = {"market": "MTA042", "counties": counties_of("30")}


@pytest.mark.parametrize("latitude, outcome", [(45.02, "pass"), (44.992, "review"), (44.98, "fail")])
def test_24_102_inside_near_and_outside(latitude, outcome):
    assert finding("area", filing(station(at=(latitude, -108.5)), **MONTANA)).outcome == outcome


def test_the_distance_outside_is_measured():
    assert finding("area", filing(station(at=(44.5, -108.5)), **MONTANA)).measured == pytest.approx(
        0.5 * 111.13, abs=0.2
    )


def test_a_whole_market_cannot_pass_without_the_county_file():
    assert finding("area", filing(station())).outcome == "review"


def test_a_mobile_has_no_site():
    assert finding("area", filing(station(kind="mobile"))).outcome == "not_applicable"


def test_24_11_b_a_filing_with_no_stations_is_normal():
    assert check_filing(filing(), Register([])) == []
    assert {one.outcome for one in check_filing(filing(channels=[1]), Register([]))} == {"fail"}


@pytest.mark.parametrize(
    "site", [(52.9, 173.1), (51.85, -176.7), (13.45, 144.78), (-14.3, -170.72), (18.2, -66.5)]
)
def test_a_nationwide_licence_reaches_across_180_degrees_and_the_equator(site):
    assert finding("area", filing(station(at=site), market="NWA255", channels=[1])).outcome == "pass"


def test_the_county_file_places_stations_and_exposes_a_foreign_county():
    reference = Reference(read_county_file(Source("counties.txt", invented_county_file())))
    assert (
        finding("area", filing(station(at=HARTFORD), market="MTA001"), reference=reference).outcome == "pass"
    )
    assert (
        finding("area", filing(station(at=WORCESTER), market="MTA001"), reference=reference).outcome == "fail"
    )
    strays = filing(station(at=HARTFORD), market="MTA001", counties=[*CONNECTICUT, "25027"])
    found = finding("area", strays, reference=reference, name=None)
    assert (found.outcome, found.details["remedy"]) == ("fail", {"remove_counties": ["25027"]})
