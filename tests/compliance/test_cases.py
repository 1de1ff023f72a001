"""The worked cases, whose answers were model-computed independently of the product."""

from dataclasses import replace

import numpy as np
import pytest
from compliance.rules.mask_limits import required_attenuation_db

from compliance import MARKETS, Reference, Source, StationList, check_filings, read_station_list, read_terrain
from compliance.geography.haat import compute_haat
from compliance.geography.markets import MTAS
from compliance.spectrum.channel_plan import CHANNEL_TIERS, RESERVED_CHANNELS, segment_set, segments_in
from tests.compliance.building import filing, finding, station, transmitter
from tests.data import CASES, DENVER, cases, fcc_markets, third_party


def apart(filing):
    """The cases give one position to many stations, each worked out as if it stood alone."""
    stations = (
        replace(site, latitude=site.latitude + place / 1000) if site.latitude == DENVER[0] else site
        for place, site in enumerate(filing.stations)
    )
    return replace(filing, stations=StationList(stations))


@pytest.fixture(scope="module")
def findings():
    filings = map(apart, read_station_list(Source.open(CASES / "stations.csv")).filings)
    return {(one.station, one.check): one for _, found in check_filings(filings) for one in found}


@pytest.mark.parametrize(
    "case", cases("stations_expected.csv"), ids=lambda case: f"{case['station']}-{case['check']}"
)
def test_station(findings, case):
    found = findings[case["station"], case["check"]]
    assert found.outcome == case["outcome"]
    if case["limit_w_or_distance_km"]:
        figure = found.limit if case["check"] == "power" else found.measured
        assert figure == pytest.approx(float(case["limit_w_or_distance_km"]), abs=0.001)
    assert found.rule.startswith("47 CFR 24.13")
    assert found.outcome != "fail" or found.remedy


@pytest.mark.parametrize("tier, channel, mhz", [("mta", 29, 930.825), ("region", 14, 930.575)])
@pytest.mark.parametrize("case", cases("borders.csv"), ids=lambda case: case["place"])
def test_border(case, tier, channel, mhz):
    site = station(transmitter(mhz), at=(float(case["latitude"]), float(case["longitude"])), haat_m=100)
    found = finding(
        "power", filing(site, market=case[tier], channels=[channel]), reference=Reference(fcc_markets())
    )
    assert found.details["border_km"] == pytest.approx(float(case[f"{tier}_border_km"]), abs=0.02)


@pytest.mark.parametrize("case", cases("haat.csv"), ids=lambda case: case["place"])
def test_haat(case):
    figures = np.array([case["latitude"], case["longitude"], case["antenna_height_m"], "nan"], dtype=float)
    [result] = compute_haat(read_terrain(third_party("terrain")), *figures[:, None])
    assert result.haat_m == pytest.approx(float(case["haat_m"]), abs=2)
    assert result.haat_m == pytest.approx(float(case["splat_haat_m"]), abs=15)


@pytest.mark.parametrize("case", cases("mask.csv"), ids=lambda case: "-".join(case.values()))
def test_mask(case):
    authorised_khz, power_w, offset_khz, required_db = map(float, case.values())
    found = required_attenuation_db(np.array(offset_khz - authorised_khz / 2), authorised_khz * 1000, power_w)
    assert found == pytest.approx(required_db, abs=0.001)


def test_the_channel_plan_is_that_of_24_129():
    for row in cases("channels.csv"):
        channel = int(row["channel"])
        assert (channel in RESERVED_CHANNELS) == (row["tier"] == "reserved")
        if row["tier"] != "reserved":
            edges = {(int(row[f"lo{n}_hz"]), int(row[f"hi{n}_hz"])) for n in "12" if row[f"lo{n}_hz"]}
            assert {(one.low_hz, one.high_hz) for one in segments_in(segment_set([channel]))} == edges
            assert CHANNEL_TIERS[channel] == row["tier"]


def test_the_markets_are_those_of_24_102():
    assert [(one.name, one.region) for one in MTAS.values()] == [
        (row["name"], int(row["region"])) for row in cases("mtas.csv")
    ]
    assert len(MARKETS) == 57
