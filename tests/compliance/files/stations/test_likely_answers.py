"""An answer is suggested only where the values support it, or where it errs towards a fail."""

import pytest

from compliance import InputError
from compliance.files.stations.likely_answers import likely_answers
from compliance.files.stations.reader import read_stations, stations_in
from compliance.files.stations.vocabulary import STATIONS
from compliance.files.tables.reader import read_tables
from tests.compliance.files.stations.sites import sites


def suggested(cells):
    tables = read_tables(sites(cells, 12), STATIONS)
    with pytest.raises(InputError) as raised:
        stations_in(tables, None, frozenset(), frozenset())
    return likely_answers(tables, raised.value.problems)


@pytest.mark.parametrize(
    "cells, answers",
    [
        ({"Lon": lambda n: f"104.99{n}"}, {"Lon": "longitude:west"}),
        ({"Lon": lambda n: f"104.{10 + n}{30 + n}"}, {"Lon": "longitude:dd.mmss"}),
        ({"ERP (W)": None, "ERP": lambda n: 50 + n}, {"ERP": "erp_w:dBm"}),
        ({"ERP (W)": None, "EIRP": lambda n: 50 + 10 * n}, {"EIRP": "eirp_w:W"}),
        ({"ERP (W)": None, "TX Power (W)": 50, "Gain": 9}, {"Gain": "gain_dbd:dBd"}),
        ({"ERP (W)": None, "TX Power (W)": 50, "Gain": 8.15}, {"Gain": "gain_dbd:dBi"}),
        ({"Station_HA": 250}, {"Station_HA": "haat_m"}),
        ({"Roof mast height (ft)": 40}, {"Roof mast height (ft)": "structure_height_m:ft"}),
        ({"ERP (W)": None, "Night ERP (kW)": 2}, {"Night ERP (kW)": "erp_w:kW"}),
        ({"ERP (W)": None, "ERP": 100, "Freq (MHz)": 98.5}, {"ERP": "erp_w:kW"}),
        ({"Height (ft)": 900}, {"Height (ft)": "antenna_height_m:ft"}),
    ],
)
def test_a_suggested_answer_lets_the_list_load(cells, answers):
    assert suggested(cells) == answers
    assert len(read_stations(sites(cells, 12, columns=answers)).stations) == 12


@pytest.mark.parametrize(
    "cells",
    [
        {"ERP (W)": None, "ERP": 30},  # 30 W, 1 W or 1,000 W
        {"HAAT": 300, "Antenna Height (ft)": 100},  # feet would be the lower HAAT
        {"Height (m)": 1900},
        {"ERP (W)": None, "ERP": lambda n: 0.5 + 9 * n},
        {"ERP (W)": None, "Day ERP (kW)": 3, "Night ERP (kW)": 2},
        {"ERP (W)": None, "Power (W)": 3000, "Night ERP (kW)": 2},
        {"ERP (W)": None, "TX Power (W)": 50, "Amplifier (dB)": 3},
        {"Adj dB": 3},
        {"ERP (W)": None, "Zed": 100},
    ],
)
def test_no_answer_is_suggested_where_the_values_leave_it_open(cells):
    assert suggested(cells) == {}
