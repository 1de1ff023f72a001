"""One row of a table. A cell that cannot be read is reported, and reads as None."""

from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from typing import Any, TypeVar

from compliance.files.columns import Column, Heading
from compliance.files.numbers import Cell, DecimalMark, finite, split_unit
from compliance.files.problems import Problems, quoted
from compliance.files.units import HERTZ, hertz_by_size, unit_key

T = TypeVar("T")
_NO_VALUE = frozenset({"", "-", "--", "—", "–", "n/a", "na", "none", "null"})
_TWIN_TOLERANCE = 0.005


class Row:
    def __init__(
        self,
        number: int,
        cells: Sequence[Cell],
        headings: Mapping[Column, list[Heading]],
        mark: DecimalMark,
        problems: Problems,
        known: dict[tuple[int, Cell], Any],
    ) -> None:
        """`known` holds what cells of earlier rows came to, since most columns repeat themselves."""
        self._known = known
        self.number = number
        self.is_sound = True
        self._cells = cells
        self._headings = headings
        self._mark = mark
        self._problems = problems
        self._rejected: set[Column] = set()

    def reject(self, column: Column, message: str) -> None:
        if column not in self._rejected:
            headings = self._headings.get(column)
            self._problems.add(message, self.number, headings[0].label if headings else column.name)
        self._rejected.add(column)
        self.is_sound = False

    def was_rejected(self, column: Column) -> bool:
        return column in self._rejected

    def filled(self, column: Column) -> list[tuple[Heading, Cell]]:
        found = []
        for heading in self._headings.get(column, ()):
            cell = self._cells[heading.index] if heading.index < len(self._cells) else ""
            if isinstance(cell, str):
                cell = cell.strip()
                if not cell or (column.units and cell.lower() in _NO_VALUE):
                    continue
            elif cell.is_nan():
                cell = "NaN"
            found.append((heading, cell))
        return found

    def read(
        self, column: Column, parse: Callable[[Cell, Heading], T], *, required: bool = False
    ) -> T | None:
        if not required and column not in self._headings:
            return None
        values = []
        for heading, cell in self.filled(column):
            try:
                if (key := (heading.index, cell)) not in self._known:
                    self._known[key] = parse(cell, heading)
                values.append((heading, self._known[key]))
            except ValueError as error:
                self.reject(
                    column, f"{quoted(cell)} {error}".rstrip(".") + ("" if str(error).endswith("?") else ".")
                )
                return None
        if not values:
            if required:
                self.reject(column, "A value is needed.")
            return None
        for heading, twin in values[1:]:
            if not _agree(values[0][1], twin, column):
                self.reject(column, f"It disagrees with column {quoted(heading.label)}. Keep one of the two.")
                return None
        return values[0][1]

    def text(self, column: Column, parse: Callable[[str], T], *, required: bool = False) -> T | None:
        return self.read(column, lambda cell, _: parse(str(cell)), required=required)

    def quantity(
        self, column: Column, low: float, high: float, unit: str, *, required: bool = False
    ) -> Decimal | None:
        """A number in the product's own `unit`, between `low` and `high`."""

        def parse(cell: Cell, heading: Heading) -> Decimal:
            value = self._convert(cell, heading)
            if not low <= value <= high:
                raise ValueError(f"is out of range: it must be from {_bound(low)} to {_bound(high)} {unit}")
            return value

        return self.read(column, parse, required=required)

    def _convert(self, cell: Cell, heading: Heading) -> Decimal:
        column, unit = heading.column, heading.unit
        if isinstance(cell, Decimal):
            value = finite(cell)
        else:
            digits, suffix = split_unit(cell)
            if suffix and unit_key(suffix) not in column.units:
                raise ValueError("is not a number in a unit that this column takes")
            unit = unit_key(suffix) if suffix else unit
            value = self._mark.read(digits, grouped=heading.grouped or unit == "khz")
        if unit is None and column.units is HERTZ and column.assumed_unit == "by size":
            return hertz_by_size(value)
        if unit is None:
            if column.assumed_unit is None:
                raise ValueError(f"has no unit; name one in the header, as in {quoted(column.name)}")
            self._problems.notice(
                f"Column {quoted(heading.label)} names no unit, and was read as {column.assumed_unit}."
            )
            unit = unit_key(column.assumed_unit)
        return column.units[unit](value)


def _bound(value: float) -> str:
    return f"{value:,.6f}".rstrip("0").rstrip(".")


def _agree(first: object, second: object, column: Column) -> bool:
    """One figure in two units agrees to within the rounding of either."""
    if isinstance(first, Decimal) and isinstance(second, Decimal) and column.units is not HERTZ:
        return abs(first - second) <= abs(first) * Decimal(_TWIN_TOLERANCE)
    return first == second
