"""Reads the FCC's archives of antenna structures: r_tower.zip, and daily ones such as r_tow_mon.zip."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from math import nan
from os import PathLike
from pathlib import Path
from typing import IO

import numpy as np

from compliance.files.problems import unusable
from compliance.files.reference.fcc_archive import FccArchive, open_archive
from compliance.files.source import MOST_UNPACKED_BYTES
from compliance.geography.structures import BLANK_ROW, ROW, Rows, Structures

MOST_RECORDS, LONGEST_RECORD = 1_000_000, 65_536
_FEWEST_FIELDS = {"RA": 31, "CO": 15}
_FIGURE = re.compile(rb" *-?(?:[0-9]{1,6}\.?[0-9]*|\.[0-9]+) *")
_DAILY_NAME = re.compile("r_tow_(?:sun|mon|tue|wed|thu|fri|sat)", re.IGNORECASE)
_SMALLEST_TO_COMPARE = 100


@dataclass(frozen=True)
class StructureArchive:
    name: str
    rows: Rows
    created_at: int
    is_weekly: bool

    def applied_to(self, register: Structures | None) -> Structures:
        """Return the register as this archive leaves it. A weekly one replaces, and a daily one updates."""
        if not self.is_weekly:
            if register is None:
                message = "This is a daily archive, which has only changes. Load r_tower.zip first."
                raise unusable(self.name, message)
            return register.with_daily(self.rows)
        weekly = Structures(self.rows, self.created_at)
        if register is None:
            return weekly
        # The FCC keeps cancelled and dismantled structures, so its register does not shrink.
        if len(register) >= _SMALLEST_TO_COMPARE and len(weekly) < len(register) / 2:
            counts = f"It has {len(weekly):,} of the {len(register):,} structures that are loaded"
            raise unusable(self.name, f"{counts}, so it is not the whole register.")
        return register.with_weekly(weekly)


def read_structures(*paths: str | PathLike[str]) -> Structures:
    """Return the register that a weekly archive gives, with any daily ones, in whatever order."""
    register = None
    for archive in sorted(map(read_structure_file, paths), key=lambda archive: not archive.is_weekly):
        register = archive.applied_to(register)
    if register is None:
        raise unusable(None, "Give the weekly archive of structures, r_tower.zip.")
    return register


def read_structure_file(path: str | PathLike[str]) -> StructureArchive:
    """Read an archive from disk. It is a daily one if it has the FCC's name for one."""
    try:
        with Path(path).open("rb") as file:
            return read_structure_archive(str(path), file, is_weekly=not _DAILY_NAME.search(Path(path).name))
    except OSError as error:
        raise unusable(str(path), f"The file cannot be read: {error.strerror}.") from None


def read_structure_archive(name: str, file: IO[bytes], *, is_weekly: bool) -> StructureArchive:
    with open_archive(name, file) as archive:
        # An archive of licences has a CO.dat too, of comments.
        has_only_positions = "CO.DAT" in archive.members and "HD.DAT" not in archive.members
        if "RA.DAT" not in archive.members and (is_weekly or not (archive.is_empty or has_only_positions)):
            raise unusable(
                name, "The archive has no RA.dat, so it is not the register of antenna structures."
            )
        created_at = int(archive.created_at.timestamp())
        rows = _rows(archive, created_at)
    if is_weekly:
        rows = rows[rows["described_at"] > 0]
        if not len(rows):
            raise unusable(name, "The archive holds no structures.")
        if (placed := np.count_nonzero(rows["placed_at"])) < len(rows) / 2:
            counts = f"CO.dat gives a position for {placed:,} of its {len(rows):,} structures"
            raise unusable(name, f"{counts}, so the archive is not whole.")
    return StructureArchive(name, rows, created_at, is_weekly)


