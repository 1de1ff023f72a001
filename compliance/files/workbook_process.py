"""Reads a workbook from standard input and writes its sheets as JSON.

It runs as a process of its own, under a memory cap: a tiny file can declare billions of cells,
and the native reader aborts, rather than raises, when it cannot allocate them.
"""

import contextlib
import io
import json
import resource
import sys

from python_calamine import CalamineWorkbook


def plain(cell: object) -> str | float:
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return cell
    return str(cell)


def main(most_bytes: int, most_rows: int, most_columns: int) -> None:
    with contextlib.suppress(ValueError):  # a lower cap is already in force, or the system has none
        resource.setrlimit(resource.RLIMIT_AS, (most_bytes, most_bytes))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    sheets = {}
    for name in workbook.sheet_names:
        sheet = workbook.get_sheet_by_name(name)
        if sheet.end and (sheet.end[0] > most_rows + 100 or sheet.end[1] >= most_columns):
            json.dump({"oversize": name}, sys.stdout)
            return
        rows = enumerate(sheet.to_python(skip_empty_area=False), 1)
        sheets[name] = [
            [n, [plain(cell) for cell in row]] for n, row in rows if any(cell != "" for cell in row)
        ]
    sys.stdout.write(json.dumps({"sheets": sheets}))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
