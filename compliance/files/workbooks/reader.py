"""XLSX, XLS and ODS workbooks as rows of cells, each as a person would see it."""

import io
import json
import re
import subprocess
import sys
import zipfile
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from compliance.files.other_formats import refuse_other_archive, refuse_other_office_file
from compliance.files.problems import quoted, unusable
from compliance.files.source import MOST_COLUMNS, MOST_ROWS, MOST_UNPACKED_BYTES, ZIP_FAULTS, Source
from compliance.files.values.cells import Unreadable, as_formatted
from compliance.files.values.numbers import Cell
from compliance.files.values.runs import Run, joined, styled

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MEMORY_CAP_BYTES = 2 * 2**30
_TIME_CAP_SECONDS = 100
_READER = Path(__file__).with_name("process.py")
_DAMAGED = "The file is not a workbook or archive that can be read: it is damaged, cut short or protected."
_LIMITS = f"{MOST_ROWS:,} rows and {MOST_COLUMNS} columns"


def is_workbook(source: Source) -> bool:
    return source.data.startswith((_ZIP, _OLD_EXCEL))


@dataclass(frozen=True)
class Worksheet:
    rows: list[tuple[int, list[Cell]]]
    hidden: list[range]
    """The numbers of the rows that a person would not see."""


def read_sheets(source: Source) -> dict[str, list[tuple[int, list[Cell]]]]:
    return {name: sheet.rows for name, sheet in read_worksheets(source).items()}


def read_worksheets(source: Source) -> dict[str, Worksheet]:
    limits = map(str, (_MEMORY_CAP_BYTES, MOST_ROWS, MOST_COLUMNS))
    command = [sys.executable, "-P", str(_READER), *limits, _kind(source)]
    try:
        process = subprocess.run(command, input=source.data, capture_output=True, timeout=_TIME_CAP_SECONDS)
    except subprocess.TimeoutExpired:
        raise unusable(source.name, "The workbook takes too long to read. Save the sheet as CSV.") from None
    if process.returncode < 0 or b"MemoryError" in process.stderr or b"limit exceeded" in process.stderr:
        raise unusable(source.name, f"The workbook is too large to read; the limit is {_LIMITS}.")
    if process.returncode and source.data.startswith(_OLD_EXCEL):
        refuse_other_office_file(source)
    if process.returncode:  # the reader gives the same error for an ODS file with too many cells
        raise unusable(source.name, f"{_DAMAGED} It may also be over the limit of {_LIMITS}. Save it as CSV.")
    output = json.loads(process.stdout, parse_float=_as_displayed, parse_int=Decimal, parse_constant=Decimal)
    if "oversize" in output:
        raise unusable(source.name, f"Sheet {quoted(output['oversize'])} is over the limit of {_LIMITS}.")
    return {
        name: Worksheet(
            [(int(number), list(map(_cell, cells))) for number, cells in sheet["rows"]],
            [range(int(first) + 1, int(last) + 2) for first, last in sheet["hidden"]],
        )
        for name, sheet in output["sheets"].items()
    }


def _cell(stored: Any) -> Cell:
    if isinstance(stored, list):
        return as_formatted(*stored)
    if not isinstance(stored, dict):
        return stored
    if "runs" in stored:
        return _with_styles(_cell(stored["value"]), stored["runs"])
    from openpyxl.utils import get_column_letter  # slow to import, and seldom needed

    place = f"Cell {get_column_letter(int(stored['column']) + 1)}{stored['row'] + 1}"
    if stored["error"]:
        return Unreadable(f"{place} shows the error {quoted(stored['error'])}.")
    formula = f", {quoted('=' + stored['formula'])}," if stored["formula"] else ""
    return Unreadable(
        f"{place} holds a formula{formula} with no stored result. Recalculate the workbook in a "
        "spreadsheet program and save it, or type the value."
    )


def _with_styles(value: Cell, stored_runs: list[Any]) -> Cell:
    whole = value if isinstance(value, str) else f"{value:f}"
    runs = [Run(whole if text is None else text, styles) for text, styles in stored_runs]
    # The runs and the value come from two readers.
    if re.findall("[0-9]", "".join(run.text for run in runs)) != re.findall("[0-9]", whole):
        return styled(whole, fault=f"The formatting of {quoted(whole)} cannot be read. Type it again.")
    seen = joined(runs)
    return value if type(seen) is str and seen == whole else seen


def _as_displayed(text: str) -> Decimal:
    """Round to the 15 digits that spreadsheets show, which hides the noise that formulas leave."""
    return Decimal(f"{float(text):.15g}")


def _kind(source: Source) -> str:
    if source.data.startswith(_OLD_EXCEL):
        return "xls"
    members = zip_members(source)
    refuse_other_archive(source, members)
    if "xl/workbook.bin" in members:
        raise unusable(source.name, "The number formats of an XLSB workbook cannot be read. Save it as XLSX.")
    return "ods" if "content.xml" in members else "xlsx"


def zip_members(source: Source) -> list[str]:
    """Return the names in a zip archive, or an empty list for any other file."""
    return [member.filename for member in _members(source)]


def unpacked_size(source: Source) -> int:
    return sum(member.file_size for member in _members(source)) or len(source.data)


def _members(source: Source) -> list[zipfile.ZipInfo]:
    if not source.data.startswith(_ZIP):
        return []
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            members = archive.infolist()
    except ZIP_FAULTS:
        raise unusable(source.name, f"{_DAMAGED} Save it again, or as CSV.") from None
    if (size := sum(member.file_size for member in members)) > MOST_UNPACKED_BYTES:
        limit = MOST_UNPACKED_BYTES // 2**20
        raise unusable(
            source.name, f"The file unpacks to {size // 2**20:,} MB, over the limit of {limit} MB."
        )
    return members
