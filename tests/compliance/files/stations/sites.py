"""Small station lists, written cell by cell."""

import pytest

from compliance import ColumnMapping, InputError, Source
from compliance.files.stations.reader import read_stations
from tests.data import as_csv

_SITE = {"Class": "base", "Lat": 39.7392, "Lon": -104.9903, "Freq (MHz)": 930.825, "ERP (W)": 100}


def sites(cells, count=1, **answers):
    """Return a list with these cells. None drops a column, and a function gives a cell for each row."""
    whole = {"Site": lambda number: f"S{number}", **_SITE, "Emission": "45K0F1D", **cells}
    rows = [
        {name: cell(number) if callable(cell) else cell for name, cell in whole.items() if cell is not None}
        for number in range(count)
    ]
    return Source("sites.csv", as_csv(rows), mapping=ColumnMapping(**answers))


def problems_of(source):
    with pytest.raises(InputError) as raised:
        read_stations(source)
    return raised.value.problems
