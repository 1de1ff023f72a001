import csv
import random

import numpy as np
import pytest
import shapely
from pyproj import Proj

from compliance import (
    MARKETS,
    Filing,
    InputError,
    Reference,
    ServiceArea,
    Source,
    coverage_of,
    read_population,
)
from compliance.files.stations.reader import read_stations
from compliance.filings.decisions import Waiver
from compliance.geography import outlines
from tests.data import CASES, CONNECTICUT, DENVER, HARTFORD, NEW_HAVEN, counties_of, fcc_markets, third_party
from tests.proposals import row

HEADER = "STATEFP,COUNTYFP,TRACTCE,BLKGRPCE,POPULATION,LATITUDE,LONGITUDE\n"
COLORADO = counties_of("08")
ANY_POWER = (Waiver("power"),)


def cover(rows, market="MTA022", counties=COLORADO, table=None, people=None, waivers=ANY_POWER):
    area = ServiceArea(MARKETS[market], frozenset(counties))
    filing = Filing("Example", area, frozenset([28]), read_stations(rows).stations, waivers=waivers)
    return coverage_of(filing, Reference(table), people)


def census(*groups, header=HEADER):
    lines = "".join(
        f"{code[:2]},{code[2:]},000100,1,{people},{at[0]},{at[1]}\n" for code, people, at in groups
    )
    return read_population(Source("census.txt", (header + lines).encode()))


def test_the_worked_cases():
    people = read_population(Source.open(third_party("census/CenPop2000_Mean_BG.txt")))
    _, *cases = csv.reader((CASES / "coverage.csv").read_text().splitlines())
    for market, stations, *expected in cases:
        figures = [list(map(float, one.split())) for one in stations.split(";")]
        rows = [row(f"S{n}", (y, x), watts=w, haat_m=m) for n, (y, x, m, w) in enumerate(figures)]
        found = cover(rows, market, (), fcc_markets(), people, waivers=())
        assert [found.area_km2, found.population, found.whole_population] == pytest.approx(
            list(map(int, expected)), 1e-3
        )
    assert len(cases) == 3


@pytest.mark.parametrize(
    ("haat_m", "watts", "km"), [(30, 7, 11.195), (100, 1000, 39.185), (183, 3500, 59.545)]
)
def test_a_station_serves_its_circle_once_by_its_strongest_carrier(haat_m, watts, km):
    site = row("A", DENVER, watts=watts, haat_m=haat_m)
    rows = [site, site | {"frequency_mhz": 940.43, "erp_w": watts / 2}, site | {"station": "Twin"}]
    assert cover(rows).area_km2 == pytest.approx(np.pi * km**2, 1e-3)


@pytest.mark.parametrize(
    ("market", "states", "centre"),
    [
        ("MTA022", ["08"], (40.95, -104.5)),
        ("MTA001", ["09"], (41.25, -72.5)),
        ("MTA049", ["02"], (51.6, 179.7)),
        ("MTA049", ["02"], (70.9, -156.5)),
    ],
)
@pytest.mark.parametrize("seed", range(3))
def test_the_area_agrees_with_an_overlay_in_a_local_projection(market, states, centre, seed):
    chance, codes = random.Random(seed), counties_of(*states)
    flat = Proj(proj="laea", ellps="GRS80", lat_0=centre[0], lon_0=centre[1], units="km")
    sites = [
        (
            chance.uniform(-70, 70),
            chance.uniform(-40, 40),
            chance.randint(5, 200),
            chance.choice([1, 50, 3000]),
        )
        for _ in range(chance.choice([5, 12, 60]))
    ]
    circles = [shapely.Point(x, y).buffer(2.53 * m**0.34 * w**0.17, 64) for x, y, m, w in sites]
    counties = outlines.counties()
    land = shapely.transform(counties.shapes[counties.select(codes)], lambda xy: np.column_stack(flat(*xy.T)))
    land = shapely.make_valid(land)
    expected = shapely.area(shapely.intersection(land, shapely.union_all(circles))).sum()
    rows = [
        row(f"S{n}", flat(x, y, inverse=True)[::-1], watts=w, haat_m=m)
        for n, (x, y, m, w) in enumerate(sites)
    ]
    found = cover(rows, market, codes)
    assert found.area_km2 == pytest.approx(expected, rel=3e-3, abs=0.5)
    assert found.whole_km2 == pytest.approx(shapely.area(land).sum(), 1e-3)


def test_what_serves_nothing_is_named():
    rows = [
        row("Valley", DENVER, haat_m=0),
        row("Unsurveyed", DENVER, haat_m=None),
        row("Astray", DENVER, 930.825),
        row("Meter", DENVER, 901.425) | {"class": "fixed"},
    ]
    found = cover(rows)
    assert (found.area_km2, [notice.rpartition(": ")[2] for notice in found.notices[:3]]) == (
        0,
        ["Unsurveyed.", "Valley.", "Astray."],
    )


def test_any_one_figure_meets_a_benchmark_and_missing_evidence_meets_none():
    rest = [(code, 1, NEW_HAVEN) for code in CONNECTICUT if code != "09003"]
    small = [row("A", HARTFORD, watts=7, haat_m=30)]

    def met(near, far, others=rest):
        found = cover(
            small,
            "MTA001",
            CONNECTICUT,
            people=census(("09003", near, HARTFORD), ("09003", far, (42.0, -72.9)), *others),
        )
        return found.meets(5), found.meets(10)

    assert [met(375, 618), met(374, 619), met(750, 243)] == [(True, False), (False, False), (True, True)]
    assert met(750, 243, rest[1:]) == (False, False)  # the file is cut short
    large = [row("A", HARTFORD, watts=1000, haat_m=100)]
    by_area = cover(large, "MTA001", CONNECTICUT).as_dict()
    assert (by_area["meets_five_year"], by_area["meets_ten_year"], by_area["population"]) == (
        True,
        False,
        None,
    )
    assert "area alone" in by_area["notices"][0]
    unplaced = cover(large, "MTA001", ())
    assert (unplaced.area_percent, unplaced.meets(5), "no outline" in unplaced.notices[0]) == (
        None,
        False,
        True,
    )


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("a,b\n1,2\n", "row 1, column STATEFP"),
        (HEADER, "lists no people"),
        (f"{HEADER}09,003,1,1,0,,\n09,003,1,1,5,,\n", 'row 3, column LATITUDE: ""'),
        (f"{HEADER}09,003,1,1,-5,41,-72\n", "row 2, column POPULATION"),
        (f"{HEADER}09,003,1,1,5,41,-72\n09,003,1,1,5,41", "row 3, column LONGITUDE.*cut short"),
    ],
)
def test_a_bad_census_file(text, fault):
    with pytest.raises(InputError, match=fault):
        read_population(Source("census.txt", text.encode()))


def test_a_census_file_may_lack_its_header_and_have_old_counties():
    people = census(("46113", 9, (43.3, -102.5)), ("08001", 7, (39.95, -105.03)), header="")
    assert people.county_now.tolist() == [46102, 8014]
