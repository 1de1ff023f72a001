"""An ERP under what the row's other figures give is refused or reported."""

import pytest

from compliance import Source, read_station_list
from compliance.files.stations.export import export_station_list
from compliance.files.stations.reader import read_stations
from tests.compliance.files.stations.sites import problems_of, sites

# 500 W is 56.99 dBm. With 12 dBd, less 2.7 dB, that is 66.29 dBm, or 4,255.7 W.
BUDGET = {"TX Power (W)": 500, "Antenna Gain (dBd)": 12, "Line Loss (dB)": 2.7}


def notices(cells, count=1):
    return " ".join(read_stations(sites(cells, count)).notices)


@pytest.mark.parametrize(
    "cells",
    [
        {"ERP (W)": 3400},
        {"ERP (W)": 4100, "Antenna Gain (dBd)": "12.0"},
        {"ERP (W)": None, "ERP (dBm)": 65.4},
        {"ERP (W)": None, "ERP (kW)": 3},
        {"ERP (W)": None, "EIRP (W)": 5600},
    ],
)
def test_a_gap_that_rounding_cannot_explain_is_refused(cells):
    [problem] = problems_of(sites(BUDGET | cells))
    assert "give 4,255.7 W ERP" in problem.message


@pytest.mark.parametrize(
    "cells, said",
    [
        ({"ERP (W)": 4000}, "states 4,000 W, and they give 4,255.7 W"),
        ({"ERP (W)": None, "ERP (kW)": 4}, "states 4,000 W, and they give 4,255.7 W"),
        ({"ERP (W)": 3400, "Line Loss (dB)": None}, "they give 7,924.5 W"),  # 68.99 dBm
        ({"ERP (W)": 4000, "Antenna Gain (dBd)": None, "Gain": 14.15}, "they give 4,255.7 W"),
        ({"ERP (W)": 3000, "Total Loss (dB)": 4.2}, '"Total Loss (dB)" is more than the other losses'),
    ],
)
def test_a_gap_that_could_be_explained_is_reported(cells, said):
    assert said in notices(BUDGET | cells)


def test_an_erp_a_little_under_its_eirp_is_reported():
    assert "they give 3,535.3 W" in notices({"ERP (W)": 3490, "EIRP (W)": 5800})  # 5,800 / 1.6406


@pytest.mark.parametrize("erp", [4255, 4256, 5000])
def test_an_erp_that_is_not_lower_needs_no_word(erp):
    assert "ERP" not in notices(BUDGET | {"ERP (W)": erp})


def test_many_rows_give_one_notice_with_the_widest_gap():
    said = notices(BUDGET | {"ERP (W)": lambda number: 4100 - number}, 9)
    assert said.count("the ERP is under") == 1
    assert ("9 rows (2, 3, 4, 5, 6 and 4 more)" in said, "row 10 states 4,092 W" in said) == (True, True)


def test_an_erp_lowered_since_the_list_on_file_is_reported():
    on_file = read_stations(sites(BUDGET | {"ERP (W)": 4256})).stations
    read = read_stations(sites(BUDGET | {"ERP (W)": 2128}), listed=on_file)
    assert read.stations[0].transmitters[0].transmitter_power_w == 250
    assert "In row 2 only the ERP is lower than on file" in " ".join(read.notices)


@pytest.mark.parametrize("file_format", ["csv", "xlsx"])
def test_the_export_of_a_rounded_row_imports_unchanged(file_format):
    source = sites(BUDGET | {"ERP (W)": 4000, "Licensee": "Prairie", "Market": "MTA022", "Channels": 29})
    filings = read_station_list(source).filings
    again = read_station_list(Source("export", export_station_list(filings, file_format)))
    assert list(again.filings[0].stations) == list(filings[0].stations)
    assert "they give 4,255.7 W" in " ".join(again.notices)
