"""Writes rows whose cells have styles. Such a cell is a list of texts, each with a style or None."""

import io
from html import escape

import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.style import Style, TextProperties
from odf.table import Table, TableCell, TableRow
from odf.text import P, Span
from openpyxl import Workbook
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font


def saved(save):
    save(file := io.BytesIO())
    return file.getvalue()


def xlsx(rows):
    fonts = {
        "raised": {"vertAlign": "superscript"},
        "lowered": {"vertAlign": "subscript"},
        "struck": {"strike": True},
        "white": {"color": "FFFFFFFF"},
        None: {},
    }
    workbook = Workbook()
    for down, row in enumerate(rows, 1):
        for across, value in enumerate(row, 1):
            cell = workbook.active.cell(down, across)
            if not isinstance(value, list):
                cell.value = value
            elif len(value) == 1:
                cell.value, cell.font = value[0][0], Font(**fonts[value[0][1]])
            else:
                cell.value = CellRichText(
                    [TextBlock(InlineFont(**fonts[style]), text) for text, style in value]
                )
    return saved(workbook.save)


def xls(rows):
    fonts = {
        "raised": "escapement superscript",
        "lowered": "escapement subscript",
        "struck": "struck_out on",
        "white": "colour white",
        None: "bold off",
    }
    workbook = xlwt.Workbook()
    sheet = workbook.add_sheet("Sheet 1")
    for down, row in enumerate(rows):
        for across, value in enumerate(row):
            if not isinstance(value, list):
                sheet.write(down, across, value)
            elif len(value) == 1:
                sheet.write(down, across, value[0][0], xlwt.easyxf(f"font: {fonts[value[0][1]]}"))
            else:
                sheet.write_rich_text(
                    down, across, [(text, xlwt.easyfont(fonts[style])) for text, style in value]
                )
    return saved(workbook.save)


def ods(rows):
    fonts = {
        "raised": {"textposition": "33% 58%"},
        "lowered": {"textposition": "sub 58%"},
        "struck": {"textlinethroughstyle": "solid"},
        "white": {"color": "#ffffff"},
        None: {"textposition": "0% 100%", "textlinethroughstyle": "none"},
    }
    document, table = OpenDocumentSpreadsheet(), Table(name="Sheet 1")
    for name, font in fonts.items():
        document.automaticstyles.addElement(style := Style(name=f"text{name}", family="text"))
        style.addElement(TextProperties(**font))
        document.styles.addElement(parent := Style(name=f"named{name}", family="table-cell"))
        parent.addElement(TextProperties(**font))
        document.automaticstyles.addElement(
            Style(name=f"cell{name}", family="table-cell", parentstylename=parent)
        )
    for row in rows:
        table.addElement(line := TableRow())
        for value in row:
            runs = value if isinstance(value, list) else [(value, None)]
            first, style = runs[0]
            typed = (
                {"valuetype": "string"} if isinstance(first, str) else {"valuetype": "float", "value": first}
            )
            line.addElement(cell := TableCell(**typed, stylename=f"cell{style if len(runs) == 1 else None}"))
            cell.addElement(paragraph := P(text=str(first) if len(runs) == 1 else ""))
            for text, style in runs if len(runs) > 1 else ():
                paragraph.addElement(Span(text=text, stylename=f"text{style}"))
    document.spreadsheet.addElement(table)
    return saved(document.write)


def _page(rows, markup, head=""):
    def cell(value):
        runs = value if isinstance(value, list) else [(value, None)]
        return "".join(markup.get(style, "{}").format(escape(str(text))) for text, style in runs)

    lines = "".join("<tr>" + "".join(f"<td>{cell(value)}" for value in row) for row in rows)
    return f"<html><head>{head}</head><table>{lines}</table></html>".encode()


def html(rows):
    tags = {"raised": "<sup>{}</sup>", "lowered": "<sub>{}</sub>", "struck": "<del>{}</del>"}
    return _page(rows, tags | {"white": '<span style="color: #FFF">{}</span>'})


def html_with_classes(rows):
    css = (
        "<style><!-- td {vertical-align: top} td .raised, q {vertical-align:super}"
        " font.lowered {vertical-align: sub}"
        " /* old */ .struck {text-decoration: red line-through} .white {color: white}"
        " th font {display: none} @media print {font {display: none}} --></style>"
    )
    styles = ("raised", "lowered", "struck", "white")
    return _page(rows, {style: f'<font class="x {style}">{{}}</font>' for style in styles}, css)


WRITERS = [xlsx, xls, ods, html, html_with_classes]
