"""XLSX, XLS and ODS workbooks as rows of cells."""

import io
import json
import subprocess
import sys
import zipfile
from decimal import Decimal
from pathlib import Path

from compliance.files.numbers import Cell
from compliance.files.problems import quoted, unusable
from compliance.files.source import MOST_COLUMNS, MOST_ROWS, MOST_UNPACKED_BYTES, ZIP_FAULTS, Source

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MEMORY_CAP_BYTES = 2 * 2**30
_TIME_CAP_SECONDS = 100
_READER = Path(__file__).with_name("workbook_process.py")
_DAMAGED = "The file is not a workbook that can be read: it is damaged, protected or of another kind."
_LIMITS = f"{MOST_ROWS:,} rows and {MOST_COLUMNS} columns"


def is_workbook(source: Source) -> bool:
    return source.data.startswith((_ZIP, _OLD_EXCEL))


def read_sheets(source: Source) -> dict[str, list[tuple[int, list[Cell]]]]:
    if source.data.startswith(_ZIP):
        _check_unpacked_size(source)
    command = [sys.executable, "-P", str(_READER), *map(str, (_MEMORY_CAP_BYTES, MOST_ROWS, MOST_COLUMNS))]
    try:
        done = subprocess.run(command, input=source.data, capture_output=True, timeout=_TIME_CAP_SECONDS)
    except subprocess.TimeoutExpired:
        raise unusable(source.name, "The workbook takes too long to read. Save the sheet as CSV.") from None
    if done.returncode < 0 or b"MemoryError" in done.stderr or b"limit exceeded" in done.stderr:
        raise unusable(source.name, f"The workbook is too large to read; the limit is {_LIMITS}.")
    if done.returncode:  # the reader gives the same error for an ODS file with too many cells
        raise unusable(source.name, f"{_DAMAGED} It may also be over the limit of {_LIMITS}. Save it as CSV.")
    answer = json.loads(done.stdout, parse_float=_as_displayed, parse_int=Decimal, parse_constant=Decimal)
    if "oversize" in answer:
        raise unusable(source.name, f"Sheet {quoted(answer['oversize'])} is over the limit of {_LIMITS}.")
    return {name: [(int(number), cells) for number, cells in rows] for name, rows in answer["sheets"].items()}


def _as_displayed(text: str) -> Decimal:
    """Spreadsheets show 15 digits, which hides the noise that formulas leave in the last bits."""
    return Decimal(f"{float(text):.15g}")


def _check_unpacked_size(source: Source) -> None:
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
    except ZIP_FAULTS:
        raise unusable(source.name, f"{_DAMAGED} Save it again, or as CSV.") from None
    if size > MOST_UNPACKED_BYTES:
        limit = MOST_UNPACKED_BYTES // 2**20
        raise unusable(
            source.name, f"The workbook unpacks to {size // 2**20:,} MB, over the limit of {limit} MB."
        )
