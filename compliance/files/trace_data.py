"""Finds the sweep in an analyser export: the long run of numeric rows, among settings and marker tables."""

import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from compliance.arrays import Floats
from compliance.files.numbers import readings, split_unit
from compliance.files.problems import Problems, unusable
from compliance.files.source import MOST_ROWS, Source
from compliance.files.text import LONGEST_ROW, decode, lines_of, split_rows
from compliance.files.workbook import is_workbook, read_sheets

MOST_SETTINGS = 5_000
MOST_TRACES = 16
_POINT_LABEL = re.compile(r"P_[0-9]+")
_UNIT = re.compile(r"[kMG]?Hz|dB[^\s]{0,12}", re.IGNORECASE)
_NO_READING = frozenset({"", "-", "--", "---", "n/a", "#n/a", "#num!", "-1.#inf", "-1.#ind", "-∞"})

Line = tuple[int, list[str]]


@dataclass
class Block:
    """Consecutive rows of numbers."""

    width: int
    first_row: int
    last_row: int
    above: list[Line]
    """The few rows of text just before it, nearest last."""
    units: list[str]
    """Units written on the rows themselves."""
    values: array = field(default_factory=lambda: array("d"))

    @property
    def columns(self) -> Floats:
        return np.array(self.values).reshape(-1, self.width).T

    def __len__(self) -> int:
        return len(self.values) // self.width


@dataclass(frozen=True)
class Export:
    settings: list[Line]
    blocks: list[Block]


def read_export(source: Source, problems: Problems) -> Export:
    settings: list[Line] = []
    blocks: list[Block] = []
    current: Block | None = None
    for count, (number, cells) in enumerate(_lines(source, problems)):
        if count > MOST_ROWS + MOST_SETTINGS or len(settings) + len(blocks) > MOST_SETTINGS:
            limits = f"{MOST_ROWS:,} points and {MOST_SETTINGS:,} other rows"
            raise unusable(source.name, f"The file is over the limit for a trace: {limits}.", row=number)
        parsed = _numeric_row(cells, current.width if current else None)
        if parsed is None:
            settings.append((number, cells))
            current = None
            continue
        values, units = parsed
        if current is None or len(values) != current.width:
            since = blocks[-1].last_row if blocks else 0
            current = Block(
                len(values), number, number, [line for line in settings[-6:] if line[0] > since], units
            )
            blocks.append(current)
        elif units != current.units and units:
            raise unusable(source.name, "The unit differs from that of the rows above.", row=number)
        current.values.extend(values)
        current.last_row = number
    return Export(settings, blocks)


def _lines(source: Source, problems: Problems) -> Iterator[Line]:
    if is_workbook(source):
        sheets = [
            rows
            for name, rows in read_sheets(source).items()
            if source.sheet in (None, name) and len(rows) > 1
        ]
        if len(sheets) != 1:
            raise unusable(
                source.name, "The workbook must have one sheet with a trace, or the sheet must be named."
            )
        return ((number, [str(cell).strip() for cell in cells]) for number, cells in sheets[0])
    text = decode(source, problems).replace("\0", "")
    delimiter = max(";\t,| ", key=lambda candidate: _numeric_rows_among_first(text, candidate))
    # Settings hold stray quotation marks, so each line is split by itself.
    numbered = (
        (number, _split(source.name, line, delimiter, number))
        for number, line in enumerate(lines_of(text), 1)
    )
    return ((number, cells) for number, cells in numbered if any(cells))


def _split(name: str, line: str, delimiter: str, number: int) -> list[str]:
    if len(line) > LONGEST_ROW:
        raise unusable(name, f"The row is over {LONGEST_ROW:,} characters long.", row=number)
    if '"' in line:
        return [
            cell.strip() for _, cells in split_rows(name, line.strip("\r\n"), delimiter) for cell in cells
        ]
    return line.split() if delimiter == " " else [cell.strip() for cell in line.split(delimiter)]


def _numeric_rows_among_first(text: str, delimiter: str) -> int:
    lines = (line for line in islice(lines_of(text), 1500) if len(line) < 1000)
    return sum(_numeric_row(_split("", line, delimiter, 0), None) is not None for line in lines)


def _numeric_row(cells: list[str], width: int | None) -> tuple[list[float], list[str]] | None:
    """The numbers and units of a row that holds nothing else. Inside a sweep, a blank level is NaN."""
    values: list[float] = []
    units: list[str] = []
    for cell in cells[: 3 * MOST_TRACES]:
        try:
            values.append(float(cell))
        except ValueError:
            if cell.lower() in _NO_READING:
                if cell or (width and values):
                    values.append(np.nan)
            elif _UNIT.fullmatch(cell):
                units.append(cell)
            elif not _POINT_LABEL.fullmatch(cell):
                written = _written_number(cell)
                if written is None:
                    return None
                values.append(written[0])
                units += written[1]
    while width and len(values) > width and np.isnan(values[-1]):
        values.pop()
    if width and len(values) == 1:
        values += [np.nan] * (width - 1)
    return (values, units) if 2 <= len(values) <= MOST_TRACES + 1 else None


def _written_number(cell: str) -> tuple[float, list[str]] | None:
    try:
        digits, unit = split_unit(cell)
    except ValueError:
        return None
    found = readings(digits, grouped=False)
    if not found or (unit and not _UNIT.fullmatch(unit)):
        return None
    return float(next(iter(found.values()))), [unit] if unit else []
