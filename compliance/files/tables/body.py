"""A table's records, read a column at a time. A cell that cannot be read is reported, and reads as None."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from itertools import zip_longest
from typing import Any, TypeVar

from compliance.figures import listed
from compliance.files.problems import Problem, Problems, quoted
from compliance.files.tables.columns import Column, Heading
from compliance.files.tables.sheets import NumberedRow, Sheet
from compliance.files.values.cells import Formatted, Unreadable
from compliance.files.values.numbers import Cell, DecimalMark, finite, split_unit
from compliance.files.values.units import HERTZ, WATTS, hertz_by_size, unit_key

T = TypeVar("T")
Parse = Callable[[Cell, Heading], T]
NEEDED = "A value is needed."
_NO_VALUE = frozenset({"", "-", "--", "—", "–", "n/a", "na", "none", "null"})
_ERROR = re.compile(r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|##+)|Err:[0-9]{3}")
_FORMULA_GUARD = re.compile(r"'(?='*[=+\-@])")
_AGREEMENT_TOLERANCE = Decimal("0.005")


class _Coarse(Decimal):
    """Watts converted from decibels, and so known only to within `slack`, set by the digits written."""

    slack: Decimal


class Table:
    """The records of one table, stored by column.

    A row's `place` is its index among the records, and its `number` is what the user sees in the file.
    """

    def __init__(
        self,
        sheet: Sheet,
        labels: list[str],
        header_row: int,
        rows: Sequence[NumberedRow],
        problems: Problems,
    ) -> None:
        self.sheet, self.problems, self.header_row = sheet, problems, header_row or None
        self.labels = _unique(labels)
        self.own_labels = list(labels)
        """The labels as the file has them, which may be blank or repeated."""
        self.numbers = [number for number, _ in rows]
        columns = list(zip_longest(*(cells for _, cells in rows), fillvalue=""))[: len(labels)]
        self.cells: list[Sequence[Cell]] = [*columns, *[[""] * len(rows)] * (len(labels) - len(columns))]
        self.headings: dict[Column, list[Heading]] = {}
        self.notes: list[tuple[int, str]] = []
        self.is_last = True
        """Whether this is the last table on its sheet, so that notes under it are not another's title."""
        self.totals: list[NumberedRow] = []
        self.unit_columns: dict[int, str] = {}
        """For the index of each column that holds units, the labels of the columns that they apply to."""
        self.set_aside: set[int] = set()
        """The indexes of the columns that the user said to ignore."""
        self.likely: dict[str, str] = {}
        """The likeliest answer about each column in doubt, by its label, as a mapping gives it."""
        self.made_up: set[Column] = set()
        """The missing columns whose values the reader is to make."""
        self.ignored: list[str] = []
        self.unplaced: list[str] = []
        """The labels in `ignored` that are not known to be harmless."""
        self.mark = DecimalMark()
        self.mark.usual = "." if sheet.delimiter in (",", None) else None
        self.given: dict[Column, Sequence[int]] = {}
        """The places of the rows that took a column's value from the user's mapping."""
        self.rejections: list[tuple[int, Column, Problem]] = []
        """The place, column and problem of each cell that was rejected."""
        self._rejected: dict[int, set[Column]] = {}

    def __len__(self) -> int:
        return len(self.numbers)

    def __iter__(self) -> Iterator["Row"]:
        return (Row(self, place) for place in range(len(self)))

    def has(self, column: Column) -> bool:
        return column in self.headings

    def of(self, *columns: Column) -> list[Heading]:
        """Return the headings matched to these columns, from left to right."""
        found = (heading for column in columns for heading in self.headings.get(column, ()))
        return sorted(found, key=lambda heading: heading.index)

    def label(self, column: Column) -> str:
        return self.headings[column][0].label if self.has(column) else column.name

    def filled(self, index: int) -> set[Cell]:
        """Return the distinct values of a column, without blanks and marks such as "n/a"."""
        cells = {cell.strip() if type(cell) is str else cell for cell in set(self.cells[index])}
        return {cell for cell in cells if not isinstance(cell, str) or cell.lower() not in _NO_VALUE}

    def speaks_for_all(self, row: int) -> bool:
        """Return whether a note in this row is a title or a footnote. Row 0 means another sheet."""
        return 0 < row <= (self.header_row or 0) or (self.is_last and row > max(self.numbers[-1:], default=0))

    def ignore(self, column: Column) -> None:
        self.problems.notice(f"Ignored column: {quoted(self.label(column))}.")
        del self.headings[column]

    def ask(self, label: str, message: str) -> None:
        self.problems.ask(message, self.header_row, label)

    def ask_once(self, label: str, message: str) -> None:
        """Ask about a column, unless it has a question already. One answer gives its field and its unit."""
        if all((found.row, found.field) != (self.header_row, label) for found in self.problems.found):
            self.ask(label, message)

    def require(self, *alternatives: Column, advice: str = "") -> None:
        if not any(map(self.has, alternatives)):
            message = f"The column is missing. {advice}" if advice else "The column is missing."
            if self.unplaced:
                message += f" These headers were not understood: {listed(map(quoted, self.unplaced))}."
            self.ask(alternatives[0].name, message)

    def reject(self, place: int, about: Column | Heading, message: str) -> None:
        column = about.column if isinstance(about, Heading) else about
        label = about.label if isinstance(about, Heading) else self.label(about)
        if not self.was_rejected(place, column):
            self._rejected.setdefault(place, set()).add(column)
            problem = Problem(message, self.problems.source, self.numbers[place], label)
            self.rejections.append((place, column, problem))
            self.problems.add(message, problem.row, label)

    def was_rejected(self, place: int, *columns: Column) -> bool:
        """Return whether the row has a rejected cell in these columns, or in any if none is given."""
        return place in self._rejected and not (columns and self._rejected[place].isdisjoint(columns))

    def read(self, heading: Heading, parse: Parse[T], places: Sequence[int] | None = None) -> list[T | None]:
        """Parse the cells under one heading. Columns repeat, so each distinct cell is parsed once."""
        column = self.cells[heading.index]
        cells = column if places is None else [column[place] for place in places]
        values: dict[Cell, Any] = dict.fromkeys(cells)
        faults = {}
        for cell in values:
            try:
                if (value := self._cleaned(cell, heading.column)) is not None:
                    values[cell] = parse(value, heading)
            except ValueError as error:
                message = (
                    str(cell) if isinstance(cell, Unreadable) else f"{quoted(str(cell).strip())} {error}"
                )
                faults[cell] = message if message.endswith((".", "?")) else f"{message}."
        for place, cell in zip(places or range(len(cells)), cells, strict=True) if faults else ():
            if cell in faults:
                self.reject(place, heading, faults[cell])
        return [values[cell] for cell in cells]

    def _cleaned(self, cell: Cell, column: Column) -> Cell | None:
        if type(cell) is not str:
            if isinstance(cell, Unreadable):
                raise ValueError(cell)
            return cell
        text = cell.strip()
        if not text or (column.units and text.lower() in _NO_VALUE):
            return None
        if text[0] in "#E" and not self.sheet.is_keyed and _ERROR.fullmatch(text):
            raise ValueError("is a spreadsheet's error, not a value")
        return text[1:] if text[0] == "'" and self.sheet.delimiter and _FORMULA_GUARD.match(text) else text

    def values(
        self, column: Column, parse: Parse[T], *, required: bool = False, places: Sequence[int] | None = None
    ) -> list[T | None]:
        """Parse a column. Where several headings match it, reject the rows in which they disagree."""
        rows = range(len(self)) if places is None else places
        headings = self.of(column)
        values: list[T | None] = self.read(headings[0], parse, places) if headings else [None] * len(rows)
        for duplicate in headings[1:]:
            for index, value in enumerate(self.read(duplicate, parse, places)):
                if values[index] is None:
                    values[index] = value
                elif value is not None and not _agree(values[index], value, column):
                    advice = "If one of them is something else, say that it is to be ignored."
                    self.reject(
                        rows[index], column, f"It disagrees with column {quoted(duplicate.label)}. {advice}"
                    )
                elif value is not None and value != values[index]:
                    values[index] = self._choose(values[index], value, headings[0], duplicate)
        for index, value in enumerate(values) if required else ():
            if value is None:
                self.reject(rows[index], column, NEEDED)
        return values

    def _choose(self, first: Any, second: Any, heading: Heading, duplicate: Heading) -> Any:
        """Return the figure that errs towards a fail, unless it is only the other rounded to decibels."""
        for coarse, fine in ((first, second), (second, first)):
            if abs(first - second) <= _slack(coarse) and not _slack(fine):
                return fine
        if not (side := heading.column.cautious):
            return first
        both = f"{quoted(heading.label)} and {quoted(duplicate.label)}"
        self.problems.notice(f"Where {both} differ a little, the {side} is used.")
        return max(first, second) if side == "higher" else min(first, second)

    def texts(self, column: Column, parse: Callable[[str], T], **options: Any) -> list[T | None]:
        return self.values(column, lambda cell, _: parse(text_of(cell)), **options)

    def quantities(
        self, column: Column, low: float, high: float, unit: str, **options: Any
    ) -> list[Decimal | None]:
        """Return a column's numbers in the product's own unit, rejecting those outside `low` to `high`."""
        return self.values(
            column, lambda cell, heading: self.quantity(cell, heading, low, high, unit), **options
        )

    def quantity(self, cell: Cell, heading: Heading, low: float, high: float, unit: str) -> Decimal:
        value, written_unit = self.measure(cell, heading)
        converted = (
            hertz_by_size(value) if written_unit == "bysize" else heading.column.units[written_unit](value)
        )
        if heading.column.units is WATTS and written_unit.startswith("db"):
            converted = _Coarse(converted)
            converted.slack = converted * Decimal("0.125").scaleb(min(int(value.as_tuple().exponent), 0))
        return within(converted, low, high, unit)

    def measure(self, cell: Cell, heading: Heading) -> tuple[Decimal, str]:
        """Return a cell's number and its unit, which is the cell's own or else the column's."""
        column = heading.column
        digits = suffix = ""
        if isinstance(cell, Formatted):
            suffix = cell.unit
        elif isinstance(cell, str):
            digits, suffix = split_unit(cell)
        if suffix:  # "500 W ERP" only says again what the column is
            suffix = " ".join(
                word for word in suffix.split() if word.lower() != column.aliases.partition(" ")[0]
            )
        if suffix and unit_key(suffix) not in column.units:
            raise ValueError("is not a number in a unit that this column takes")
        unit = unit_key(suffix) if suffix else heading.unit
        if isinstance(cell, Formatted | Decimal):
            value = finite(cell if isinstance(cell, Decimal) else cell.value)
        else:
            value = self.mark.read(digits, grouped=heading.grouped or unit == "khz")
        if unit is None and column.assumed_unit is None:
            raise ValueError(f"has no unit; name one in the header, as in {quoted(column.name)}")
        if unit is None and column.assumed_unit != "by size" and column.topic:
            self.problems.notice(
                f"Column {quoted(heading.label)} names no unit, and was read as {column.assumed_unit}."
            )
        return value, unit or unit_key(column.assumed_unit or "")


