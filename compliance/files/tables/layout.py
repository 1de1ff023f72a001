"""Finds the tables on a sheet, and tells their records from titles, totals and footnotes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise

from compliance.files.tables.headers import Header, HeaderReader, Match, texts_of
from compliance.files.tables.sheets import NumberedRow
from compliance.files.tables.vocabulary import Vocabulary
from compliance.files.values.numbers import Cell, is_plain_number

HEADER_WITHIN_ROWS = 40
DITTO_MARKS = frozenset({'"', "''", "〃", "”", "″", "ditto", "Ditto", "same", "Same", "same as above"})
_TOTAL = re.compile(
    r"(.* )?(sub-?)?totals?\W*"
    r"|((sub-?)?totals?|sum|count|average|avg|mean|max(imum)?|min(imum)?|worst|limits?|results?|verdict)"
    r"(\W+(of|case|stations?|sites?|erp|power|freq(uency)?|error|deviation|drift|ppm|hz|w|[0-9]+))*\W*",
    re.IGNORECASE,
)
_NOTE = re.compile(
    r"[*†‡¹²³]|#(?![A-Z/0]+[!?]?$)|\(?[0-9]\)|(notes?|sources?|nb|remarks?)\b|.*:$", re.IGNORECASE
)
_FIGURE = re.compile(r"[-+−]? ?[0-9][0-9.,]* ?\S{0,6}")
_MEASURED = re.compile(r"[-+−NSEW]? ?[0-9]+([.,][0-9]|°)")
_FEWEST_WORDS_OF_A_SENTENCE = 4


@dataclass
class Block:
    """One table as it stands on the sheet."""

    header: Header
    header_row: int
    records: list[NumberedRow] = field(default_factory=list)
    notes: list[tuple[int, str]] = field(default_factory=list)
    """Titles, banners and footnotes, by their row."""
    totals: list[NumberedRow] = field(default_factory=list)
    strays: list[int] = field(default_factory=list)
    """Rows that look like records, above the header."""


class Layout:
    def __init__(self, rows: Sequence[NumberedRow], vocabulary: Vocabulary, match: Match) -> None:
        self._rows, self._vocabulary, self._match = rows, vocabulary, match
        self._headers = HeaderReader(rows, vocabulary, match)

    def first_header(self) -> Header | None:
        places = range(min(len(self._rows), HEADER_WITHIN_ROWS))
        breadths = [self._headers.of_rows(place, place + 1).breadth for place in places]
        if max(breadths, default=0) < 2:
            return None
        best = breadths.index(max(breadths))
        earlier = (self._header_at(place, 0) for place in range(best) if breadths[place] > 1)
        return next(filter(None, earlier), None) or self._headers.around(best, 0)

    def unknown_header(self) -> Header | None:
        """Return the widest row of words as a header, so that the user can be asked what they mean."""
        rows = self._rows[: min(len(self._rows) - 1, HEADER_WITHIN_ROWS)]
        widths = [0 if any(map(_is_a_value, row)) else len(set(texts_of(row)) - {""}) for _, row in rows]
        if not self._vocabulary.takes_answers or max(widths, default=0) < 2:
            return None
        widest = widths.index(max(widths))
        return self._headers.of_rows(widest, widest + 1)

    def blocks(self, first: Header) -> list[Block]:
        if len(spans := _side_by_side(first)) < 2:
            return self._stacked(first)
        blocks = []
        for span in spans:
            rows = list(self._rows[: first.start])
            for place, (number, cells) in enumerate(self._rows[first.start :], first.start):
                own: list[Cell] = [*[""] * span.start, *cells[span.start : span.stop]]
                if place < first.stop or any(texts_of(own)):
                    rows.append((number, own))
            part = Layout(rows, self._vocabulary, self._match)
            blocks += part._stacked(part._headers.of_rows(first.start, first.stop))
        return blocks

    def _header_at(self, place: int, earliest: int) -> Header | None:
        cells = self._rows[place][1]
        if any(map(is_plain_number, cells)) or not self._headers.may_be_one(cells):
            return None
        if self._headers.of_rows(place, place + 1).breadth < 2:
            return None
        header = self._headers.around(place, earliest)
        return header if header.anchor(self._vocabulary) is not None or not self._vocabulary.anchors else None

    def _stacked(self, header: Header) -> list[Block]:
        """Return the table under this header, and any others below it."""
        block = Block(header, self._rows[header.stop - 1][0])
        for number, cells in self._rows[: header.start]:
            if sum(map(is_plain_number, cells)) * 2 >= max(len(header.headings), 6):
                block.strays.append(number)
            block.notes.append((number, as_note(cells)))
        if header.stop - header.start > 1 and len(set(texts_of(self._rows[header.start][1])) - {""}) == 1:
            block.notes.append((self._rows[header.start][0], as_note(self._rows[header.start][1])))
        blocks, place = [block], header.stop
        anchor = header.anchor(self._vocabulary) or 0
        while place < len(self._rows):
            row = number, cells = self._rows[place]
            if anchor < len(cells) and is_plain_number(cells[anchor]):
                (block.totals if _sums_every_column(cells) else block.records).append(row)
            elif later := self._header_at(place, header.stop):
                if later.start < place:  # its row of groups was taken for something else
                    taken = self._rows[later.start][0]
                    block.records = [record for record in block.records if record[0] != taken]
                if later.labels != header.labels:  # a printed table repeats its header on each page
                    blocks.append(block := Block(later, self._rows[later.stop - 1][0], notes=block.notes))
                header, place, anchor = later, later.stop - 1, later.anchor(self._vocabulary) or 0
            elif self._is_total(cells, anchor):
                block.totals.append(row)
            elif self._is_note(cells, header):
                block.notes.append((number, as_note(cells)))
            else:
                block.records.append(row)
            place += 1
        return blocks

    def _is_total(self, cells: Sequence[Cell], anchor: int) -> bool:
        texts = texts_of(cells)
        label = next(filter(None, texts), "")
        return bool(_TOTAL.fullmatch(label[:80])) and "".join(texts[anchor : anchor + 1]) in ("", label)

    def _is_note(self, cells: Sequence[Cell], header: Header) -> bool:
        """Return whether a row is a note. A lone value in a used column can be an incomplete record."""
        filled = {index: text for index, text in enumerate(texts_of(cells)) if text}
        index, text = next(iter(filled.items()), (0, ""))
        used = {heading.index: heading.column for heading in header.headings}
        if len(set(filled.values())) > 1:
            figures = [place for place, cell in enumerate(cells) if is_plain_number(cell)]
            # A site called "Note Hill" has its figure in the figure's own column, far from its name.
            has_a_value = any(place in used and place > index + 1 for place in figures)
            return bool(_NOTE.match(text)) and len(figures) < 2 and len(filled) < 5 and not has_a_value
        is_first = not any(header.labels[:index])
        if _FIGURE.fullmatch(text):
            return is_first and index not in used  # a row that was numbered, and never filled
        if len(filled) > 1 or index not in used or _NOTE.match(text):
            return True
        is_sentence = len(text.split()) >= _FEWEST_WORDS_OF_A_SENTENCE
        return is_sentence or (is_first and used[index] is not self._vocabulary.naming)


def _is_a_value(cell: Cell) -> bool:
    """Return whether a cell is a record's, and no header. A record taken for the header would be lost."""
    return is_plain_number(cell) or bool(_MEASURED.match(str(cell).strip()))


def _sums_every_column(cells: Sequence[Cell]) -> bool:
    label = next(filter(None, cells), "")
    if not isinstance(label, str) or "total" not in label.lower() or not _TOTAL.fullmatch(label.strip()[:80]):
        return False
    return all(is_plain_number(cell) or str(cell).strip() in ("", label.strip()) for cell in cells)


def as_note(cells: Sequence[Cell]) -> str:
    return ", ".join(dict.fromkeys(filter(None, texts_of(cells)))).replace(":,", ":")[:1000]


def _side_by_side(header: Header) -> list[range]:
    """Return the column range of each table, where blank columns separate tables with fields in common."""
    runs = [
        list(run)
        for is_named, run in groupby(range(len(header.labels)), lambda i: bool(header.labels[i]))
        if is_named
    ]
    kinds = [{heading.column for heading in header.headings if heading.index in run} for run in runs]
    starts = [0]
    seen = kinds[0] if kinds else set()
    for run, columns in zip(runs[1:], kinds[1:], strict=True):
        if len(columns) > 1 and len(seen) > 1 and len(columns & seen) * 2 >= len(columns):
            starts.append(run[0])
            seen = set()
        seen |= columns
    return [range(*pair) for pair in pairwise([*starts, len(header.labels)])]
