"""Applies what a table's formatting says: struck-out rows, amended values and footnote marks."""

from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise

from compliance.figures import first_listed
from compliance.files.problems import quoted
from compliance.files.tables.body import Table
from compliance.files.tables.columns import Column, Heading
from compliance.files.tables.layout import DITTO_MARKS, Block, as_note
from compliance.files.tables.sheets import NumberedRow, is_struck
from compliance.files.values.cells import Unreadable
from compliance.files.values.numbers import Cell
from compliance.files.values.runs import Styled, styled
from compliance.files.values.units import words_of

StyledCells = dict[int, dict[int, Styled]]
"""A table's styled cells, by the index of their column and then the place of their row."""
_MOST_ROWS_NAMED = 8


def rows_named(numbers: Collection[int]) -> str:
    """Return words such as "rows 2, 3 and 7", with only the first of many."""
    return f"{'rows' if len(numbers) > 1 else 'row'} {first_listed(sorted(numbers), _MOST_ROWS_NAMED)}"


def leave_out_struck_rows(block: Block, struck: set[int]) -> set[int]:
    """Drop each record whose known columns are all struck through. Return their numbers, with `struck`."""
    used = [heading.index for heading in block.header.headings]
    own = struck.union(
        number
        for number, cells in block.records
        if Styled in map(type, cells) and is_struck([cells[index] for index in used if index < len(cells)])
    )
    if not own:
        return own
    block.records = [record for record in block.records if record[0] not in own]
    numbers = sorted(own.union(number for number, _ in block.records))
    below = {later for earlier, later in pairwise(numbers) if earlier in own}
    block.records = [
        (number, list(map(_refusing_ditto, cells)) if number in below else cells)
        for number, cells in block.records
    ]
    return own


def drop_struck_cells_of_notes(blocks: Sequence[Block], rows: Sequence[NumberedRow]) -> None:
    noted = {number for block in blocks for number, _ in block.notes}
    amended = {
        number: as_note([cell for cell in cells if not is_struck([cell])])
        for number, cells in rows
        if number in noted and any(is_struck([cell]) for cell in cells)
    }
    for block in blocks:
        block.notes[:] = [(number, amended.get(number, note)) for number, note in block.notes]


def _refusing_ditto(cell: Cell) -> Cell:
    if isinstance(cell, str) and cell.strip() in DITTO_MARKS:
        return styled("?", fault="The ditto mark points to a row that is struck through. Give the value.")
    return cell


def take_styled_cells(table: Table) -> StyledCells:
    """Return the table's styled cells, and leave plain text in their place."""
    found: StyledCells = {}
    for index, cells in enumerate(table.cells):
        if Styled in set(map(type, cells)):
            found[index] = {place: cell for place, cell in enumerate(cells) if isinstance(cell, Styled)}
            table.cells[index] = [str(cell) if isinstance(cell, Styled) else cell for cell in cells]
    return found


def settle_styled_cells(table: Table, found: StyledCells, naming: Column | None) -> None:
    """In the columns that are used, refuse the cells in doubt and say what was left out of the others."""
    for heading in table.of(*table.headings):
        if heading.index not in found:
            continue
        cells = table.cells[heading.index] = list(table.cells[heading.index])
        unmarked = {cell for place, cell in enumerate(cells) if place not in found[heading.index]}
        dropped: dict[str, list[int]] = {}
        for place, cell in found[heading.index].items():
            kinds = cell.dropped
            if fault := cell.fault or _unit_in_footnote(cell, heading, table.notes):
                cells[place], kinds = Unreadable(fault), ()
            elif cell.marks and heading.column is naming and not _is_noted(cell, unmarked, table):
                cells[place] = cell.with_marks  # it may be part of the name
            elif cell.marks:
                kinds = (*kinds, "footnote mark")
            for kind in kinds:
                dropped.setdefault(kind, []).append(table.numbers[place])
        for kind, numbers in dropped.items():
            table.problems.notice(
                f"Column {quoted(heading.label)} was read without the {kind} in {rows_named(numbers)}."
            )
    for index in found.keys() & table.unit_columns.keys():
        for place, cell in found[index].items():
            if cell.fault:
                table.problems.add(cell.fault, table.numbers[place], table.labels[index])


def _is_noted(name: Styled, unmarked: Collection[Cell], table: Table) -> bool:
    """Return whether a name's mark is surely a footnote's: there is such a note, or the name without it."""
    return name in unmarked or bool(_footnotes(name.marks, table.notes))


def _unit_in_footnote(cell: Styled, heading: Heading, notes: Sequence[tuple[int, str]]) -> str:
    """Return a fault if the cell's footnote names another unit, since it may be the unit of this cell."""
    others = heading.column.units.keys() - {heading.unit}
    for note in _footnotes(cell.marks, notes) if others else ():
        if not others.isdisjoint(words_of(note)):
            return (
                f"The footnote to {quoted(cell.with_marks)} names a unit: {quoted(note)}. "
                "Give the value with its unit, and no mark."
            )
    return ""


def _footnotes(marks: Iterable[str], notes: Sequence[tuple[int, str]]) -> list[str]:
    """Return the notes that carry one of the marks, raised or not."""
    keys = {key for mark in marks for key in words_of(mark) or mark}
    return [
        note for _, note in notes if keys & {*words_of(note)[:2], note[:1]} or any(m in note for m in marks)
    ]
