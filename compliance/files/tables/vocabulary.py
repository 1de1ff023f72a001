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
    """Such as "(W x 1000)", which an answer that names no unit must not wipe out."""
    said = (header_words(bracketed or bare) for bracketed, bare in _UNIT_OF_A_HEADER.findall(label))
    return any(
        "".join(word for word in words if word not in column.extras) not in ("", *column.units)
        for words in said
    )


class Vocabulary:
    """Matches headers, and ignores the rest. A reader whose figures can mislead extends it."""

    anchors: tuple[Column, ...] = ()
    """Every record has a number in the first of these that its table has."""
    takes_answers = False
    """Whether a file with no known header is shown to a person, who may know its columns."""
    joins_sheets = False
    """Whether tables with different anchors, on different sheets, are parts of one whole."""
    naming: Column | None = None
    read_together: tuple[tuple[Column, ...], ...] = ()
    """A fault in one of these may be mended in another."""
    other_words: frozenset[str] = frozenset()
    """Over or in a header, any of these makes the column about something else, such as a limit."""

    def __init__(self, columns: Sequence[Column]) -> None:
        self.columns = tuple(columns)

    def match(self, index: int, label: str) -> Heading | None:
        return match_heading(index, label, self.columns)

    def as_answered(self, index: int, label: str, column: Column, detail: str) -> Heading | None:
        """None if the detail is no unit or mark of the column."""
        said = match_heading(index, f"{column.aliases.split()[0]} {detail}", (column,))
        if said is None:
            return None
        stated = replace(said, marks=frozenset()).in_context(label)
        marks = said.marks or stated.marks
        if (
            not said.unit
            and column.choices
            and (column.topic or column.repeats)
            and _has_strange_unit(label, column)
        ):
            marks |= {STRANGE_UNIT}
        return replace(stated, label=label, marks=marks, is_answered=True)

    def arrange(self, table: Table, headings: list[Heading]) -> list[Heading]:
        """Settles what a header alone could not, by its neighbours and its cells."""
        return without_needless_guesses(headings)

    def is_harmless(self, label: str) -> bool:
        return True

    def could_change(self, table: Table, index: int) -> str | None:
        """The figure that a column which was not placed might bear on."""
        return None

    def is_about_something_else(self, label: str) -> bool:
        return not self.other_words.isdisjoint(header_words(label))


def counts_rows(table: Table, index: int) -> bool:
    """Whether it is the first column, and only numbers the rows."""
    texts = [str(cell).strip() for cell in table.cells[index]]
    is_first = not any(table.own_labels[:index])
    return is_first and any(texts == list(map(str, range(start, start + len(texts)))) for start in (0, 1))
