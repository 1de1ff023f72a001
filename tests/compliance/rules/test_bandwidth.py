import pytest

from compliance import Emission, FilingStanding
from tests.compliance.building import filing, finding, station, transmitter
from tests.data import CONNECTICUT, HARTFORD


@pytest.mark.parametrize(
    "channels, mhz, widest, too_wide, authorised_hz",
    [
        ([32], 901.84375, "10K0", "10K1", 10_000),
        ([29], 930.825, "45K0", "45K1", 45_000),
        ([30], 930.35, "95K0", "95K1", 95_000),
        ([31], 930.925, "145K", "146K", 145_000),
        ([30, 31], 901.7, "95K0", "95K1", 95_000),
    ],
)
def test_24_131_authorised_bandwidths(channels, mhz, widest, too_wide, authorised_hz):
    fits, overflows = (
        finding("bandwidth", filing(station(transmitter(mhz, 1, f"{code}F1D")), channels=channels))
        for code in (widest, too_wide)
    )
    assert (fits.outcome, overflows.outcome) == ("pass", "fail")
    assert fits.details["authorised_bandwidth_hz"] == authorised_hz


def test_24_131_the_narrowest_run_that_admits_it_is_the_authorised_band():
    found = finding("bandwidth", filing(station(transmitter(930.825, 1, "20K0F1D")), channels=[29, 31]))
    assert found.details["authorised_band_hz"] == [930_802_500, 930_847_500]


@pytest.mark.parametrize(
    "other, outcome",
    [
        ({}, "pass"),
        ({"counties": ["09003"]}, "pass"),
        ({"counties": ["09001"]}, "fail"),
        ({"licensee": "Theirs"}, "fail"),
        ({"standing": FilingStanding.PENDING}, "fail"),
    ],
)
def test_24_131_the_holders_other_licence_counts_where_it_covers_the_site(other, outcome):
    ours = filing(
        station(transmitter(930.85, 1, "95K0F1D"), at=HARTFORD),
        market="MTA001",
        counties=CONNECTICUT,
        standing=FilingStanding.DRAFT,
    )
    assert finding("bandwidth", ours, filing(market="MTA001", channels=[31], **other)).outcome == outcome


def test_one_bad_transmitter_fails_the_station():
    found = finding("bandwidth", filing(station(transmitter(930.825), transmitter(901.975, 1, "46K0F1D"))))
    assert (found.outcome, found.details["frequency_hz"]) == ("fail", 901_975_000)


@pytest.mark.parametrize(
    "text, hertz",
    [
        ("10K0F1D", 10_000),
        ("145kf1d", 145_000),
        ("H100N0N", 0.1),
        ("25H3A1A", 25.3),
        ("1M25G7WDN", 1_250_000),
    ],
)
def test_2_202_designators(text, hertz):
    assert Emission.parse(text).bandwidth_millihertz == round(hertz * 1000)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "45K0",
        "045KF1D",
        "K450F1D",
        "45K0Z1D",
        "45K0F4D",
        "45K0F1Z",
        "45K0F1DABC",
        "H000F1D",
        "4500F1D",
        "４5K0F1D",
    ],
)
def test_2_202_malformed_designators(text):
    with pytest.raises(ValueError, match="not an emission designator"):
        Emission.parse(text)


@pytest.mark.parametrize(
    "text, meant", [("4K0F1D", "4K00F1D"), ("45KF1D", "45K0F1D"), ("0K50F1D", "500HF1D")]
)
def test_a_near_miss_gets_a_suggestion(text, meant):
    with pytest.raises(ValueError, match=f"did you mean {meant}"):
        Emission.parse(text)
