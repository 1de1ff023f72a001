"""A figure that a list gives twice, or with no unit, is never read towards a pass."""

import pytest

from compliance.files.stations.reader import read_stations
from tests.compliance.files.stations.sites import problems_of, sites


@pytest.mark.parametrize(
    "header, cell",
    [
        ("Bandwidth (kHz)", 45.2),
        ("Occupied bandwidth (kHz)", 50),
        ("BW", 100),
        ("BW", 0.06),
        ("Band width", 60_000),
        ("Bandwidth", "60 kHz"),
        ("Bandwidth", "60K0"),
    ],
)
def test_a_bandwidth_over_the_designators_is_one_question(header, cell):
    [problem] = problems_of(sites({header: cell}, 9))
    assert (problem.field, problem.is_question) == (header, True)
    assert "9 rows" in problem.message and f'"{cell}" beside 45K0F1D' in problem.message
    assert read_stations(sites({header: cell}, columns={header: "ignore"})).stations


@pytest.mark.parametrize(
    "cells",
    [
        {"Bandwidth (kHz)": 45},
        {"Bandwidth": "wide"},
        {"Necessary bandwidth (Hz)": 11_250, "Emission": "11K2F1D"},
        {"Rx bandwidth (kHz)": 100, "Antenna bandwidth (MHz)": 60, "Bandwidth (kbps)": 64},
    ],
)
def test_a_bandwidth_that_agrees_or_is_another_things_asks_nothing(cells):
    assert "designator" not in " ".join(read_stations(sites(cells)).notices)


def test_only_the_narrowest_channel_that_holds_the_emission_is_taken_for_its_width():
    assert "the channel's width" in " ".join(read_stations(sites({"Bandwidth": 50})).notices)
    [problem] = problems_of(sites({"Bandwidth": 50, "Emission": "10K0F1D"}))
    assert problem.field == "Bandwidth"


def bare_erps(*erps, **cells):
    return sites({"ERP (W)": None, "erp": lambda number: erps[number], **cells}, len(erps))


@pytest.mark.parametrize("source", [bare_erps(0.25, 6, 100), bare_erps(100, 50, **{"Freq (MHz)": 98.5})])
def test_a_bare_erp_that_may_be_kilowatts_is_asked_about(source):
    [problem] = problems_of(source)
    assert (problem.field, "has no unit" in problem.message) == ("erp", True)


@pytest.mark.parametrize(
    "source",
    [
        bare_erps(100, 25),
        bare_erps(1500, 5),
        bare_erps(100, 2, Class=lambda number: ("base", "fixed")[number]),
    ],
)
def test_a_bare_erp_that_is_plainly_watts_is_read(source):
    assert 'Column "erp" names no unit, and was read as watts.' in read_stations(source).notices


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(
    "cells, field, value",
    [
        ({"ERP (watts)": 3500, "ERP (kW)": 3.51}, "erp_w", 3510),
        ({"ERP (watts)": 3500, "ERP (dBW)": 35.455}, "erp_w", 10**3.5455),
        ({"HAAT (m)": 183, "HAAT (ft)": 602}, "haat_m", 602 * 0.3048),
        ({"Border (km)": 80.1, "Border (mi)": 49.6}, "border_km", 49.6 * 1.609344),
    ],
)
def test_of_two_columns_that_nearly_agree_the_cautious_one_is_used(cells, field, value, step):
    read = read_stations(
        sites({"ERP (W)": None if field == "erp_w" else 100, **dict([*cells.items()][::step])})
    )
    [station] = read.stations
    assert getattr(station.transmitters[0] if field == "erp_w" else station, field) == pytest.approx(value)
    assert "differ a little" in " ".join(read.notices)


def test_decibels_that_only_round_the_watts_do_not_replace_them():
    [station] = read_stations(sites({"ERP (W)": 7, "ERP (dBm)": 38.5})).stations  # 7 W is 38.45 dBm
    assert station.transmitters[0].erp_w == 7


def test_two_northings_get_no_such_allowance():
    utm = {"Lat": None, "Lon": None, "UTM Zone": 13, "Easting": 500_000, "Northing": 4_400_000}
    utm["UTM X"] = 500_000
    assert read_stations(sites(utm | {"UTM Y": 4_400_000.4})).stations
    [problem] = problems_of(sites(utm | {"UTM Y": 4_420_000}))
    assert "disagrees" in problem.message
