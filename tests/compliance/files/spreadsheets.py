"""Writes rows the ways that people save them."""

import csv
import io
from dataclasses import dataclass
from html import escape

import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from odf.text import P
from openpyxl import Workbook


def delimited(rows, delimiter=",", encoding="utf-8", ending="\r\n", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=ending, **options).writerows(rows)
    return text.getvalue().encode(encoding)


@dataclass
class Shown:
    """A number whose format adds a unit. As text, it is what the format shows."""

    value: float
    number_format: str

    def __str__(self):
        if self.number_format.endswith("%"):
            return f"{self.value * 100:.6f}".rstrip("0").rstrip(".") + "%"
        return f"{self.value}{self.number_format.split(chr(34))[1]}"


def xlsx(*sheets, merged=(), hidden=()):
    workbook, file = Workbook(), io.BytesIO()
    workbook.remove(workbook.active)
    for number, rows in enumerate(sheets, 1):
        sheet = workbook.create_sheet(f"Sheet {number}")
        for down, row in enumerate(rows, 1):
            for across, value in enumerate(row, 1):
                cell = sheet.cell(down, across, getattr(value, "value", value))
                cell.number_format = getattr(value, "number_format", "General")
    for top, left, bottom, right in merged:
        sheet.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    for row in hidden:
        sheet.row_dimensions[row + 1].hidden = True
    workbook.save(file)
    return file.getvalue()


def xls(rows, merged=(), hidden=()):
    workbook, file = xlwt.Workbook(), io.BytesIO()
    sheet = workbook.add_sheet("Sheet 1", cell_overwrite_ok=True)
    for down, row in enumerate(rows):
        for across, value in enumerate(row):
            style = xlwt.easyxf(num_format_str=getattr(value, "number_format", "General"))
            sheet.write(down, across, getattr(value, "value", value), style)
            if value == "#DIV/0!":
                sheet.row(down).set_cell_error(across, value)
    for top, left, bottom, right in merged:
        sheet.merge(top, bottom, left, right)
    for row in hidden:
        sheet.row(row).hidden = True
    workbook.save(file)
    return file.getvalue()


def ods(rows, merged=(), hidden=()):
    document, table, file = OpenDocumentSpreadsheet(), Table(name="Sheet 1"), io.BytesIO()
    spans = {
        (top, left): {"numberrowsspanned": bottom - top + 1, "numbercolumnsspanned": right - left + 1}
        for top, left, bottom, right in merged
    }
    for down, row in enumerate(rows):
        table.addElement(line := TableRow(visibility="collapse" if down in hidden else "visible"))
        for across, value in enumerate(row):
            typed = {"valuetype": "string", **({"formula": "of:=1/0"} if value == "#DIV/0!" else {})}
            if not isinstance(value, str):
                kind = "percentage" if str(value).endswith("%") else "float"
                typed = {"valuetype": kind, "value": getattr(value, "value", value)}
            line.addElement(cell := TableCell(**typed, **spans.get((down, across), {})))
            cell.addElement(P(text=str(value)))
    document.spreadsheet.addElement(table)
    document.write(file)
    return file.getvalue()


def html(rows):
    lines = ("".join(f"<td>{escape(str(cell))}</td>" for cell in row) for row in rows)
    return f"<html><table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table></html>".encode()


def with_decimal_commas(rows):
    return [
        [str(cell).replace(".", ",") if isinstance(cell, float) else cell for cell in row] for row in rows
    ]


def every_way(rows):
    """Names and contents of files that must all read as `rows` does."""
    width = len(rows[0])
    titled = [["Engineering list", *[""] * (width - 1)], [], ["Prepared for filing"], *rows]
    return {
        **{
            encoding: delimited(rows, encoding=encoding)
            for encoding in (
                "utf-8-sig",
                "cp1252",
                "mac_roman",
                "cp850",
                "utf-16",
                "utf-16-le",
                "utf-16-be",
                "utf-32",
            )
        },
        "tabs": delimited(rows, "\t", "utf-16"),
        "pipes": delimited(rows, "|"),
        "old Mac line ends": delimited(rows, ending="\r"),
        "doubled line ends": delimited(rows, ending="\r\r\n"),
        "all quoted": delimited(rows, quoting=csv.QUOTE_ALL),
        "semicolons": delimited(with_decimal_commas(rows), ";"),
        "quoted decimal commas": delimited(with_decimal_commas(rows)),
        "sep line": b"sep=;\r\n" + delimited(rows, ";"),
        "title": delimited(titled),
        "empty rows": delimited([line for row in rows for line in (row, [""] * width, [])]),
        "reversed columns": delimited([row[::-1] for row in rows]),
        "capitals": delimited([[name.upper() for name in rows[0]], *rows[1:]]),
        "padding": delimited([[f" {cell}\xa0" for cell in row] for row in rows]),
        "empty columns": delimited([["", *row, ""] for row in rows]),
        "repeated header": delimited([*rows[:2], rows[0], *rows[2:]]),
        "xlsx": xlsx(titled),
        "xlsx with a cover sheet": xlsx([["Notes"]], rows),
        "xlsx of text": xlsx([list(map(str, row)) for row in rows]),
        "ods": ods(titled),
        "xls": xls(titled),
    }