def _rows(archive: FccArchive, created_at: int) -> Rows:
    """Return a row for each registration number, in order."""
    described: dict[int, tuple[tuple[bool, int], bytes, float]] = {}
    for number, identifier, fields in _records(archive, "RA"):
        # Of several records of one number, that which is not archived (field 16) and is latest counts.
        rank = fields[15].strip() != b"A", identifier
        if number not in described or rank >= described[number][0]:
            status = fields[8].strip().upper()
            described[number] = (
                rank,
                status if len(status) == 1 and status.isalpha() else b"",
                _height_m(fields),
            )
    placed: dict[int, tuple[float, float]] = {}
    for number, identifier, fields in _records(archive, "CO"):
        is_joined = number not in described or described[number][0][1] == identifier
        if is_joined and fields[5].strip().upper() == b"T" and (position := _position(fields)):
            placed[number] = position

    def row(number: int) -> tuple[object, ...]:
        description = (*described[number][1:], created_at) if number in described else BLANK_ROW[1:4]
        return number, *description, *((*placed[number], created_at) if number in placed else BLANK_ROW[4:])

    return np.fromiter(map(row, sorted(described.keys() | placed.keys())), ROW)


def _records(archive: FccArchive, kind: str) -> Iterator[tuple[int, int, list[bytes]]]:
    """Yield the registration number, system identifier and fields of each record that has a number."""
    for count, (row, record) in enumerate(_joined_lines(archive, kind), 1):
        fields = record.rstrip(b"\r\n").split(b"|")
        if count > MOST_RECORDS:
            raise unusable(archive.name, f"{kind}.dat is over the limit of {MOST_RECORDS:,} records.")
        if fields[0] != kind.encode() or len(fields) < _FEWEST_FIELDS[kind]:
            raise unusable(archive.name, f"{kind}.dat has a record that is cut short or damaged.", row=row)
        if fields[1].strip() == b"APP":
            message = "This is an archive of applications. The register of structures is r_tower.zip."
            raise unusable(archive.name, message)
        number, identifier = fields[3].strip(), fields[4].strip()
        if number.isdigit() and len(number) <= 7:
            yield int(number), int(identifier[:18]) if identifier.isdigit() else 0, fields


def _joined_lines(archive: FccArchive, kind: str) -> Iterator[tuple[int, bytes]]:
    """Yield each record and its line number. A line that does not begin a record continues the one before."""
    member, start = archive.members.get(f"{kind}.DAT"), f"{kind}|".encode()
    if member is None:
        return
    if member.file_size > MOST_UNPACKED_BYTES:
        raise unusable(archive.name, f"{kind}.dat is over the limit of {MOST_UNPACKED_BYTES // 2**20} MB.")
    first_row, record = 1, b""
    with archive.zipped.open(member) as stream:
        for row, line in enumerate(iter(lambda: stream.readline(LONGEST_RECORD + 1), b""), 1):
            if line.startswith(start):
                if record.strip():
                    yield first_row, record
                first_row, record = row, b""
            record += line.removeprefix(b"\xef\xbb\xbf")
            if len(record) > LONGEST_RECORD:
                message = f"{kind}.dat has a record over {LONGEST_RECORD:,} bytes long."
                raise unusable(archive.name, message, row=first_row)
    if record.strip():
        yield first_row, record


def _height_m(fields: list[bytes]) -> float:
    """Return the overall height above ground (field 31), allowing for stray pipes in a name or an address."""
    # It is the third of four figures, and the structure's type follows them.
    for first in range(28, 32):
        *figures, structure_type = (*fields[first : first + 5], b"", b"", b"", b"", b"")[:5]
        are_figures = all(_FIGURE.fullmatch(text) or not text.strip() for text in figures)
        if are_figures and not _FIGURE.fullmatch(structure_type):
            return float(figures[2]) if figures[2].strip() and 0 < float(figures[2]) <= 1000 else nan
    return nan


def _position(fields: list[bytes]) -> tuple[float, float] | None:
    latitude, longitude = _degrees(fields[6:10], b"N", b"S", 90), _degrees(fields[11:15], b"E", b"W", 180)
    return None if latitude is None or longitude is None else (latitude, longitude)


def _degrees(fields: list[bytes], positive: bytes, negative: bytes, most: int) -> float | None:
    try:
        whole, minutes, seconds = float(fields[0]), *(float(text.strip() or 0) for text in fields[1:3])
    except ValueError:
        return None
    degrees, side = whole + minutes / 60 + seconds / 3600, fields[3].strip().upper()
    is_in_range = whole >= 0 and degrees <= most and 0 <= minutes <= 60 and 0 <= seconds <= 60
    if is_in_range and side in (positive, negative):
        return degrees if side == positive else -degrees
    return None