class Row:
    """One row of a table, for readers of short tables that work row by row."""

    def __init__(self, table: Table, place: int) -> None:
        self._table, self._place, self.number = table, place, table.numbers[place]

    @property
    def is_sound(self) -> bool:
        return not self._table.was_rejected(self._place)

    def reject(self, column: Column, message: str) -> None:
        self._table.reject(self._place, column, message)

    def was_rejected(self, column: Column) -> bool:
        return self._table.was_rejected(self._place, column)

    def filled(self, column: Column) -> list[tuple[Heading, Cell]]:
        cells = (
            (heading, self._table.read(heading, lambda cell, _: cell, [self._place])[0])
            for heading in self._table.of(column)
        )
        return [(heading, cell) for heading, cell in cells if cell is not None]

    def read(
        self, column: Column, parse: Callable[[Cell, Heading], T], *, required: bool = False
    ) -> T | None:
        return self._table.values(column, parse, required=required, places=[self._place])[0]

    def text(self, column: Column, parse: Callable[[str], T], *, required: bool = False) -> T | None:
        return self._table.texts(column, parse, required=required, places=[self._place])[0]

    def quantity(
        self, column: Column, low: float, high: float, unit: str, *, required: bool = False
    ) -> Decimal | None:
        return self._table.quantities(column, low, high, unit, required=required, places=[self._place])[0]


