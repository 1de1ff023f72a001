"""The Census Bureau's centres of population of block groups."""

import re
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from compliance.coverage.population import Population
from compliance.files.problems import InputError, Problems, quoted, unusable
from compliance.files.source import Source
from compliance.files.text import decode

_COLUMNS = {
    "STATEFP": (1, 78),
    "COUNTYFP": (1, 999),
    "POPULATION": (0, 10_000_000),
    "LATITUDE": (-90, 90),
    "LONGITUDE": (-180, 180),
}
_USUAL_ORDER = ["STATEFP", "COUNTYFP", "TRACTCE", "BLKGRPCE", "POPULATION", "LATITUDE", "LONGITUDE"]


def read_population(source: Source) -> Population:
    """Read the Census Bureau's centres of population of block groups."""
    # The file has a fifth of a million plain rows, so it bypasses the general table reader.
    lines = decode(source, Problems(source.name)).splitlines() or [""]
    delimiter = max(",\t;", key=lines[0].count)
    header, first = [cell.strip(' "').upper() for cell in lines[0].split(delimiter)], 1
    if len(header) == len(_USUAL_ORDER) and header[0].isdigit():
        header, first = _USUAL_ORDER, 0
    if missing := [name for name in _COLUMNS if name not in header]:
        message = "The column is missing. Give the Census Bureau's centres of population of block groups."
        raise unusable(source.name, message, row=1, field=missing[0])
    # An empty group may have no position.
    before = f"(?:[^{delimiter}]*{delimiter}){{{header.index('POPULATION')}}}"
    is_empty = re.compile(rf'{before}[ "]*0[ "]*(?:{delimiter}|$)|[\s,;]*$')
    kept = [row for row in range(first, len(lines)) if not is_empty.match(lines[row])]
    if not kept:
        raise unusable(source.name, "It lists no people.")
    indexes, (low, high) = list(map(header.index, _COLUMNS)), np.array(list(_COLUMNS.values())).T
    try:
        table = np.loadtxt(
            [lines[row] for row in kept],
            delimiter=delimiter,
            usecols=indexes,
            quotechar='"',
            comments=None,
            ndmin=2,
        )
    except ValueError:
        table = None
    if table is None or not ((low <= table) & (table <= high)).all():
        raise _first_fault(source, ((row + 1, lines[row].split(delimiter)) for row in kept), indexes)
    state, county, people, latitude, longitude = table.T
    return Population((state * 1000 + county).astype(np.int64), people.astype(np.int64), latitude, longitude)


def _first_fault(source: Source, rows: Iterable[tuple[int, list[str]]], indexes: list[int]) -> InputError:
    for number, cells in rows:
        for (name, (low, high)), index in zip(_COLUMNS.items(), indexes, strict=True):
            if index >= len(cells):
                return unusable(
                    source.name, "The cell is missing. Is the file cut short?", row=number, field=name
                )
            with suppress(ValueError):
                if low <= float(cells[index].strip('"')) <= high:
                    continue
            message = f"{quoted(cells[index])} is not a number from {low:,} to {high:,}."
            return unusable(source.name, message, row=number, field=name)
    return unusable(source.name, "It is not a table of plain numbers.")
