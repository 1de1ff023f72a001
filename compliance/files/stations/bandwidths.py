"""Compares a list's column of bandwidths with its emission designators, by which the stations are judged."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from compliance.files.problems import counted_rows, quoted
from compliance.files.stations import columns as col
from compliance.files.stations.unused_columns import NOT_IN_USE
from compliance.files.tables.body import Table
from compliance.files.tables.columns import header_words
from compliance.files.tables.contents import figure_in
from compliance.files.values.numbers import Cell
from compliance.files.values.units import HERTZ, word_set
from compliance.spectrum.emission import Emission

_NAMES = word_set("bandwidth bw obw nbw")
_OF_THE_SIGNAL = word_set("occupied necessary measured emission signal obw nbw")
_OF_SOMETHING_ELSE = NOT_IN_USE | word_set(
    "authorised authorized antenna filter duplexer combiner cavity backhaul resolution video "
    "bps kbps mbps gbps deg percent"
)
_CHANNEL_WIDTHS_HZ = (6_250, 12_500, 25_000, 50_000, 100_000, 150_000)


class _Excess(NamedTuple):
    """A row whose bandwidth is more than its designator's."""

    number: int
    cell: Cell
    emission: Emission
    is_channel_width: bool
    """Whether the bandwidth is that of the narrowest channel that holds the emission."""


def check_header(table: Table) -> None:
    """Ask about each column that gives a wider signal than the designators do."""
    taken = {heading.index for heading in table.of(*table.headings)} | table.set_aside
    for index, label in enumerate(table.labels):
        words = set(header_words(table.own_labels[index]))
        is_named = bool(words & _NAMES) or {"band", "width"} <= words
        if index in taken or not is_named or words & _OF_SOMETHING_ELSE:
            continue
        found = list(_excesses(table, index, next(iter(words & HERTZ.keys()), "")))
        if wider := [row for row in found if words & _OF_THE_SIGNAL or not row.is_channel_width]:
            first = wider[0]
            table.unplaced.append(label)
            table.ask(
                label,
                f"It is wider than the emission designator in {counted_rows(row.number for row in wider)}: "
                f"row {first.number} has {quoted(first.cell)} beside {first.emission.designator}. If it is "
                "the signal's bandwidth, correct the designator. If not, say that it is to be ignored.",
            )
        elif found:
            table.problems.notice(
                f"Column {quoted(label)} was taken for the channel's width. The designator is judged."
            )


def _excesses(table: Table, index: int, unit: str) -> Iterator[_Excess]:
    for heading in table.of(col.EMISSION):
        for number, cell, designator in zip(
            table.numbers, table.cells[index], table.cells[heading.index], strict=True
        ):
            try:
                emission = Emission.parse(str(designator))
            except ValueError:
                continue  # the row is rejected when it is read
            stated_hz, hertz = Decimal(emission.bandwidth_millihertz) / 1000, _hertz(cell, unit)
            # A designator is rounded to three digits (§2.202(b)).
            if hertz - stated_hz > Decimal("0.005").scaleb(stated_hz.adjusted()):
                channel_hz = next((width for width in _CHANNEL_WIDTHS_HZ if width >= stated_hz), None)
                yield _Excess(number, cell, emission, hertz == channel_hz)


def _hertz(cell: Cell, unit: str) -> Decimal:
    """Return a cell's bandwidth, or 0 if it has none. With no unit, its size tells MHz, kHz and Hz apart."""
    try:
        return Decimal(Emission.parse(f"{str(cell).strip()[:4]}F1D").bandwidth_millihertz) / 1000
    except ValueError:  # it is not written as a designator is, like 45K0
        number, own_unit = figure_in(cell) or (Decimal(0), "")
    unit = {"k": "khz", "m": "mhz"}.get(own_unit, own_unit) or unit
    convert = HERTZ.get(unit or ("mhz" if number < 1 else "khz" if number < 1000 else "hz"))
    return convert(number) if convert else Decimal(0)