def text_of(cell: Cell) -> str:
    return str(cell) if isinstance(cell, str) else f"{finite(cell).normalize():f}"


def within(value: Decimal, low: float, high: float, unit: str) -> Decimal:
    if not low <= value <= high:
        low_text, high_text = (f"{bound:,.6f}".rstrip("0").rstrip(".") for bound in (low, high))
        raise ValueError(f"is out of range: it must be from {low_text} to {high_text} {unit}")
    return value


def _unique(labels: list[str]) -> list[str]:
    counts = Counter(label.casefold() for label in labels)
    return [
        label if label and counts[label.casefold()] == 1 else f"{label} #{index}".strip()
        for index, label in enumerate(labels, 1)
    ]


def _slack(value: Decimal) -> Decimal:
    return value.slack if isinstance(value, _Coarse) else Decimal(0)


def _agree(first: object, second: object, column: Column) -> bool:
    """Return whether two values are the same, allowing for the rounding of a figure given in two units."""
    if isinstance(first, Decimal) and isinstance(second, Decimal) and column.units is not HERTZ:
        slack = map(_slack, (first, second))
        # A share of a northing would be kilometres, and neither of two northings is the cautious one.
        share = _AGREEMENT_TOLERANCE if column.cautious or column.rounding == "0" else 0
        return abs(first - second) <= max(abs(first) * share, Decimal(column.rounding), *slack)
    return first == second
