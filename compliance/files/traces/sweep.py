"""Finds the sweep in an analyser export: the long run of numeric rows, among settings and marker tables."""

import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, islice
from math import isnan

import numpy as np

from compliance.arrays import Floats
from compliance.files.problems import Problems, unusable
from compliance.files.source import MOST_ROWS, Source
from compliance.files.text import LONGEST_ROW, decode, lines_of, split_rows
from compliance.files.traces.rows import Line, wide_sweeps
from compliance.files.values.cells import Unreadable
from compliance.files.values.numbers import is_plain_number, readings, split_unit
from compliance.files.workbooks.reader import is_workbook, read_sheets

MOST_SETTINGS = 5_000
MOST_TRACES = 1_000
_WIDE_WITHIN_ROWS = 30
MOST_VALUES = 20_000_000
_UNIT = re.compile(r"[kMG]?Hz|dB[^\s]{0,12}", re.IGNORECASE)
_NO_READING = re.compile(r"-+|n/a|#[a-z/0]+[!?]?|-?1\.#\w+|-?nan\(\w*\)|-∞|--\.-", re.IGNORECASE)
_BESIDE_THE_NUMBERS = re.compile(
    r"P_[0-9]+|pass(ed)?|fail(ed)?|ok|[0-9]{1,4}[-/][0-9]{1,2}[-/][0-9]{1,4}([ T][0-9:.]+Z?)?|"
    r"[0-9]{1,2}:[0-9:.]+|[0-9]{1,3}([.,][0-9]*)? ?%",
    re.IGNORECASE,
)


@dataclass
class Block:
    """Consecutive rows of numbers."""

    width: int
    first_row: int
    last_row: int
    above: list[Line]
    """The few rows of text just before the block, nearest last."""
    units: list[str]
    """Units written on the rows themselves."""
    values: array = field(default_factory=lambda: array("d"))
    places: list[int] = field(default_factory=list)
    """The index of each of the block's columns in a row of cells."""
    delimiter: str | None = None

    @property
    def columns(self) -> Floats:
        return np.array(self.values).reshape(-1, self.width).T

    def __len__(self) -> int:
        return len(self.values) // self.width

    def takes(self, row: dict[int, float]) -> bool:
        """Return whether a row continues the block. A level may be blank, even in the first rows."""
        return row.keys() <= set(self.places) or (len(self) < 4 and row.keys() > set(self.places))

    def add(self, number: int, row: dict[int, float]) -> None:
        if len(row) > self.width:
            earlier = [dict(zip(self.places, values, strict=True)) for values in self.columns.T]
            self.places, self.width, self.values = list(row), len(row), array("d")
            for earlier_row in earlier:
                self.add(number, earlier_row)
        self.values.extend([row.get(place, np.nan) for place in self.places])
        self.last_row = number


@dataclass(frozen=True)
class Export:
    settings: list[Line]
    blocks: list[Block]
    unit: str | None = None
    """The level unit, where the kind of file settles it."""


def read_export(source: Source, problems: Problems) -> Export:
    if is_workbook(source):
        return _export(source.name, _rows_of_workbook(source), None)
    text = decode(source, problems).replace("\0", "")
    delimiter = max(";\t,| ", key=lambda candidate: _numeric_rows_among_first(text, candidate))
    # Settings hold stray quotation marks, so each line is split by itself.
    lines = (
        (number, _split(source.name, line, delimiter, number))
        for number, line in enumerate(lines_of(text), 1)
    )
    return _export(source.name, ((number, cells) for number, cells in lines if any(cells)), delimiter)


