"""The bytes of one input file, and the limits on any file."""

import zipfile
import zlib
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import IO

from compliance.files.mapping import ColumnMapping
from compliance.files.problems import unusable

MOST_BYTES = 50 * 2**20
MOST_UNPACKED_BYTES = 400 * 2**20
MOST_ROWS = 500_000
MOST_COLUMNS = 256
ZIP_FAULTS = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    NotImplementedError,
    RuntimeError,
    ValueError,
    OSError,
)
"""What reading a damaged archive can raise."""


@dataclass(frozen=True)
class Source:
    name: str
    data: bytes
    encoding: str | None = None
    """The encoding of a text file, or None to detect it."""
    sheet: str | None = None
    """The name of the workbook sheet to read, or None to find it."""
    mapping: ColumnMapping = field(default_factory=ColumnMapping, hash=False)
    """The user's answers about a table whose columns need explaining."""

    def __post_init__(self) -> None:
        if len(self.data) > MOST_BYTES:
            raise unusable(self.name, f"The file is over the limit of {MOST_BYTES // 2**20} MB. Split it.")
        if not self.data.strip():
            raise unusable(self.name, "The file is empty.")

    @classmethod
    def read(
        cls,
        name: str,
        stream: IO[bytes],
        encoding: str | None = None,
        sheet: str | None = None,
        mapping: ColumnMapping | None = None,
    ) -> "Source":
        return cls(name, stream.read(MOST_BYTES + 1), encoding, sheet, mapping or ColumnMapping())

    @classmethod
    def open(
        cls,
        path: str | PathLike[str],
        encoding: str | None = None,
        sheet: str | None = None,
        mapping: ColumnMapping | None = None,
    ) -> "Source":
        try:
            with Path(path).open("rb") as stream:
                return cls.read(str(path), stream, encoding, sheet, mapping)
        except OSError as error:
            raise unusable(str(path), f"The file cannot be read: {error.strerror}.") from None
