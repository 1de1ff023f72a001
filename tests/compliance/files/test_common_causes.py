"""One wrong answer gives one error, which names the answer."""

import pytest

from compliance import ColumnMapping, InputError, Source
from compliance.files.stations.reader import read_stations
from tests.data import as_csv


def sheet(count=250, **cells):
    def row(n):
        site = {"Site": f"S{n}", "Class": "base", "Lat": 41.5 + n / 1e5, "Lon": -72.7, "Freq (MHz)": 940.425}
        whole = site | {"ERP (W)": 100 + n % 50, "Emission": "45K0F1D", "Zed": 100 + n, "Notes": "Hill"}
        whole |= {name: cell(n) if callable(cell) else cell for name, cell in cells.items()}
        return {name: cell for name, cell in whole.items() if cell is not None}

    return [row(n) for n in range(count)]


def problems(rows, columns=None, **answers):
    mapping = ColumnMapping({"Zed": "ignore"} | (columns or {}), **answers)
    with pytest.raises(InputError) as raised:
        read_stations(Source("sites.csv", as_csv(rows), mapping=mapping))
    return raised.value.problems


@pytest.mark.parametrize(
    "cells, columns, values, field, count",
    [
        ({}, {"Notes": "haat_m"}, {}, "Notes", 250),
        ({}, {"Zed": "erp_w"}, {}, "Zed", 200),  # it agrees with the true column in the first 50 rows
        ({}, {"ERP (W)": "erp_w:dBW"}, {}, "ERP (W)", 250),
        ({}, {"Freq (MHz)": "frequency_mhz:kHz"}, {}, "Freq (MHz)", 250),
        ({}, {"Lat": "longitude", "Lon": "latitude"}, {}, "Lon", 250),
        ({}, {"Site": "ignore", "Notes": "station"}, {}, "Notes", 249),
        ({"Zed": lambda n: 1500 if n < 40 else 100}, {"Zed": "antenna_height_m:m"}, {}, "Zed", 40),
        ({"Emission": None}, {}, {"emission": "FM"}, "emission", 250),
        ({"Emission": lambda n: "" if n % 5 else "45K0F1D"}, {}, {"emission": "FM"}, "emission", 200),
        ({"Freq (MHz)": 940425}, {}, {}, "Freq (MHz)", 250),
    ],
)
def test_one_cause_is_one_question(cells, columns, values, field, count):
    [problem] = problems(sheet(**cells), columns, values=values)
    assert (problem.is_question, problem.field) == (True, field)
    assert len({fault.row for fault in problem.faults}) == count
    assert f"{count} rows cannot be used" in problem.message
    assert problem.faults[0].message in problem.message


def test_a_few_bad_cells_keep_their_own_errors_beside_the_question():
    rows = sheet(Zed=lambda n: "tall" if n in (3, 4, 5) else 30)
    question, *others = problems(rows, {"Zed": "haat_m", "Notes": "border_km"})
    assert (question.field, [(other.row, other.field) for other in others]) == (
        "Notes",
        [(5, "Zed"), (6, "Zed"), (7, "Zed")],
    )


def test_a_sheet_that_stops_the_reader_is_still_one_question():
    [problem] = problems(sheet(12_000), {"Notes": "haat_m"})
    assert "at least 10,000 rows" in problem.message
