"""One reader for CSV, TSV, XLSX, XLS, ODS and JSON rows: finds the header, and hands out rows."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice

from compliance.figures import listed
from compliance.files.columns import Column, Heading, match_headings
from compliance.files.numbers import Cell, DecimalMark
from compliance.files.problems import InputError, Problems, quoted, unusable
from compliance.files.row import Row
from compliance.files.source import MOST_COLUMNS, MOST_ROWS, Source
from compliance.files.text import decode, split_rows
from compliance.files.units import words_of
from compliance.files.workbook import is_workbook, read_sheets

_DELIMITERS = ",;\t|"
_HEADER_WITHIN_ROWS = 40
_MOST_CELLS_REMEMBERED = 50_000
_FORMULA_GUARD = re.compile(r"'(?='*[=+\-@])")

NumberedRow = tuple[int, Sequence[Cell]]


@dataclass(frozen=True)
class Sheet:
    rows: Callable[[], Iterable[NumberedRow]]
    name: str = ""
    delimiter: str | None = None


@dataclass(frozen=True)
class _Header:
    sheet: Sheet
    last_row: int
    labels: list[str]
    headings: list[Heading]


class Table:
    def __init__(self, header: _Header, problems: Problems) -> None:
        self.problems = problems
        self.header_row = header.last_row or None
        self._header = header
        self.headings: dict[Column, list[Heading]] = {}
        for heading in header.headings:
            self.headings.setdefault(heading.column, []).append(heading)
        self.mark = DecimalMark()
        self.mark.usual = "." if header.sheet.delimiter in (",", None) else None
        self.ignored = self._survey()

    def has(self, column: Column) -> bool:
        return column in self.headings

    def label(self, column: Column) -> str:
        return self.headings[column][0].label if self.has(column) else column.name

    def ignore(self, column: Column) -> None:
        self.problems.notice(f"Ignored column: {quoted(self.label(column))}.")
        del self.headings[column]

    def require(self, *alternatives: Column) -> None:
        if not any(map(self.has, alternatives)):
            known = (
                f" These headers were not understood: {listed(map(quoted, self.ignored))}."
                if self.ignored
                else ""
            )
            self.problems.add(f"The column is missing.{known}", self.header_row, alternatives[0].name)

    def __iter__(self) -> Iterator[Row]:
        width, delimiter = len(self._header.labels), self._header.sheet.delimiter
        known: dict[tuple[int, Cell], object] = {}
        for number, cells in self._body():
            if len(known) > _MOST_CELLS_REMEMBERED:
                known.clear()
            if delimiter:
                texts = [str(cell) for cell in cells]
                if any(text.strip() for text in texts[width:]):
                    advice = f"Put quotation marks round a value that holds {quoted(delimiter)}."
                    self.problems.add(
                        f"The row has {len(cells)} cells, but the header has {width}. {advice}", number
                    )
                    continue
                if any("\n" in text and text.count(delimiter) >= width - 1 for text in texts):
                    self.problems.add(
                        "A quotation mark is left open, and swallows the rows after it.", number
                    )
                    continue
                cells = [
                    text[1:] if text[:1] == "'" and _FORMULA_GUARD.match(text) else text for text in texts
                ]
            yield Row(number, cells, self.headings, self.mark, self.problems, known)

    def _body(self) -> Iterator[NumberedRow]:
        for number, cells in self._header.sheet.rows():
            if number > self._header.last_row and cells != self._header.labels and not _is_comment(cells):
                yield number, cells

    def _survey(self) -> list[str]:
        """One pass to count the rows, learn the decimal mark and find the columns that are ignored."""
        if sum(1 for _ in islice(self._body(), MOST_ROWS + 1)) > MOST_ROWS:
            raise unusable(
                self.problems.source, f"The table is over the limit of {MOST_ROWS:,} rows. Split it."
            )
        labels = self._header.labels
        numeric = [heading for heading in self._header.headings if heading.column.units]
        spare = set(range(len(labels))) - {heading.index for heading in self._header.headings}
        ignored = {index for index in spare if labels[index].strip()}
        for _, cells in self._body():
            ignored.update(
                index for index in spare - ignored if index < len(cells) and str(cells[index]).strip()
            )
            for heading in numeric:
                if heading.index < len(cells) and isinstance(cell := cells[heading.index], str):
                    self.mark.observe(cell, grouped=heading.grouped)
        return [" ".join(labels[index].split()) or f"column {index + 1}" for index in sorted(ignored)]


def _is_comment(cells: Sequence[Cell]) -> bool:
    return bool(cells) and str(cells[0]).startswith("#") and not any(str(cell).strip() for cell in cells[1:])


def read_table(source: Source, columns: Sequence[Column]) -> Table:
    problems = Problems(source.name)
    workbook = is_workbook(source)
    sheets = _workbook_sheets(source) if workbook else _text_sheets(source, problems)
    headers = [header for sheet in sheets if (header := _find_header(sheet, columns))]
    if not headers:
        names = ", ".join(column.name for column in columns[:11])
        raise unusable(
            source.name, f"No header row was found. The table needs one that names its columns: {names}."
        )
    best = max(headers, key=lambda header: len(header.headings))
    if workbook:
        rivals = [
            header.sheet.name for header in headers if len(header.headings) * 3 >= len(best.headings) * 2
        ]
        if len(rivals) > 1:
            raise unusable(
                source.name, f"Sheets {listed(map(quoted, rivals))} each hold such a table. Name one sheet."
            )
        if others := [
            quoted(sheet.name) for sheet in sheets if sheet is not best.sheet and any(sheet.rows())
        ]:
            problems.notice(f"Read sheet {quoted(best.sheet.name)}, and ignored {listed(others)}.")
    table = Table(best, problems)
    if table.ignored:
        problems.notice(f"Ignored columns: {', '.join(map(quoted, table.ignored))}.")
    return table


def table_of_mappings(name: str, rows: Sequence[Mapping[str, object]], columns: Sequence[Column]) -> Table:
    """Rows from a program. Unlike a file's spare column, an unknown key is an error."""
    problems = Problems(name)
    labels = list(dict.fromkeys(key for row in rows for key in row))
    if len(labels) > MOST_COLUMNS:
        raise unusable(name, f"The rows use over {MOST_COLUMNS} different keys.")
    cells = [(number, [as_cell(row.get(label)) for label in labels]) for number, row in enumerate(rows, 1)]
    table = Table(_Header(Sheet(lambda: cells), 0, labels, match_headings(labels, columns)), problems)
    for label in table.ignored:
        number = next((number for number, row in enumerate(rows, 1) if label in row), None)
        problems.add("There is no such column.", number, quoted(label)[1:-1])
    return table


