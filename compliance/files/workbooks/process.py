"""Reads a workbook from standard input and writes its sheets as JSON.

It runs as a process of its own, under a memory cap: a tiny file can declare billions of cells,
and the native reader aborts, rather than raises, when it cannot allocate them. That reader gives
only values, so a module for each kind of workbook reads the formatting.
"""

import contextlib
import io
import json
import resource
import runpy
import sys
from datetime import timedelta
from pathlib import Path
from typing import Any

from python_calamine import CalamineWorkbook


def plain(cell: object) -> str | float:
    """Return a cell as a number or text that JSON can hold."""
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return cell
    if isinstance(cell, timedelta):  # people keep degrees, minutes and seconds as a duration
        minutes, seconds = divmod(round(abs(cell.total_seconds()), 3), 60)
        sign = "-" if cell.days < 0 else ""
        return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return str(cell)


def _apply_formatting(rows: list[list[Any]], formatting: dict[str, Any]) -> None:
    """Add number formats, styles and errors to the rows, and fill each merged range from its first cell."""
    for row, column, number_format in formatting["formats"]:
        with contextlib.suppress(IndexError):
            if not isinstance(rows[row][column], str):
                rows[row][column] = [rows[row][column], number_format]
    for row, column, runs in formatting["runs"]:
        with contextlib.suppress(IndexError):
            if rows[row][column] != "":
                rows[row][column] = {"value": rows[row][column], "runs": runs}
    for row, column, formula, error in formatting["faults"]:
        rows.extend([] for _ in range(row + 1 - len(rows)))
        rows[row].extend([""] * (column + 1 - len(rows[row])))
        rows[row][column] = {"row": row, "column": column, "formula": formula, "error": error}
    width = max(map(len, rows), default=0)
    for cells in rows:
        cells.extend([""] * (width - len(cells)))
    for top, left, bottom, right in formatting["merged"]:
        span = range(left, min(right + 1, width))
        for cells in rows[top : bottom + 1] if span else ():
            cells[left : span.stop] = [rows[top][left]] * len(span)


def main(most_bytes: int, most_rows: int, most_columns: int, kind: str = "xlsx") -> None:
    with contextlib.suppress(ValueError):  # a lower cap is already in force, or the system has none
        resource.setrlimit(resource.RLIMIT_AS, (most_bytes, most_bytes))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    data = sys.stdin.buffer.read()
    workbook, sheets = CalamineWorkbook.from_filelike(io.BytesIO(data)), {}
    for name in workbook.sheet_names:
        sheet = workbook.get_sheet_by_name(name)
        if sheet.end and (sheet.end[0] > most_rows + 100 or sheet.end[1] >= most_columns):
            json.dump({"oversize": name}, sys.stdout)
            return
        sheets[name] = [[plain(cell) for cell in row] for row in sheet.to_python(skip_empty_area=False)]
    # Loaded by path, since importing the package would take longer than reading most workbooks.
    module = runpy.run_path(str(Path(__file__).with_name("formatting") / f"{kind}.py"))
    formatting = module["formatting_of"](data)
    output = {}
    for name, rows in sheets.items():
        if any(rows):
            _apply_formatting(rows, formatting[name])
        numbered = [[number, row] for number, row in enumerate(rows, 1) if row.count("") < len(row)]
        output[name] = {"rows": numbered, "hidden": formatting[name]["hidden"] if numbered else []}
    sys.stdout.write(json.dumps({"sheets": output}))


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3]), sys.argv[4])
