"""The Census Bureau's centres of population of block groups, in the layout of 2000 or the later one."""

import csv
import io
import math
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import PurePosixPath

import numpy as np

from compliance.coverage.population import Population
from compliance.files.problems import Problems, quoted, unusable
from compliance.files.source import MOST_BYTES, MOST_ROWS, ZIP_FAULTS, Source
from compliance.files.text import LONGEST_ROW, decode

_COLUMNS = {
    "STATEFP": (1, 78),
    "COUNTYFP": (1, 999),
    "POPULATION": (0, 10_000_000),
    "LATITUDE": (-90, 90),
    "LONGITUDE": (-180, 180),
}
_USUAL_ORDER = ["STATEFP", "COUNTYFP", "TRACTCE", "BLKGRPCE", "POPULATION", "LATITUDE", "LONGITUDE"]
_ORDER_OF_2000 = ["STATE", "COUNTY", "TRACT", "BLKGRP", "POP", "CNTRLATC", "CNTRLONC"]
_NO_POSITION = ("+.", "-.")
_USUAL_MEMBER = "blkgrp_pop_centroid_withname.txt"
_WHAT_TO_GIVE = "Give the Census Bureau's centres of population of block groups."


@dataclass(frozen=True)
class _Layout:
    header: list[str]
    indexes: list[int]
    """Where each of `_COLUMNS` is in a row."""
    most_cells: float


def read_population(source: Source) -> Population:
    """Read the Census Bureau's centres of population of block groups, zipped or not."""
    if source.data.startswith(b"PK"):
        source = _unzipped(source)
    # The file has a fifth of a million plain rows, so it bypasses the general table reader.
    text = decode(source, Problems(source.name))
    if text.lstrip().startswith("<"):
        raise unusable(source.name, f"It is a web page. {_WHAT_TO_GIVE}")
    rows = _rows(source.name, text)
    number, cells = next(rows, (1, [""]))
    header = [cell.strip().upper() for cell in cells]
    if len(header) == len(_USUAL_ORDER) and header[0].isdigit():
        header, rows = _USUAL_ORDER, chain([(number, cells)], rows)
    layout = _layout(source.name, number, header)
    groups = [group for row in rows if (group := _block_group(source.name, layout, *row))]
    if not groups:
        raise unusable(source.name, "It lists no people.")
    state, county, people, latitude, longitude = np.array(groups).T
    codes = (state * 1000 + county).astype(np.int64)
    if len(lost := np.setdiff1d(codes, codes[~np.isnan(latitude)])):
        raise unusable(source.name, f"County {lost[0]:05} has people, but no block group with a position.")
    return Population(codes, people.astype(np.int64), latitude, longitude)


def _unzipped(source: Source) -> Source:
    """Return the table in a zip archive."""
    data = b""
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            names = {member: PurePosixPath(member.lower()).name for member in archive.namelist()}
            tables = [member for member, name in names.items() if name == _USUAL_MEMBER] or [
                member for member, name in names.items() if name.endswith((".txt", ".csv")) and name[0] != "."
            ]
            if len(tables) == 1:
                with archive.open(tables[0]) as stream:
                    data = stream.read(MOST_BYTES + 1)
    except ZIP_FAULTS:
        raise unusable(source.name, "The archive is damaged or cut short. Download it again.") from None
    if len(tables) != 1:
        raise unusable(source.name, f"The archive must hold {_USUAL_MEMBER}, or just one .txt or .csv file.")
    if len(data) > MOST_BYTES:
        raise unusable(source.name, f"Unpacked, it is over the limit of {MOST_BYTES // 2**20} MB.")
    return replace(source, data=data)


def _rows(name: str, text: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the number and cells of each line that is not blank."""
    delimiter = ""
    # Each line is split alone, so that a quotation mark left open in a name cannot swallow other rows.
    for number, line in enumerate(io.StringIO(text, newline=None), 1):
        if number > MOST_ROWS:
            raise unusable(name, f"It is over the limit of {MOST_ROWS:,} rows.")
        if len(line) > LONGEST_ROW:
            raise unusable(name, f"The row is over {LONGEST_ROW:,} characters long.", row=number)
        if line.strip(" \t\n,;"):
            delimiter = delimiter or max(",\t;", key=line.count)
            yield number, next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))


def _layout(name: str, number: int, header: list[str]) -> _Layout:
    known = _ORDER_OF_2000 if "CNTRLATC" in header or "CNTRLONC" in header else _USUAL_ORDER
    wanted = [known[_USUAL_ORDER.index(column)] for column in _COLUMNS]
    if missing := [column for column in wanted if column not in header]:
        raise unusable(name, f"The column is missing. {_WHAT_TO_GIVE}", row=number, field=missing[0])
    indexes = [header.index(column) for column in wanted]
    # A bare comma in a name does no harm after the figures. Before them, it would move them.
    figures_come_first = set(header[: max(indexes)]) <= set(known)
    return _Layout(header, indexes, math.inf if figures_come_first else len(header))


def _block_group(name: str, layout: _Layout, number: int, cells: list[str]) -> list[float] | None:
    """Return a row's figures in the order of `_COLUMNS`, or None if no one lives there."""
    if len(cells) > layout.most_cells:
        message = "The row has more cells than the header. Put a name that holds a comma in quotation marks."
        raise unusable(name, message, row=number)
    with suppress(IndexError, ValueError):
        if float(cells[layout.indexes[2]]) == 0:
            return None
    figures: list[float] = []
    for (column, (low, high)), index in zip(_COLUMNS.items(), layout.indexes, strict=True):
        field = layout.header[index]
        if index >= len(cells):
            raise unusable(name, "The cell is missing. Is the file cut short?", row=number, field=field)
        try:
            figure = float(cells[index])
        except ValueError:
            if column in ("LATITUDE", "LONGITUDE") and cells[index].strip() in _NO_POSITION:
                return [*figures[:3], math.nan, math.nan]
            figure = math.nan
        if not low <= figure <= high:
            message = f"{quoted(cells[index])} is not a number from {low:,} to {high:,}."
            raise unusable(name, message, row=number, field=field)
        figures.append(figure)
    return figures
