"""Any kind of file as sheets of cells."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal

from compliance.figures import listed
from compliance.files.maps.archives import has_layers
from compliance.files.problems import Problems, quoted, unusable
from compliance.files.source import MOST_COLUMNS, Source
from compliance.files.tables.html_tables import html_rows_and_hidden
from compliance.files.tables.map_files import archive_features, geojson_features, kml_features
from compliance.files.text import decode, split_rows
from compliance.files.values.numbers import Cell
from compliance.files.values.runs import ANY_MARK, Styled, without_marks
from compliance.files.workbooks.reader import is_workbook, read_worksheets, zip_members

DELIMITERS = ",;\t|"
_GEOJSON = re.compile(r'\s*\{\s*"')
_MARKUP = re.compile(r"\s*<[?!A-Za-z]")

NumberedRow = tuple[int, Sequence[Cell]]


@dataclass(frozen=True)
class Sheet:
    rows: Callable[[], Iterable[NumberedRow]]
    name: str = ""
    delimiter: str | None = None
    hidden: Sequence[range] = ()
    is_keyed: bool = False
    """Whether the rows came from mappings, so that the first is the header and all others are records."""
    struck: set[int] = field(default_factory=set, compare=False)
    """The numbers of the rows that were left out, so far, for being struck through."""


def sheets_of(source: Source, problems: Problems) -> list[Sheet]:
    """Return a file's sheets. Plain text gives one for each delimiter that might split it."""
    return list(map(_as_seen, _sheets_as_stored(source, problems)))


def _as_seen(sheet: Sheet) -> Sheet:
    """Return the sheet without its struck-out rows and its footnote marks."""

    def rows() -> Iterator[NumberedRow]:
        for number, cells in sheet.rows():
            if Styled in map(type, cells) and is_struck(cells):
                sheet.struck.add(number)
            elif ANY_MARK.search("".join([cell for cell in cells if isinstance(cell, str)])):
                yield number, list(map(_unmarked, cells))
            else:
                yield number, cells

    return replace(sheet, rows=rows)


def _unmarked(cell: Cell) -> Cell:
    is_text = type(cell) in (str, Styled)
    return without_marks(cell) if is_text and isinstance(cell, str) and ANY_MARK.search(cell) else cell


def is_struck(cells: Sequence[Cell]) -> bool:
    """Return whether there are filled cells, and all of them are struck through."""
    filled = [cell for cell in cells if str(cell).strip()]
    return bool(filled) and all(isinstance(cell, Styled) and cell.is_struck for cell in filled)


def _sheets_as_stored(source: Source, problems: Problems) -> list[Sheet]:
    if has_layers(zip_members(source)):
        return [keyed_sheet(source.name, archive_features(source, problems))]
    if is_workbook(source):
        return _worksheets(source)
    text = decode(source, problems)
    if _GEOJSON.match(text):
        return [keyed_sheet(source.name, geojson_features(source, text, problems))]
    if _MARKUP.match(text):
        return [_of_markup(source, text.lstrip(), problems)]

    def split_by(delimiter: str) -> Sheet:
        return Sheet(lambda: split_rows(source.name, text, delimiter), delimiter=delimiter)

    return [split_by(delimiter) for delimiter in DELIMITERS]


def _of_markup(source: Source, text: str, problems: Problems) -> Sheet:
    if re.search(r"<(\w+:)?kml\b", text[:2000]):
        return keyed_sheet(source.name, kml_features(source, text, problems))
    rows, hidden = html_rows_and_hidden(text)
    if rows:
        return Sheet(rows.__iter__, hidden=hidden)
    raise unusable(
        source.name, "No header row was found: the file is XML or HTML with no table. Save it as XLSX or CSV."
    )


def _worksheets(source: Source) -> list[Sheet]:
    sheets = read_worksheets(source)
    if source.sheet is not None and source.sheet not in sheets:
        names = listed(list(map(quoted, sheets)) or ["it has none"])
        raise unusable(source.name, f"No sheet is called {quoted(source.sheet)}: {names}.")
    return [
        Sheet(sheet.rows.__iter__, name, hidden=sheet.hidden)
        for name, sheet in sheets.items()
        if source.sheet in (None, name)
    ]


def keyed_sheet(name: str, rows: Sequence[Mapping[str, object]]) -> Sheet:
    labels = list(dict.fromkeys(key for row in rows for key in row))
    if len(labels) > MOST_COLUMNS:
        raise unusable(name, f"The rows use over {MOST_COLUMNS} different keys.")
    cells: list[NumberedRow] = [(0, labels)]
    cells += [(number, [as_cell(row.get(label)) for label in labels]) for number, row in enumerate(rows, 1)]
    return Sheet(cells.__iter__, is_keyed=True)


def as_cell(value: object) -> Cell:
    if isinstance(value, str):
        return value
    if isinstance(value, list | tuple):
        return " ".join(map(str, value))
    if isinstance(value, int | float | Decimal) and not isinstance(value, bool):
        return number if (number := Decimal(str(value))).is_finite() else str(number)
    return "" if value is None else str(value)
