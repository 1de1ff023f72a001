import io
from typing import Any

import xlrd


def formatting_of(data: bytes) -> dict[str, dict[str, list[Any]]]:
    workbook = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())
    formats = [workbook.format_map[style.format_key].format_str for style in workbook.xf_list]
    formatting: dict[str, dict[str, list[Any]]] = {}
    for sheet in workbook.sheets():
        cells = [(row, *pair) for row in range(sheet.nrows) for pair in enumerate(sheet.row(row))]
        formatting[sheet.name] = {
            "formats": [
                (row, column, formats[cell.xf_index])
                for row, column, cell in cells
                if cell.ctype == xlrd.XL_CELL_NUMBER and formats[cell.xf_index] not in (None, "General")
            ],
            "faults": [
                (row, column, "", xlrd.error_text_from_code.get(cell.value, "#N/A"))
                for row, column, cell in cells
                if cell.ctype == xlrd.XL_CELL_ERROR
            ],
            "merged": [(top, left, below - 1, beyond - 1) for top, below, left, beyond in sheet.merged_cells],
            "hidden": [(row, row) for row, info in sheet.rowinfo_map.items() if info.hidden],
        }
    return formatting
