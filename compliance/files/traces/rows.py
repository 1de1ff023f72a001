"""Exports with a sweep on each row: rtl_power's, and tables with frequencies across the top."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from compliance.arrays import Floats
from compliance.files.problems import quoted, unusable
from compliance.files.source import MOST_ROWS

Line = tuple[int, list[str]]
_DATE = re.compile(r"[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4}")
_TIME = re.compile(r"[0-9]{1,2}:[0-9:.]+( [AP]M)?")
_FEWEST_ACROSS = 20


@dataclass(frozen=True)
class WideSweeps:
    points: Floats
    """Pairs of a frequency and the highest level that any sweep had there."""
    first_row: int
    frequency_label: str
    settings: list[Line]
    unit: str | None = None


def wide_sweeps(name: str, top: Sequence[Line], lines: Iterator[Line]) -> WideSweeps | None:
    """Read a file with a sweep on each row, or return None.

    `lines` begins with `top`, and is consumed only if the file is of this kind.
    """
    for place, (number, cells) in enumerate(top):
        if _is_hop(cells):
            hops = (_hop(name, *line) for line in lines if line[0] >= number)
            return WideSweeps(_highest(name, hops), number, "Frequency (Hz)", list(top[:place]))
        if across := _frequencies_across(cells):
            start, frequencies = across
            sweeps = (
                (frequencies, _levels(name, line, start, len(frequencies)))
                for line in lines
                if line[0] > number
            )
            is_rf_explorer = any("RF Explorer" in " ".join(cells) for _, cells in top[:place])
            unit = "dBm" if is_rf_explorer else None
            return WideSweeps(
                _highest(name, sweeps), number, cells[start - 1] if start else "", list(top[:place]), unit
            )
    return None


def _number(cell: str) -> float | None:
    if not cell or re.search("nan|#", cell, re.IGNORECASE):
        return np.nan
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return None


def _is_hop(cells: list[str]) -> bool:
    """Return whether a row is one of rtl_power's: date, time, low, high, step, samples and levels."""
    if len(cells) < 7 or not _DATE.fullmatch(cells[0]) or not _TIME.fullmatch(cells[1]):
        return False
    low, high, step = map(_number, cells[2:5])
    return bool(low and high and step and 1e3 < low < high < 1e13 and 0 < step <= high - low)


def _hop(name: str, number: int, cells: list[str]) -> tuple[Floats, Floats]:
    if not _is_hop(cells):
        raise unusable(name, "The row lacks the date, time and frequencies of the others.", row=number)
    low, high, step = (float(cell.replace(",", ".")) for cell in cells[2:5])
    levels = _levels(name, (number, cells), 6, len(cells) - 6)
    frequencies = low + step * np.arange(len(levels))
    is_own = frequencies < high - step / 2  # rtl_power prints its last bin twice
    return frequencies[is_own], levels[is_own]


def _frequencies_across(cells: list[str]) -> tuple[int, Floats] | None:
    trailing_blanks = next((count for count, cell in enumerate(reversed(cells)) if cell), 0)
    numbers = [_number(cell) for cell in cells[: len(cells) - trailing_blanks]]
    gaps = [place for place, number in enumerate(numbers) if number is None or np.isnan(number)]
    start = gaps[-1] + 1 if gaps else 0
    frequencies = np.array(numbers[start:], dtype=float)
    if len(frequencies) < _FEWEST_ACROSS or not 100 < frequencies[0] < frequencies[-1] < 1e13:
        return None
    return (start, frequencies) if (np.diff(frequencies) > 0).all() else None


def _levels(name: str, line: Line, start: int, count: int) -> Floats:
    number, cells = line
    levels = [_number(cell) for cell in cells[start : start + count]]
    if None in levels:
        raise unusable(name, f"{quoted(cells[start + levels.index(None)])} is not a level.", row=number)
    return np.array(levels + [np.nan] * (count - len(levels)), dtype=float)


def _highest(name: str, sweeps: Iterable[tuple[Floats, Floats]]) -> Floats:
    by_hop: dict[bytes, Floats] = {}
    count = 0
    for frequencies, levels in sweeps:
        if (key := frequencies.tobytes()) not in by_hop and (count := count + len(levels)) > MOST_ROWS:
            raise unusable(name, f"The file is over the limit for a trace: {MOST_ROWS:,} points.")
        by_hop[key] = np.fmax(by_hop.get(key, levels), levels)
    hops = (np.column_stack([np.frombuffer(key), levels]) for key, levels in by_hop.items())
    return np.concatenate([np.empty((0, 2)), *hops])
