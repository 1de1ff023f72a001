"""One reader for every kind of table: finds it in the file, and accounts for its rows and columns."""

from collections.abc import Mapping, Sequence
from itertools import islice

from compliance.files.mapping import ColumnMapping, header_key
from compliance.files.problems import Problems, quoted, unusable
from compliance.files.source import MOST_ROWS, Source
from compliance.files.tables.accounting import ColumnMatcher
from compliance.files.tables.body import Table
from compliance.files.tables.columns import Column
from compliance.files.tables.headers import HeaderReader
from compliance.files.tables.layout import HEADER_WITHIN_ROWS, Block, Layout
from compliance.files.tables.sheet_choice import choose_sheets, no_header, notes_elsewhere
from compliance.files.tables.sheets import NumberedRow, Sheet, as_cell, keyed_sheet, sheets_of
from compliance.files.tables.styled_cells import (
    drop_struck_cells_of_notes,
    leave_out_struck_rows,
    rows_named,
    settle_styled_cells,
    take_styled_cells,
)
from compliance.files.tables.vocabulary import Vocabulary
from compliance.files.values.numbers import Cell

__all__ = ["NumberedRow", "Sheet", "Table", "as_cell", "read_table", "read_tables", "table_of_mappings"]
_MOST_TABLES = 100


def read_tables(source: Source, vocabulary: Vocabulary) -> list[Table]:
    """Return the tables in a file. They share one `problems`, which may already hold questions."""
    problems = Problems(source.name)
    matcher = ColumnMatcher(vocabulary, source.mapping, problems)
    sheets = sheets_of(source, problems)
    chosen = choose_sheets(source, sheets, vocabulary, matcher.match, problems)
    found = [(sheet, _blocks(source, sheet, vocabulary, matcher)) for sheet in chosen]
    pairs = [
        (_table(sheet, block, source.mapping, problems), block) for sheet, blocks in found for block in blocks
    ]
    tables = [table for table, _ in pairs]
    matcher.check_headers(tables)
    elsewhere = notes_elsewhere(sheets, chosen)
    for table, block in pairs:
        table.notes = [*elsewhere, *block.notes]
        table.is_last = any(block is blocks[-1] for _, blocks in found)
        styled_cells = take_styled_cells(table)
        matcher.settle(table, block.header.headings)
        matcher.account_for_the_rest(table)
        settle_styled_cells(table, styled_cells, vocabulary.naming)
    for sheet, blocks in found:
        _report_rows(sheet, blocks, source.mapping, problems)
    _check_rows_named(source.mapping, chosen, tables, problems)
    return tables


def _check_rows_named(
    mapping: ColumnMapping, sheets: list[Sheet], tables: list[Table], problems: Problems
) -> None:
    """Report each row that the mapping names and the table lacks, lest its answer be silently lost."""
    if mapping.leave_out or mapping.corrections:
        rows = {
            number for sheet in sheets for number, _ in islice(sheet.rows(), MOST_ROWS + HEADER_WITHIN_ROWS)
        }
        rows.update(*(sheet.struck for sheet in sheets))
        records = {number for table in tables for number in table.numbers}.union(mapping.leave_out)
        for number in sorted((set(mapping.leave_out) - rows) | (mapping.corrections.keys() - records)):
            problems.add(f"Row {number} is to be corrected or left out, but the table has no such row.")


def read_table(source: Source, columns: Sequence[Column]) -> Table:
    first, *others = read_tables(source, Vocabulary(columns))
    if others:
        raise unusable(source.name, "A second table starts here. Keep one.", row=others[0].header_row)
    return first


def table_of_mappings(
    name: str, rows: Sequence[Mapping[str, object]], columns: Sequence[Column] | Vocabulary
) -> Table:
    """Return a table of rows from a program. Unlike a file's unused column, an unknown key is an error."""
    problems, sheet = Problems(name), keyed_sheet(name, rows)
    matcher = ColumnMatcher(
        columns if isinstance(columns, Vocabulary) else Vocabulary(columns), ColumnMapping(), problems
    )
    (_, keys), *records = sheet.rows()
    table = Table(sheet, list(map(str, keys)), 0, records, problems)
    guesses = (matcher.match(index, label) for index, label in enumerate(table.own_labels))
    matcher.settle(table, list(filter(None, guesses)))
    used = {heading.index for heading in table.of(*table.headings)} | table.unit_columns.keys()
    for label in (label for index, label in enumerate(table.own_labels) if index not in used):
        number = next((number for number, row in enumerate(rows, 1) if label in row), None)
        problems.add("There is no such column.", number, quoted(label)[1:-1])
    return table


