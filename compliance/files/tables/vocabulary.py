"""What one kind of table can hold."""

import re
from collections.abc import Sequence
from dataclasses import replace

from compliance.files.tables.body import Table
from compliance.files.tables.columns import (
    Column,
    Heading,
    header_words,
    match_heading,
    without_needless_guesses,
)

STRANGE_UNIT = "strange unit"
_UNIT_OF_A_HEADER = re.compile(r"[(\[]([^)\]]*)|\b(db\S*|x ?1000|per .*)", re.IGNORECASE)


def _has_strange_unit(label: str, column: Column) -> bool:
    """Return whether a header has an unknown unit, such as "(W x 1000)"."""
    # An answer that names no unit must not wipe such a unit out.
    units = (header_words(bracketed or bare) for bracketed, bare in _UNIT_OF_A_HEADER.findall(label))
    return any(
        "".join(word for word in words if word not in column.extras) not in ("", *column.units)
        for words in units
    )


class Vocabulary:
    """Matches headers to columns, and ignores the rest. Readers whose figures can mislead subclass it."""

    anchors: tuple[Column, ...] = ()
    """The columns that mark a record: each record has a number in the first of them that its table has."""
    takes_answers = False
    """Whether a file with no known header is shown to a person, who may know its columns."""
    joins_sheets = False
    """Whether tables with different anchors, on different sheets, are parts of one whole."""
    naming: Column | None = None
    """The column that holds each record's name."""
    read_together: tuple[tuple[Column, ...], ...] = ()
    """Groups of columns in which a problem in one column may be corrected in another."""
    other_words: frozenset[str] = frozenset()
    """Words that, in or above a header, make its column about something else, such as a limit."""

    def __init__(self, columns: Sequence[Column]) -> None:
        self.columns = tuple(columns)

    def match(self, index: int, label: str) -> Heading | None:
        return match_heading(index, label, self.columns)

    def as_answered(self, index: int, label: str, column: Column, detail: str) -> Heading | None:
        """Return the heading for a user's answer, or None if `detail` is no unit or mark of the column."""
        answer = match_heading(index, f"{column.aliases.split()[0]} {detail}", (column,))
        if answer is None:
            return None
        stated = replace(answer, marks=frozenset()).in_context(label)
        marks = answer.marks or stated.marks
        needs_unit = column.choices and (column.topic or column.repeats)
        if needs_unit and not answer.unit and _has_strange_unit(label, column):
            marks |= {STRANGE_UNIT}
        return replace(stated, label=label, marks=marks, is_answered=True)

    def arrange(self, table: Table, headings: list[Heading]) -> list[Heading]:
        """Return the headings, with ambiguous ones resolved by their neighbours and their cells."""
        return without_needless_guesses(headings)

    def is_harmless(self, label: str) -> bool:
        return True

    def could_change(self, table: Table, index: int) -> str | None:
        """Return the figure that an unmatched column might affect, worded for a message, or None."""
        return None

    def likely_answer(self, table: Table, index: int) -> str | None:
        """Return the likeliest answer about a column that could change a figure, as a mapping gives it."""
        return None

    def is_about_something_else(self, label: str) -> bool:
        return not self.other_words.isdisjoint(header_words(label))


def is_row_counter(table: Table, index: int) -> bool:
    """Return whether a column is the first, and only numbers the rows."""
    texts = [str(cell).strip() for cell in table.cells[index]]
    is_first = not any(table.own_labels[:index])
    return is_first and any(texts == list(map(str, range(start, start + len(texts)))) for start in (0, 1))
