"""Writes rows the ways that people save them."""

import csv
import io

from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from odf.text import P
from openpyxl import Workbook


def delimited(rows, delimiter=",", encoding="utf-8", ending="\r\n", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=ending, **options).writerows(rows)
    return text.getvalue().encode(encoding)


def xlsx(*sheets):
    workbook, file = Workbook(), io.BytesIO()
    workbook.remove(workbook.active)
    for number, rows in enumerate(sheets, 1):
        sheet = workbook.create_sheet(f"Sheet {number}")
        for row in rows:
            sheet.append(row)
    workbook.save(file)
    return file.getvalue()


def ods(rows):
    document, table, file = OpenDocumentSpreadsheet(), Table(name="Sheet 1"), io.BytesIO()
    for row in rows:
        table.addElement(line := TableRow())
        for value in row:
            typed = (
                {"valuetype": "string"} if isinstance(value, str) else {"valuetype": "float", "value": value}
            )
            line.addElement(cell := TableCell(**typed))
            cell.addElement(P(text=str(value)))
    document.spreadsheet.addElement(table)
    document.write(file)
    return file.getvalue()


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
    }
