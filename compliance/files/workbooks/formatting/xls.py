import io
from itertools import pairwise
from typing import Any

import xlrd


def _styles(workbook: Any, font: Any) -> list[str]:
    found = {
        "raised": font.escapement == 1,
        "lowered": font.escapement == 2,
        "struck": font.struck_out,
        "white": workbook.colour_map.get(font.colour_index) == (255, 255, 255),
    }
    return [style for style, applies in found.items() if applies]


def _runs(value: Any, font: int, changes: list[tuple[int, int]], fonts: list[list[str]]) -> list[Any]:
    """Return a cell's runs, from its font and the offsets at which that changes. A plain cell has none."""
    if not changes:
        return [(None, fonts[font])] if set(fonts[font]) - {"white"} else []
    units = value.encode("utf-16-le")  # the offsets count UTF-16 units
    runs = [
        (units[2 * start : 2 * stop].decode("utf-16-le", "replace"), fonts[index])
        for (start, index), (stop, _) in pairwise([(0, font), *changes, (len(units), 0)])
    ]
    return runs if any(styles for _, styles in runs) else []


def formatting_of(data: bytes) -> dict[str, dict[str, list[Any]]]:
    workbook = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())
    formats = [workbook.format_map[style.format_key].format_str for style in workbook.xf_list]
    fonts = [_styles(workbook, font) for font in workbook.font_list]
    cell_fonts = [style.font_index for style in workbook.xf_list]
    formatting: dict[str, dict[str, list[Any]]] = {}
    for sheet in workbook.sheets():
        cells = [(row, *pair) for row in range(sheet.nrows) for pair in enumerate(sheet.row(row))]
        changes = sheet.rich_text_runlist_map
        formatting[sheet.name] = {
            "runs": [
                (row, column, runs)
                for row, column, cell in cells
                if cell.value != ""
                and (
                    runs := _runs(
                        cell.value, cell_fonts[cell.xf_index], changes.get((row, column), []), fonts
                    )
                )
            ],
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
