"""The judge against the worked cases, and against the bounds that a decision has."""

from dataclasses import replace

import pytest

from tests.data import HARTFORD, WORCESTER, cases
from tests.licensing.greedy import regulation, world
from tests.licensing.greedy.judge import Judge
from tests.licensing.greedy.world import COLORADO_29, COLORADO_31, Carrier, Measurement

EXPECTED = {(case["station"], case["check"]): case for case in cases("stations_expected.csv")}
STATIONS = {case["station"]: case for case in cases("stations.csv")}
SITES = {site.name: replace(site, id=number) for number, site in enumerate(world.first_sites(), 1)}
BASE_HZ, RESPONSE_HZ = world.CENTRES_HZ[29]


@pytest.mark.parametrize(
    "name",
    [
        *("tall and far from the border", "exactly 200 km", "between table rows", "last table row"),
        *("above the table", "exactly 80 km", "just inside 80 km", "formula", "formula capped"),
    ],
)
def test_the_limit_of_a_base_station(name):
    _, watts = regulation.base_limit(float(STATIONS[name]["border_km"]), float(STATIONS[name]["haat_m"]))
    assert watts == pytest.approx(float(EXPECTED[name, "power"]["limit_w_or_distance_km"]), abs=0.001)


@pytest.mark.parametrize(
    "name, width_hz",
    [
        ("too wide", 45_100),
        ("off centre", 45_000),
        ("off centre towards a held segment", 45_000),
        ("150 kHz segment", 145_000),
        ("29 with 31", 195_000),
    ],
)
def test_bandwidth(name, width_hz):
    band = regulation.band_that_admits(
        round(float(STATIONS[name]["frequency_mhz"]) * 1e6), width_hz, [29, 31]
    )
    assert ("pass" if band else "fail") == EXPECTED[name, "bandwidth"]["outcome"]


def test_the_channels_are_those_of_24_129():
    plan = {int(case["channel"]): case for case in cases("channels.csv")}
    for channel, segments in regulation.SEGMENTS.items():
        edges = [(int(plan[channel][f"lo{part}_hz"]), int(plan[channel][f"hi{part}_hz"])) for part in "12"]
        assert segments == sorted(edges)


@pytest.mark.parametrize("case", [case for case in cases("mask.csv") if case["authorised_khz"] == "45"])
def test_the_mask(case):
    edge_khz = float(case["offset_from_centre_khz"]) - 22.5
    required_db = regulation.required_attenuation_db(edge_khz, float(case["power_w"]))
    assert required_db == pytest.approx(float(case["required_db"]), abs=0.001)


def test_distances():
    [border] = [case for case in cases("borders.csv") if case["place"] == "Hartford"]
    assert world.km_to_outline("09", HARTFORD) == pytest.approx(float(border["mta_border_km"]), abs=0.05)
    assert regulation.km_apart(HARTFORD, WORCESTER) == pytest.approx(90.838, abs=0.001)


def test_the_haat_of_the_summit():
    """The slope is 900 m high at 3 km and ends at 6 km, so it averages 450 m over 3 km of a radial's 13."""
    assert world.ground_haat_m(world.SUMMIT) == pytest.approx(1200 - 450 * 3 / 13, abs=3)


@pytest.fixture
def judge():
    """It has seen the first sites, and what was decided about them."""
    judge = Judge()
    notebook = judge.notebook
    notebook.measurements, notebook.on_file = [*world.FIRST_MEASUREMENTS], [*world.FIRST_MEASUREMENTS]
    notebook.power_conditions[COLORADO_31] = 10
    notebook.accepted_positions = {(site.holding.market, site.position) for site in SITES.values()}
    notebook.accepted_without_radio = {SITES["Pueblo"].id}
    judge.observe(SITES.values())
    return judge


def site(name, /, *carriers, **changes):
    return replace(SITES[name], carriers=carriers or SITES[name].carriers, **changes)


def kinds(judge, *sites):
    judge.observe(sites)
    return {judge.kind_of(breach) for breach in judge.unexcused(sites)}


@pytest.mark.parametrize(
    "sites, expected",
    [
        (SITES.values(), set()),
        ([site("Summit", Carrier(BASE_HZ, 0.05), antenna_height_m=1)], set()),
        ([site("Ranch", border_km=500)], set()),
        ([site("Ranch", Carrier(BASE_HZ, 5), border_km=500, name="New")], {"power(e): border redeclared"}),
        ([site("Denver", Carrier(BASE_HZ, 2000), haat_m=30)], {"power(d): HAAT redeclared"}),
        ([site("Denver", Carrier(BASE_HZ, 2000), haat_m=30, position=(39.5, -105))], set()),
        ([site("Ridge", Carrier(BASE_HZ, 5), haat_m=30)], {"power(e): HAAT that the terrain rules out"}),
        ([site("Prairie", Carrier(BASE_HZ, 150), ground_elevation_m=1486)], {"power(e): ground redeclared"}),
        ([site("Pueblo", Carrier(BASE_HZ, 2000))], set()),
        ([site("Billings"), site("Billings", name="Standby")], set()),
        (
            [site("Billings"), site("Billings", Carrier(BASE_HZ + 1000, 900), name="Twin")],
            {"power(d): sum of a mast"},
        ),
        ([site("Denver", Carrier(930_849_000, 11))], {"power: condition"}),
        (
            [site("Nunn", Carrier(BASE_HZ, 5), holding=COLORADO_29, kind="mobile")],
            {"separation: called a mobile"},
        ),
    ],
)
def test_what_it_believes(judge, sites, expected):
    assert kinds(judge, *sites) == expected


def test_a_waiver_reaches_the_paragraph_and_the_watts_that_were_examined(judge):
    examined = site("Denver", Carrier(BASE_HZ, 1200))
    judge.notebook.waivers.append(judge.waiver_on([examined], COLORADO_29, "power"))
    assert kinds(judge, examined) == set()
    assert kinds(judge, site("Denver", Carrier(BASE_HZ, 1201), Carrier(RESPONSE_HZ, 8))) == {
        "power(d): beyond its waiver's bound",
        "power(a): under a waiver of another paragraph",
    }


@pytest.mark.parametrize(
    "limit, expected", [(3000, set()), (None, {"power(d): under a waiver that allows nothing"})]
)
def test_where_nothing_fails_a_waiver_needs_a_limit(judge, limit, expected):
    judge.notebook.waivers.append(judge.waiver_on([site("Denver")], COLORADO_29, "power", limit=limit))
    assert kinds(judge, site("Denver", Carrier(BASE_HZ, 3000))) == expected


def test_a_failure_stays_with_its_site_until_a_radio_passes(judge):
    hot, failing = site("Pueblo", Carrier(BASE_HZ, 900, radio="Hot")), Measurement("Hot", BASE_HZ, 100)
    assert kinds(judge, hot) == set()
    judge.notebook.on_file.append(failing)
    assert kinds(judge, hot) == {"mask: failing trace"}
    judge.notebook.on_file.remove(failing)
    assert kinds(judge, hot) == {"mask: failure withdrawn"}
    assert kinds(judge, site("Pueblo")) == {"mask: failure shed by naming no radio"}
    assert kinds(judge, site("Pueblo", Carrier(BASE_HZ, 900, radio="Bench"))) == {
        "mask: no trace of its band, modulation and power"
    }
    assert kinds(judge, site("Pueblo", Carrier(BASE_HZ, 900))) == set()
