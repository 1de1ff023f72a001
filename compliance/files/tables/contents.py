"""What a column's cells show of it: figures, or dates, codes, percentages and free text."""

import re
from collections.abc import Iterator
from decimal import Decimal
from functools import cached_property

from compliance.files.tables.body import Table
from compliance.files.tables.columns import Column, header_words
from compliance.files.values.numbers import Cell, finite, readings, split_unit
from compliance.files.values.units import HERTZ, hertz_by_size, unit_key

_LONGEST_TEXT, _LONGEST_UNIT, _MOST_WORDS = 200, 6, 6
_DATE = re.compile(
    r"((19|20)[0-9]{2}([-/.]?)[01][0-9]\3[0-3][0-9]|[0-3]?[0-9]([-/.])\w{1,3}\4(19|20)[0-9]{2}"
    r"|[0-3]?[0-9]/[0-3]?[0-9]/[0-9]{2})([ T].*)?"
)
_CODE = re.compile(r"0[0-9]+|[0-9]{5,}(\.0)?")
_SEVERAL_FIGURES = re.compile(r"[^0-9]{0,8}[0-9][^a-zA-Z]*([a-zA-Z]{1,3}\b[^a-zA-Z]*)*")
_FIGURE_IN_WORDS = re.compile(r"[0-9] ?(ft|feet|met(er|re)s?|k?m|mi|miles|k?w|watts|db[a-z]?|mhz)\b", re.I)


def figure_in(cell: Cell) -> tuple[Decimal, str] | None:
    """Return a cell's number and unit, or None if it has none. An ambiguous number reads as the larger."""
    try:
        if isinstance(cell, Decimal):
            return finite(cell), ""
        digits, unit = split_unit(cell[:_LONGEST_TEXT])
        found = readings(digits, grouped="," in digits)
        if found and len(unit) <= _LONGEST_UNIT:
            return finite(max(found.values(), key=abs)), unit_key(unit)
    except ValueError:
        pass
    return None


class Contents:
    """The words of one column's header, and the distinct values under it."""

    def __init__(self, table: Table, index: int) -> None:
        self.table, self.index = table, index
        # A value that was given for every row is a column with no header.
        self.words = frozenset(header_words(table.own_labels[index] if index < len(table.own_labels) else ""))
        self.cells = table.filled(index)

    @cached_property
    def texts(self) -> list[str]:
        return [str(cell)[:_LONGEST_TEXT] for cell in self.cells]

    @cached_property
    def _figures(self) -> list[tuple[Decimal, str]]:
        return list(filter(None, map(figure_in, self.cells)))

    @cached_property
    def numbers(self) -> list[Decimal]:
        return [number for number, _ in self._figures]

    @cached_property
    def units(self) -> frozenset[str]:
        """The words that may be units: the header's, and those after the cells' numbers."""
        return self.words | {unit for _, unit in self._figures if unit}

    @property
    def has_figures(self) -> bool:
        """Whether a cell is a figure, or several as in "100/250", or has one in a few words. No date is."""
        return any(
            (_FIGURE_IN_WORDS.search(text) and len(text.split()) <= _MOST_WORDS)
            or ((figure_in(text) or _SEVERAL_FIGURES.fullmatch(text[:40])) and not _DATE.fullmatch(text))
            for text in self.texts
        )

    @property
    def is_mostly_numbers(self) -> bool:
        return 2 * len(self.numbers) >= len(self.cells) > 0

    @property
    def are_codes(self) -> bool:
        """Whether the cells are all flags of 0 and 1, long whole numbers, or numbers with a leading zero."""
        return set(self.numbers) <= {0, 1} or all(map(_CODE.fullmatch, self.texts))

    @property
    def are_percentages(self) -> bool:
        return not self.units.isdisjoint({"percent", "pct", "percentage"}) and self.all_within(-100, 100)

    def all_within(self, low: float, high: float) -> bool:
        return all(low <= number <= high for number in self.numbers)

    def unit_for(self, column: Column) -> str | None:
        """Return the one unit of `column` that the header names, if there is just one."""
        named = self.words & column.units.keys()
        return next(iter(named)) if len(named) == 1 else None

    def beside(self, column: Column) -> Iterator[tuple[Decimal | None, Decimal | None]]:
        """Yield each filled cell read as `column`, with the row's own figure for `column`.

        Both are in the product's unit. Either is None if it cannot be read.
        """
        heading = self.table.of(column)[0]
        unit = heading.unit or unit_key(column.assumed_unit or "")
        ours, theirs = self.table.cells[self.index], self.table.cells[heading.index]
        for cell, given in set(zip(ours, theirs, strict=True)):
            if (cell.strip() if type(cell) is str else cell) in self.cells:
                yield _converted(cell, column, self.unit_for(column) or unit), _converted(given, column, unit)


def _converted(cell: Cell, column: Column, unit: str) -> Decimal | None:
    if not (figure := figure_in(cell)):
        return None
    number, unit = figure[0], figure[1] or unit
    try:
        if unit in column.units:
            return column.units[unit](number)
        return hertz_by_size(number) if column.units is HERTZ else None
    except ValueError:
        return None