def _blocks(source: Source, sheet: Sheet, vocabulary: Vocabulary, matcher: ColumnMatcher) -> list[Block]:
    left_out = set(source.mapping.leave_out)
    rows = [row for row in islice(sheet.rows(), MOST_ROWS + HEADER_WITHIN_ROWS + 1) if row[0] not in left_out]
    if sheet.is_keyed and rows and rows[0][0] == 0:
        blocks = [Block(HeaderReader(rows, vocabulary, matcher.match).of_rows(0, 1), 0, rows[1:])]
    else:
        layout = Layout(rows, vocabulary, matcher.match)
        if not (header := layout.first_header() or layout.unknown_header()):
            raise no_header(source, vocabulary)
        blocks = layout.blocks(header)
        drop_struck_cells_of_notes(blocks, rows)
    if sum(len(block.records) for block in blocks) > MOST_ROWS or len(rows) > MOST_ROWS + HEADER_WITHIN_ROWS:
        raise unusable(source.name, f"The table is over the limit of {MOST_ROWS:,} rows. Split it.")
    if len(blocks) > _MOST_TABLES:
        raise unusable(source.name, f"The sheet is over the limit of {_MOST_TABLES} tables.")
    sheet.struck.update(*[leave_out_struck_rows(block, sheet.struck) for block in blocks])
    if sheet.struck and not any(block.records for block in blocks):
        raise unusable(source.name, "Every row of the table is struck through.")
    return blocks


def _table(sheet: Sheet, block: Block, mapping: ColumnMapping, problems: Problems) -> Table:
    labels = block.header.labels
    records = [
        row
        for row in block.records
        if not sheet.delimiter or _check_split(row, len(labels), sheet.delimiter, problems)
    ]
    table = Table(sheet, labels, block.header_row, records, problems)
    table.totals = block.totals
    columns = {
        header_key(name): index
        for index, label in enumerate(table.labels)
        for name in (label, f"#{index + 1}")
    }
    places = {number: place for place, number in enumerate(table.numbers)} if mapping.corrections else {}
    corrected: dict[int, list[Cell]] = {}
    for number, cells in mapping.corrections.items():
        for header, value in cells.items():
            if number in places and (index := columns.get(header_key(header))) is not None:
                column = corrected.get(index) or corrected.setdefault(index, list(table.cells[index]))
                column[places[number]], table.cells[index] = as_cell(value), column
    return table


def _check_split(row: NumberedRow, width: int, delimiter: str, problems: Problems) -> bool:
    """Return whether a row of text was split into cells properly, and report it if not."""
    number, cells = row
    if len(cells) > width and any(str(cell).strip() for cell in cells[width:]):
        advice = f"Put quotation marks round a value that holds {quoted(delimiter)}."
        problems.add(f"The row has {len(cells)} cells, but the header has {width}. {advice}", number)
        return False
    if "\n" in "".join(cells) and any("\n" in str(c) and str(c).count(delimiter) >= width - 1 for c in cells):  # type: ignore[arg-type]
        problems.add("A quotation mark is left open, and swallows the rows after it.", number)
        return False
    return True


def _report_rows(sheet: Sheet, blocks: list[Block], mapping: ColumnMapping, problems: Problems) -> None:
    for number in sorted({number for block in blocks for number in block.strays}):
        problems.add("This looks like a row of the table, but stands above its header.", number)
    hidden = {number for run in sheet.hidden for number in run[:MOST_ROWS]}
    notes = (number for block in blocks for number, _ in block.notes if number > blocks[0].header_row)
    for numbers, what in (
        ({n for block in blocks for n, _ in block.records if n in hidden}, "Hidden, but read all the same"),
        (sheet.struck, "Struck through, and left out"),
        ({number for block in blocks for number, _ in block.totals}, "Skipped as a total or a summary"),
        (set(notes), "Skipped as a note"),
        (set(mapping.corrections) - set(mapping.leave_out), "Corrected as asked"),
        (set(mapping.leave_out), "Left out as asked"),
    ):
        if numbers:
            problems.notice(f"{what}: {rows_named(numbers)}.")