def as_cell(value: object) -> Cell:
    if isinstance(value, list | tuple):
        return " ".join(map(str, value))
    if isinstance(value, int | float | Decimal) and not isinstance(value, bool):
        return Decimal(str(value))
    return "" if value is None else str(value)


def _workbook_sheets(source: Source) -> list[Sheet]:
    sheets = read_sheets(source)
    if source.sheet is not None and source.sheet not in sheets:
        raise unusable(
            source.name, f"No sheet is called {quoted(source.sheet)}: {listed(map(quoted, sheets))}."
        )
    return [Sheet(rows.__iter__, name) for name, rows in sheets.items() if source.sheet in (None, name)]


def _text_sheets(source: Source, problems: Problems) -> list[Sheet]:
    """The text as each delimiter would split it."""
    text = decode(source, problems)

    def split_by(delimiter: str) -> Sheet:
        return Sheet(lambda: split_rows(source.name, text, delimiter), delimiter=delimiter)

    return [split_by(delimiter) for delimiter in _DELIMITERS]


def _find_header(sheet: Sheet, columns: Sequence[Column]) -> _Header | None:
    top: list[tuple[int, list[str]]] = []
    try:
        for number, cells in islice(sheet.rows(), _HEADER_WITHIN_ROWS):
            top.append((number, [str(cell) for cell in cells[:MOST_COLUMNS]]))
    except InputError:
        if not top and sheet.delimiter == _DELIMITERS[0]:
            raise
    candidates = [_Header(sheet, number, labels, match_headings(labels, columns)) for number, labels in top]
    header = max(candidates, key=lambda candidate: len(candidate.headings), default=None)
    if header is None or len(header.headings) < 2:
        return None
    below = next((row for row in top if row[0] > header.last_row), None)
    return (below and _with_units_row(header, *below, columns)) or header


def _with_units_row(
    header: _Header, number: int, units: list[str], columns: Sequence[Column]
) -> _Header | None:
    """The header joined to the row under it, if that row holds nothing but its units."""
    units = units + [""] * (len(header.labels) - len(units))
    labels = [
        label if words_of(label)[-1:] == words_of(unit) else f"{label} {unit}".strip()
        for label, unit in zip(header.labels, units, strict=False)
    ]
    headings = match_headings(labels, columns)
    if len(headings) >= len(header.headings) and any(
        heading.unit and units[heading.index] for heading in headings
    ):
        return _Header(header.sheet, number, labels, headings)
    return None