def _export(name: str, lines: Iterator[Line], delimiter: str | None) -> Export:
    top = list(islice(lines, _WIDE_WITHIN_ROWS))
    lines = chain(top, lines)
    if wide := wide_sweeps(name, top, lines):
        row, points = wide.first_row, array("d", wide.points.ravel())
        block = Block(2, row, row, [(row, [wide.frequency_label, "Level"])], [], points, [0, 1])
        return Export(wide.settings, [block], wide.unit)
    settings: list[Line] = []
    blocks: list[Block] = []
    current: Block | None = None
    for count, (number, cells) in enumerate(lines):
        is_over = count > MOST_ROWS + MOST_SETTINGS or len(settings) + len(blocks) > MOST_SETTINGS
        if is_over or (current and len(current.values) > MOST_VALUES):
            limits = f"{MOST_ROWS:,} points, {MOST_VALUES:,} levels and {MOST_SETTINGS:,} other rows"
            raise unusable(name, f"The file is over the limit for a trace: {limits}.", row=number)
        values, units = _numeric_row(cells)
        if len(values) > MOST_TRACES + 1:
            raise unusable(name, f"The file is over the limit of {MOST_TRACES:,} traces.", row=number)
        continues = current is not None and bool(values) and current.takes(values)
        if not continues and len(values) < 2:
            settings.append((number, cells))
            current = None
            continue
        if current is None or not continues:
            above = [line for line in settings[-6:] if line[0] > (blocks[-1].last_row if blocks else 0)]
            current = Block(len(values), number, number, above, units, array("d"), list(values), delimiter)
            blocks.append(current)
        elif units != current.units and len(units) >= max(len(current.units), 1):
            raise unusable(name, "The unit differs from that of the rows above.", row=number)
        current.add(number, values)
    return Export(settings, blocks)


def _rows_of_workbook(source: Source) -> Iterator[Line]:
    sheets = [
        rows for name, rows in read_sheets(source).items() if source.sheet in (None, name) and len(rows) > 1
    ]
    if len(sheets) > 1:  # the others may be a cover, or notes
        sheets = [
            rows for rows in sheets if sum(sum(map(is_plain_number, cells)) > 1 for _, cells in rows) > 1
        ]
    if len(sheets) != 1:
        raise unusable(
            source.name, "The workbook must have one sheet with a trace, or the sheet must be named."
        )
    for number, cells in sheets[0]:
        if fault := next(
            (cell for cell in cells if isinstance(cell, Unreadable) and "formula" in cell), None
        ):
            raise unusable(source.name, fault, row=number)
        yield number, ["#N/A" if isinstance(cell, Unreadable) else str(cell).strip() for cell in cells]


def _split(name: str, line: str, delimiter: str, number: int) -> list[str]:
    if len(line) > LONGEST_ROW:
        raise unusable(name, f"The row is over {LONGEST_ROW:,} characters long.", row=number)
    if '"' in line:
        return [
            cell.strip() for _, cells in split_rows(name, line.strip("\r\n"), delimiter) for cell in cells
        ]
    return line.split() if delimiter == " " else [cell.strip() for cell in line.split(delimiter)]


def _numeric_rows_among_first(text: str, delimiter: str) -> int:
    lines = (line for line in islice(lines_of(text), 1500) if len(line) <= LONGEST_ROW)
    return sum(len(_numeric_row(_split("", line, delimiter, 0)[:12])[0]) > 1 for line in lines)


def _numeric_row(cells: list[str]) -> tuple[dict[int, float], list[str]]:
    """Return a row's numbers by index, and its units. Both are empty for other rows, such as settings."""
    values: dict[int, float] = {}
    units: list[str] = []
    for place, cell in enumerate(cells):
        try:
            values[place] = float(cell)
        except ValueError:
            if not cell or _BESIDE_THE_NUMBERS.fullmatch(cell):
                continue
            if _NO_READING.fullmatch(cell):
                values[place] = np.nan
            elif _UNIT.fullmatch(cell):
                units.append(cell)
            elif written := _written_number(cell):
                values[place] = written[0]
                units += written[1]
            elif len(values) < 2 or any(cells[place + 1 :]) or not cell[0].isalpha():
                return {}, []  # only a remark may follow the numbers
    return (values, units) if not all(map(isnan, values.values())) else ({}, [])


def _written_number(cell: str) -> tuple[float, list[str]] | None:
    try:
        digits, unit = split_unit(cell)
    except ValueError:
        return None
    found = readings(digits, grouped=False)
    if not found or (unit and not _UNIT.fullmatch(unit)):
        return None
    return float(next(iter(found.values()))), [unit] if unit else []
