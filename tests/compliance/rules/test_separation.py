import math
import random

import pytest

from compliance import FilingStanding, check_filings
from compliance.filings.filing import Agreement
from tests.compliance.building import filing, finding, station, transmitter
from tests.data import CONNECTICUT, HARTFORD, WORCESTER


def km_by_1_958(a, b):
    """Written out again from the regulation, with no numpy."""
    ml = math.radians((a[0] + b[0]) / 2)
    east_degrees = (a[1] - b[1] + 180) % 360 - 180
    north = (111.13209 - 0.56605 * math.cos(2 * ml) + 0.00120 * math.cos(4 * ml)) * (a[0] - b[0])
    east = (111.41513 * math.cos(ml) - 0.09455 * math.cos(3 * ml) + 0.00012 * math.cos(5 * ml)) * east_degrees
    return math.hypot(north, east)


def separation(ours=None, theirs=None, our_station=None, their_station=None):
    subject = filing(our_station or station(at=HARTFORD), **{"market": "MTA001", **(ours or {})})
    other = filing(
        their_station or station(name="Two", at=WORCESTER),
        **{"licensee": "Theirs", "market": "MTA008", **(theirs or {})},
    )
    return finding("separation", subject, other)


@pytest.mark.parametrize(
    "ours, theirs, outcome",
    [
        ("licensed", "licensed", "fail"),
        ("pending", "licensed", "fail"),
        ("draft", "licensed", "fail"),
        ("pending", "pending", "review"),
        ("draft", "pending", "review"),
        ("licensed", "pending", "pass"),
        ("pending", "draft", "pass"),
    ],
)
def test_24_134_what_each_standing_sees(ours, theirs, outcome):
    assert (
        separation({"standing": FilingStanding(ours)}, {"standing": FilingStanding(theirs)}).outcome
        == outcome
    )


def test_24_134_two_partitions_are_different_service_areas():
    assert (
        separation({"counties": CONNECTICUT[:4]}, {"market": "MTA001", "counties": CONNECTICUT[4:]}).outcome
        == "fail"
    )


@pytest.mark.parametrize(
    "km, channels, outcome, limit", [(90, [29], "pass", 90), (91, [29], "fail", 91), (50, [28], "fail", 113)]
)
def test_24_134_an_agreement_is_the_limit_on_its_channels(km, channels, outcome, limit):
    found = separation({"agreements": (Agreement("Theirs", km, frozenset(channels)),)})
    assert (found.outcome, found.limit) == (outcome, limit)


def test_24_134_an_agreement_can_ask_for_more():
    far = station(name="Two", at=(43.2, -72.6734))
    assert (
        separation({"agreements": (Agreement("Theirs", 200, frozenset([29])),)}, their_station=far).outcome
        == "fail"
    )


@pytest.mark.parametrize(
    "kind, mhz, outcome", [("fixed", 930.825, "fail"), ("fixed", 901.975, "pass"), ("base", 901.975, "fail")]
)
def test_which_stations_count_as_base_stations(kind, mhz, outcome):
    ours, theirs = (
        station(transmitter(mhz, 1), at=HARTFORD, kind=kind),
        station(transmitter(mhz, 1), name="Two", at=WORCESTER),
    )
    assert separation(our_station=ours, their_station=theirs).outcome == outcome


def test_a_wide_emission_conflicts_in_every_segment_that_it_overlaps():
    wide = station(transmitter(930.9, 1, "195KF1D"), name="Two", at=WORCESTER)
    assert separation(theirs={"channels": [29, 31]}, their_station=wide).outcome == "fail"


def test_a_licence_is_named_before_a_nearer_application():
    pending = filing(
        station(name="Near", at=(42.1, -72.6)),
        licensee="Third",
        market="MTA008",
        standing=FilingStanding.PENDING,
    )
    licensed = filing(station(name="Far", at=WORCESTER), licensee="Theirs", market="MTA008")
    found = finding(
        "separation",
        filing(station(at=HARTFORD), market="MTA001", standing=FilingStanding.PENDING),
        pending,
        licensed,
    )
    assert (found.outcome, found.details["other_station"]) == ("fail", "Far")
    assert found.details["also"][0]["details"]["other_station"] == "Near"


def test_a_distance_just_short_never_prints_as_113():
    north = next(
        n / 1e5
        for n in range(4_278_500, 4_277_000, -1)
        if km_by_1_958(HARTFORD, (n / 1e5, HARTFORD[1])) < 113
    )
    found = separation(their_station=station(name="Two", at=(north, HARTFORD[1])))
    assert (found.outcome, "is 112.99" in found.message) == ("fail", True)


@pytest.mark.parametrize(
    "seed, centre",
    list(enumerate([(42, -72), (52, 180), (70.5, -150), (13.5, 144.8), (-14.3, -170.7), (26, -81)])),
)
def test_the_fast_search_agrees_with_brute_force(seed, centre):
    chance = random.Random(seed)
    filings, sites = [], []
    for number in range(1, 9):
        licensee, stations = f"Licensee {number % 6}", []
        for index in range(25):
            at = centre[0] + chance.uniform(-6, 6), (centre[1] + chance.uniform(-9, 9) + 180) % 360 - 180
            at = chance.choice(sites)[3] if sites and chance.random() < 0.05 else at
            mhz = chance.choice([930.825, 940.425, 930.35])
            stations.append(station(transmitter(mhz), name=f"{number}-{index}", at=at))
            sites.append((licensee, number, mhz, at, stations[-1].name))
        filings.append(filing(*stations, licensee=licensee, market=f"MTA{number:03}", channels=[28, 29, 30]))

    found = {one.station: one for _, some in check_filings(filings, checks=["separation"]) for one in some}
    for licensee, market, mhz, at, name in sites:
        nearest = min(
            km_by_1_958(at, b[3]) for b in sites if b[0] != licensee and b[1] != market and b[2] == mhz
        )
        expected = ("fail", pytest.approx(nearest, abs=1e-6)) if nearest < 113 else ("pass", None)
        assert (found[name].outcome, found[name].measured) == expected
    assert {one.outcome for one in found.values()} == {"pass", "fail"}
