"""Streams the pipe-delimited records of an archive, and keeps those of service CN."""

import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime
from pathlib import PurePosixPath
from typing import IO

from compliance.files.problems import InputError, unusable
from compliance.files.source import ZIP_FAULTS
from compliance.progress import Progress

SERVICE = "CN"
RECORD_TYPES = ("HD", "EN", "MK", "MF", "MP", "SC", "SF", "LL", "LO", "AN", "FR", "EM", "HS", "BO")
LONGEST_RECORD = 65_536
MOST_KEPT_RECORDS = 2_000_000
_REPORT_EVERY_BYTES = 2**20


class Fields(list[str]):
    """One record. Positions count from 1, as in the FCC's layouts; a missing field is blank."""

    def at(self, position: int) -> str:
        return self[position - 1].strip() if position <= len(self) else ""

    def date_at(self, position: int) -> date | None:
        try:
            day = datetime.strptime(self.at(position)[:10], "%m/%d/%Y").date()
        except ValueError:
            return None
        return day if 1900 < day.year < 2200 else None

    def key(self, *positions: int) -> tuple[str, ...]:
        """Return the fields at these positions, without the zeros that pad a number."""
        texts = (self.at(position).lstrip("0") for position in positions)
        return tuple(text.rstrip("0").rstrip(".") if "." in text else text for text in texts)


Records = dict[str, list[Fields]]
"""One licence's records, by record type."""


@dataclass
class Archive:
    licences: dict[int, Records] = field(default_factory=dict)
    """Each licence's records, by its system identifier."""
    record_types: frozenset[str] = frozenset()
    """The record types that the archive has a file for."""
    other_services: int = 0
    faults: list[str] = field(default_factory=list)


def read_archive(name: str, file: IO[bytes], progress: Progress) -> Archive:
    try:
        with zipfile.ZipFile(file) as zipped:
            return _read(name, zipped, progress)
    except InputError:
        raise
    except ZIP_FAULTS:
        raise unusable(name, "This is not a zip archive that can be read. Download it again.") from None


def _read(name: str, zipped: zipfile.ZipFile, progress: Progress) -> Archive:
    members = {PurePosixPath(member.filename).name.upper(): member for member in zipped.infolist()}
    if "HD.DAT" not in members and members.keys() != {"COUNTS"}:  # a day with no changes has only "counts"
        raise unusable(name, "The archive has no HD.dat, so it holds no ULS licences.")
    if "AD.DAT" in members:
        raise unusable(
            name, "This is an archive of applications. Licence archives have names such as l_market.zip."
        )
    wanted = {kind: members[f"{kind}.DAT"] for kind in RECORD_TYPES if f"{kind}.DAT" in members}
    total, done, reported, kept = sum(member.file_size for member in wanted.values()), 0, 0, 0
    archive = Archive(record_types=frozenset(wanted))
    for kind, member in wanted.items():
        with zipped.open(member) as stream:
            for row, identifier, raw in _records(name, kind, stream, archive.faults):
                done += len(raw)
                if done - reported > _REPORT_EVERY_BYTES:
                    progress(reported := done, total)
                if kind != "HD" and identifier not in archive.licences:
                    continue
                fields = Fields(_decode(raw).split("|"))
                if kind == "HD" and fields.at(7).upper() != SERVICE:
                    if not fields.at(7):
                        archive.faults.append(
                            f"HD.dat, line {row}: the record is cut short before its radio service."
                        )
                    archive.other_services += 1
                    continue
                archive.licences.setdefault(identifier, defaultdict(list))[kind].append(fields)
                if (kept := kept + 1) > MOST_KEPT_RECORDS:
                    limit = f"{MOST_KEPT_RECORDS:,} narrowband PCS records"
                    raise unusable(name, f"The archive is over the limit of {limit}.")
    progress(total, total)
    return archive


def _records(name: str, kind: str, stream: IO[bytes], faults: list[str]) -> Iterator[tuple[int, int, bytes]]:
    """Yield each record's line number, system identifier and bytes."""
    # There is no quoting: a line that does not begin a record continues the one before.
    start = re.compile(rb"(?:\xef\xbb\xbf)?%b\|([0-9]{1,12})\|" % kind.encode())
    first_row, identifier, record = 0, 0, b""
    for row, line in enumerate(iter(lambda: stream.readline(LONGEST_RECORD + 1), b""), 1):
        if match := start.match(line):
            if record:
                yield first_row, identifier, record
            first_row, identifier, record = row, int(match[1]), line
        elif line.startswith(f"{kind}|".encode()) or (not record and line.strip()):
            if len(faults) < 1000:
                faults.append(
                    f"{kind}.dat, line {row}: this is not a {kind} record with a system identifier."
                )
        elif record:
            record += line
        if max(len(record), len(line)) > LONGEST_RECORD:
            raise unusable(name, f"{kind}.dat has a record over {LONGEST_RECORD:,} bytes long.", row=row)
    if record:
        yield first_row, identifier, record


def _decode(raw: bytes) -> str:
    """Decode a record as UTF-8, or else Windows-1252 or Latin-1. One archive can mix encodings."""
    raw = re.sub(rb"[\r\n]+", b" ", raw.rstrip(b"\r\n")).replace(b"\0", b"")
    try:
        return raw.decode("utf-8-sig")
    except UnicodeDecodeError:
        try:
            return raw.decode("cp1252")
        except UnicodeDecodeError:
            return raw.decode("latin-1")
