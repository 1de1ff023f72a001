"""Tells whether a column of powers with no unit may be in kilowatts, as a broadcaster's list is."""

from compliance.files.stations import columns as col
from compliance.files.tables.body import Table
from compliance.files.tables.columns import Heading
from compliance.files.tables.contents import Contents, figure_in
from compliance.files.values.names import parse_class
from compliance.files.values.numbers import Cell
from compliance.filings.stations import StationClass

_MOST_KW = 1_000  # of a television station
_LEAST_BASE_W = 10
_BROADCAST_MHZ = ((54, 108), (174, 216), (470, 608))


def may_be_kilowatts(table: Table, heading: Heading) -> bool:
    """Return whether the list is of broadcast stations, or a base station would have only a few watts."""
    if not Contents(table, heading.index).all_within(0, _MOST_KW):
        return False
    classes = next((table.cells[found.index] for found in table.of(col.CLASS)), [""] * len(table))
    rows = set(zip(table.cells[heading.index], classes, strict=True))
    return is_of_broadcasters(table) or any(_is_few(power) and _may_be_base(kind) for power, kind in rows)


def is_of_broadcasters(table: Table) -> bool:
    numbers = [n for heading in table.of(col.FREQUENCY) for n in Contents(table, heading.index).numbers]
    return bool(numbers) and all(any(low <= n <= high for low, high in _BROADCAST_MHZ) for n in numbers)


def _is_few(power: Cell) -> bool:
    figure = figure_in(power)
    return figure is not None and not figure[1] and figure[0] < _LEAST_BASE_W


def _may_be_base(kind: Cell) -> bool:
    try:
        return parse_class(str(kind)) is StationClass.BASE
    except ValueError:
        return True
