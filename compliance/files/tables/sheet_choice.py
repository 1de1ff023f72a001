"""Which sheet of a workbook, or which way of splitting a text, holds the table."""

from dataclasses import replace
from itertools import islice, zip_longest
from typing import NamedTuple

from compliance.figures import listed
from compliance.files.problems import InputError, Problems, quoted, unusable
from compliance.files.source import Source
from compliance.files.tables.columns import Column
from compliance.files.tables.headers import Match, texts_of
from compliance.files.tables.layout import HEADER_WITHIN_ROWS, Layout
from compliance.files.tables.sheets import DELIMITERS, NumberedRow, Sheet
from compliance.files.tables.vocabulary import Vocabulary


class _Candidate(NamedTuple):
    sheet: Sheet
    breadth: int
    width: int
    """The number of cells in the header, which ranks sheets where no column is recognised."""
    anchor: Column | None = None


def choose_sheets(
    source: Source, sheets: list[Sheet], vocabulary: Vocabulary, match: Match, problems: Problems
) -> list[Sheet]:
    candidates = [_candidate(sheet, vocabulary, match) for sheet in sheets]
    if not candidates:
        raise no_header(source, vocabulary)
    best = max(candidates, key=lambda candidate: (candidate.breadth, candidate.width))
    if not best.breadth and vocabulary.takes_answers:
        transposed = (_candidate(_transpose(sheet), vocabulary, match) for sheet in sheets)
        if found := next((candidate for candidate in transposed if candidate.anchor), None):
            problems.notice("The table runs across the page, so each column was read as a row.")
            return [found.sheet]
    if not best.sheet.name:
        return [best.sheet]
    contenders = [
        candidate
        for candidate in candidates
        if candidate is best or candidate.breadth * 3 >= best.breadth * 2 > 0
    ]
    anchored = [candidate for candidate in candidates if candidate.anchor]
    if vocabulary.joins_sheets and len({candidate.anchor for candidate in anchored}) == len(anchored) > 1:
        contenders = anchored
    elif len(contenders) > 1:
        names = listed(quoted(candidate.sheet.name) for candidate in contenders)
        raise unusable(source.name, f"Sheets {names} each hold such a table. Name one sheet.")
    chosen = [candidate.sheet for candidate in contenders]
    others = [quoted(sheet.name) for sheet in sheets if sheet not in chosen and any(sheet.rows())]
    if others or len(chosen) > 1:
        ignored = f", and ignored {listed(others)}" if others else ""
        problems.notice(f"Read sheet {listed(quoted(sheet.name) for sheet in chosen)}{ignored}.")
    return chosen


def notes_elsewhere(sheets: list[Sheet], chosen: list[Sheet]) -> list[tuple[int, str]]:
    """Return the short rows atop the other sheets as notes of row 0. A cover may say "heights in feet"."""
    others = (sheet for sheet in sheets if sheet.name and sheet.name not in {used.name for used in chosen})
    lines = (list(filter(None, texts_of(cells))) for sheet in others for _, cells in _top_of(sheet))
    return [(0, " ".join(texts)[:1000]) for texts in lines if len(texts) < 3]


def _candidate(sheet: Sheet, vocabulary: Vocabulary, match: Match) -> _Candidate:
    layout = Layout(_top_of(sheet), vocabulary, match)
    header, unknown = layout.first_header(), layout.unknown_header()
    if header is None:
        return _Candidate(sheet, 0, len(unknown.labels) if unknown else 0)
    anchor = next(
        (heading.column for heading in header.headings if heading.index == header.anchor(vocabulary)), None
    )
    return _Candidate(sheet, header.breadth, len(header.labels), anchor)


def _transpose(sheet: Sheet) -> Sheet:
    """Return the sheet transposed, with its titles still on top. A long sheet comes back empty."""
    top = _top_of(sheet)
    lines = [] if len(top) > HEADER_WITHIN_ROWS else [cells for _, cells in top]
    titles = [cells for cells in lines if len(set(texts_of(cells)) - {""}) < 2]
    turned = zip_longest(*(cells for cells in lines if cells not in titles), fillvalue="")
    rows: list[NumberedRow] = [(1, cells) for cells in titles]
    rows += [(number, cells) for number, cells in enumerate(turned, 1) if any(texts_of(cells))]
    return replace(sheet, rows=rows.__iter__, hidden=())


def _top_of(sheet: Sheet) -> list[NumberedRow]:
    top: list[NumberedRow] = []
    try:
        for row in islice(sheet.rows(), HEADER_WITHIN_ROWS + 3):
            top.append(row)
    except InputError:
        if not top and sheet.delimiter == DELIMITERS[0]:
            raise
    return top


def no_header(source: Source, vocabulary: Vocabulary) -> InputError:
    names = ", ".join(column.name for column in vocabulary.columns[:11])
    return unusable(
        source.name, f"No header row was found. The table needs one that names its columns: {names}."
    )
