"""Compares a stated ERP with the higher one that the row's other figures give."""

from decimal import Decimal
from math import log10

from compliance.figures import exact
from compliance.files.problems import counted_rows
from compliance.files.stations import columns as col
from compliance.files.tables.body import Table
from compliance.files.tables.columns import Heading
from compliance.files.values.numbers import Cell

# A power that follows its ERP is kept to six digits, and a gain may be off by 0.01 dB between dBi and dBd.
_ARITHMETIC_DB = 0.011
# "1 kW" or "60 dBm" may be a rounded figure, but hides too much to pass without a word.
_UNREMARKED_DB = 0.05
MOST_ROUNDING_DB = 1.0


def _rounding_db(table: Table, place: int, headings: list[Heading]) -> float:
    """Return what half a unit in the last digit of each of these cells of a row comes to, in decibels."""

    def half_a_digit(cell: Cell, heading: Heading) -> float:
        value, unit = table.measure(cell, heading)
        half = Decimal("0.5").scaleb(min(int(value.as_tuple().exponent), 0))
        return float(half) if unit.startswith("db") or value <= 0 else 10 * log10(1 + half / value)

    return sum(table.read(heading, half_a_digit, [place])[0] or 0 for heading in headings)


class Shortfalls:
    """The rows whose stated ERP is under what `source` gives, by more than the ERP's own rounding."""

    def __init__(self, table: Table, source: str) -> None:
        self._table, self._source = table, source
        self._kept: list[tuple[int, float, float]] = []

    def compare(
        self, place: int, stated_w: float, computed_w: float, rounded: list[Heading], allowed_db: float = 0
    ) -> None:
        """Keep a row that falls short, to report it, or reject it if rounding cannot explain the gap.

        `rounded` has the columns behind `computed_w`. A gap of `allowed_db` needs no explanation.
        """
        table = self._table
        if (gap_db := 10 * log10(computed_w / stated_w) - _ARITHMETIC_DB) <= 0:
            return
        stated_in = table.of(col.ERP) + table.of(col.EIRP)
        roundings = filter(None, (_rounding_db(table, place, [heading]) for heading in stated_in))
        own_db = min(roundings, default=0)
        if gap_db > allowed_db and gap_db > min(
            own_db + _rounding_db(table, place, rounded), MOST_ROUNDING_DB
        ):
            message = f"The row's {self._source} give {_watts(computed_w)} ERP, not {exact(stated_w)} W."
            table.reject(place, stated_in[0].column, message)
        elif gap_db > min(own_db, _UNREMARKED_DB):
            self._kept.append((place, stated_w, computed_w))

    def report(self, reason: str) -> None:
        """Give one notice for the rows that were kept, with the figures of the widest gap."""
        if self._kept:
            numbers = self._table.numbers
            place, stated_w, computed_w = max(self._kept, key=lambda row: row[2] / row[1])
            self._table.problems.notice(
                f"In {counted_rows([numbers[row[0]] for row in self._kept])} the ERP is under what the "
                f"{self._source} give: row {numbers[place]} states {exact(stated_w)} W, and they give "
                f"{_watts(computed_w)}. The stated ERP is used, as {reason}."
            )


def _watts(value: float) -> str:
    return f"{exact(float(f'{value:.5g}'))} W"
