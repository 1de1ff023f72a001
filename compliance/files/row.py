"""One row of a table, for a reader that has few."""

from collections.abc import Callable
from decimal import Decimal
from typing import TYPE_CHECKING, TypeVar

from compliance.files.columns import Column, Heading
from compliance.files.numbers import Cell

if TYPE_CHECKING:
    from compliance.files.body import Table

T = TypeVar("T")


class Row:
    def __init__(self, table: "Table", place: int) -> None:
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
            (one, self._table.read(one, lambda cell, _: cell, [self._place])[0])
            for one in self._table.of(column)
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
