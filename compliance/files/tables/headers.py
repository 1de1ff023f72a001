"""A header of one, two or three rows, read as a person would join them."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from compliance.files.source import MOST_COLUMNS
from compliance.files.tables.columns import Heading, header_words
from compliance.files.tables.sheets import NumberedRow
from compliance.files.tables.vocabulary import Vocabulary
from compliance.files.values.numbers import Cell, is_plain_number
from compliance.files.values.units import words_of

Match = Callable[[int, str], Heading | None]
_DIGIT = re.compile("[0-9]")


@dataclass(frozen=True)
class Header:
    start: int
    stop: int
    """With `start`, the slice of the sheet's list of rows that the header takes up."""
    labels: list[str]
    headings: list[Heading]

    @property
    def breadth(self) -> int:
        """The number of different columns recognised."""
        return len({heading.column for heading in self.headings})

    def anchor(self, vocabulary: Vocabulary) -> int | None:
        """Return the index of the column in which every record has a number, if there is one."""
        found = (
            heading.index
            for column in vocabulary.anchors
            for heading in self.headings
            if heading.column is column
        )
        return next(found, None)


def texts_of(cells: Sequence[Cell]) -> list[str]:
    return [" ".join(str(cell).split()) for cell in cells[:MOST_COLUMNS]]


class HeaderReader:
    def __init__(self, rows: Sequence[NumberedRow], vocabulary: Vocabulary, match: Match) -> None:
        self._rows, self._vocabulary, self._match = rows, vocabulary, lru_cache(4096)(match)

    def may_be_one(self, cells: Sequence[Cell]) -> bool:
        """Return whether two or more cells match columns: a quick test, for long lists that are all text."""
        return sum(1 for cell in enumerate(texts_of(cells)) if self._match(*cell)) > 1

    def of_rows(self, start: int, stop: int) -> Header:
        lines = [texts_of(cells) for _, cells in self._rows[start:stop]]
        width = max(map(len, lines))
        lines = [line + [""] * (width - len(line)) for line in lines]
        spread = [_spread(line, lines[place + 1 :]) for place, line in enumerate(lines)]
        by_column = zip(zip(*lines, strict=True), zip(*spread, strict=True), strict=True)
        columns = [self._column(index, own, parts) for index, (own, parts) in enumerate(by_column)]
        headings = [heading for _, heading in columns if heading]
        return Header(start, stop, [label for label, _ in columns], headings)

    def around(self, place: int, earliest: int) -> Header:
        """Return the header at `place`, with any groups in the row above and units or parts below."""
        header = self.of_rows(place, place + 1)
        if place > earliest and self._is_group_row(place - 1, header):
            header = self.of_rows(place - 1, place + 1)
        while header.stop < min(place + 3, len(self._rows)) and (longer := self._with_next_row(header)):
            header = longer
        return header

    def _column(self, index: int, own: Sequence[str], spread: Sequence[str]) -> tuple[str, Heading | None]:
        """Return a column's label and heading, from its own header cells and the groups spread over it."""
        parts = _distinct(spread)
        label, own_label = " ".join(parts), " ".join(_distinct(own))
        alone = self._match(index, own_label) if own_label != label else None
        if alone and (
            not alone.column.units
            or (alone.column in self._vocabulary.anchors and self._vocabulary.is_about_something_else(label))
        ):
            return own_label, alone  # the group to its left ended before it
        for dropped in range(len(parts)):
            over, heading = " ".join(parts[:dropped]), self._match(index, " ".join(parts[dropped:]))
            if self._vocabulary.is_about_something_else(over):
                # A group that only may reach this far must not make a real column harmless.
                return (own_label if heading and not heading.vague else label), None
            if heading and not heading.is_answered:
                name = own_label if dropped else label
                return name, replace(heading.in_context(over), label=name)
            if heading:
                return heading.label, heading
        heading = self._match(index, parts[0]) if parts else None
        if heading and not heading.column.units:  # what stands under it is a hint, such as "(text)"
            return parts[0], heading
        stands_alone = self._vocabulary.is_harmless(own_label) or len(header_words(own_label)) > 1
        return own_label if stands_alone else label, None

    def _is_group_row(self, place: int, header: Header) -> bool:
        (number, cells), texts = self._rows[place], texts_of(self._rows[place][1])
        if number + 1 != self._rows[place + 1][0] or any(map(is_plain_number, cells)):
            return False
        if any(text.endswith(":") or text.startswith(("#", "sep=")) for text in texts):
            return False
        first = next((index for index, label in enumerate(header.labels) if label), 0)
        is_title = len(set(texts) - {""}) == 1 and any(texts[: first + 1])
        return not is_title and not self._has_figure_at_anchor(texts, header)

    def _has_figure_at_anchor(self, texts: list[str], header: Header) -> bool:
        anchor = header.anchor(self._vocabulary)
        return anchor is not None and anchor < len(texts) and bool(_DIGIT.search(texts[anchor]))

    def _with_next_row(self, header: Header) -> Header | None:
        """Return the header extended by the next row, or None if that row is not part of it."""
        cells, above = self._rows[header.stop][1], texts_of(self._rows[header.stop - 1][1])
        if any(map(is_plain_number, cells)) or self._has_figure_at_anchor(texts_of(cells), header):
            return None
        longer = self.of_rows(header.start, header.stop + 1)
        before, after = (
            {(heading.index, heading.column, heading.unit, heading.marks) for heading in version.headings}
            for version in (header, longer)
        )
        repeats_itself = before == after and any(
            heading.unit and "".join(words_of(text)) == heading.unit
            for heading in longer.headings
            for text in texts_of(cells)[heading.index : heading.index + 1]
        )
        adds = bool(after - before) and longer.breadth >= header.breadth
        return longer if adds or repeats_itself or texts_of(cells) == above else None


def _spread(line: list[str], below: list[list[str]]) -> list[str]:
    """Copy each group's label across its columns. Saved as text, a merged cell fills only the first."""
    has_part = [any(parts) for parts in zip(*below, strict=True)]
    spread = list(line)
    for index in range(1, len(has_part)):
        if not line[index] and has_part[index] and has_part[index - 1]:
            spread[index] = spread[index - 1]
    return spread


def _distinct(parts: Sequence[str]) -> list[str]:
    kept: list[str] = []
    for part in parts:
        words = words_of(part)
        if part.strip("-–— ") and not (kept and words and words_of(kept[-1])[-len(words) :] == words):
            kept.append(part)
    return kept
