"""Units that stand apart from their figures: in a column of their own, a title or a footnote."""

import re
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

from compliance.figures import listed
from compliance.files.body import Table
from compliance.files.cells import Formatted
from compliance.files.columns import Heading, header_words
from compliance.files.numbers import Cell, is_plain_number
from compliance.files.problems import quoted
from compliance.files.units import unit_key, words_of

_UNIT_WORDS = frozenset({"unit", "units", "uom"})
_CLAUSE = re.compile(r"[;|]|[.,](?:\s|$)|\s[-–—]\s")
_BEFORE_A_UNIT = frozenset({"in", "are", "is", "deg", "degrees", *_UNIT_WORDS})
_ABOUT_EVERYTHING = _BEFORE_A_UNIT | frozenset(
    [
        "all",
        "the",
        "of",
        "and",
        "as",
        "values",
        "figures",
        "given",
        "shown",
        "stated",
        "expressed",
        "measured",
        "note",
        "notes",
        "site",
        "sites",
        "station",
        "stations",
        "list",
        "table",
        "dimensions",
        "unless",
        "otherwise",
    ]
)


def clauses_of(table: Table) -> list[str]:
    return [clause.strip() for _, note in table.notes for clause in _CLAUSE.split(note) if clause.strip()]


def with_stated_units(table: Table, headings: list[Heading], spare: list[int]) -> list[Heading]:
    for index in spare:
        if _UNIT_WORDS.intersection(header_words(table.labels[index])):
            _apply_column_of_units(table, index, headings)
    return [_with_unit_of_notes(table, one) if lacks_unit(table, one) else one for one in headings]


def require_unit(table: Table, heading: Heading) -> None:
    if lacks_unit(table, heading):
        table.ask(
            heading.label, f"It has no unit. Say whether it is in {listed(heading.column.choices, 'or')}."
        )


def lacks_unit(table: Table, heading: Heading) -> bool:
    if heading.unit or not heading.column.topic:
        return False
    return any(map(is_plain_number, table.filled(heading.index)))


def _apply_column_of_units(table: Table, index: int, headings: list[Heading]) -> None:
    units = {unit_key(str(cell)) for cell in table.filled(index)}
    subject = " ".join(word for word in header_words(table.labels[index]) if word not in _UNIT_WORDS)
    able = [one for one in headings if units and units <= one.column.units.keys()]
    if subject:
        meant = [one for one in able if one.column.topic and re.search(one.column.topic, subject)]
    else:
        meant = able if len(able) == 1 else [one for one in able if one.index == index - 1]
    # Where a header has its own unit, the two may not be about the same thing.
    bare = [one for one in meant if not one.unit]
    if bare or (meant and all(_is_same(one, unit) for one in meant for unit in units)):
        table.unit_columns[index] = listed(one.label for one in bare or meant)
    for heading in bare:
        table.cells[heading.index] = list(map(joined, table.cells[heading.index], table.cells[index]))


def _is_same(heading: Heading, unit: str) -> bool:
    own = heading.unit or unit_key(heading.column.assumed_unit or "")
    return heading.column.units.get(own) is heading.column.units[unit]  # a unit's names share one function


def differs_in_unit(heading: Heading, units: set[str]) -> bool:
    return any(unit in heading.column.units and not _is_same(heading, unit) for unit in units)


def joined(cell: Cell, unit: Cell) -> Cell:
    if not is_plain_number(cell) or not unit_key(str(unit)):
        return cell
    return Formatted.of(cell, "", f" {unit}") if isinstance(cell, Decimal) else f"{cell.strip()} {unit}"


def _with_unit_of_notes(table: Table, heading: Heading) -> Heading:
    said = list(_mentions(table, heading))
    firm = {unit for unit, is_firm, _ in said if is_firm}
    if firm and not differs_in_unit(stated := replace(heading, unit=min(firm)), firm):
        clause = next(clause for _, is_firm, clause in said if is_firm)
        table.problems.notice(f"The unit of column {quoted(heading.label)} was taken from {quoted(clause)}.")
        return stated
    if doubts := [clause for unit, _, clause in said if differs_in_unit(heading, {unit})]:
        table.ask(
            heading.label, f"It names no unit, and the file says {quoted(doubts[0])}. Say what its unit is."
        )
        return replace(heading, unit=said[0][0])
    return heading


def _mentions(table: Table, heading: Heading) -> Iterator[tuple[str, bool, str]]:
    """Each unit that the notes name, whether it is surely this column's, and the clause."""
    for clause in clauses_of(table):
        words = words_of(clause)
        for place, word in enumerate(words):
            before = words[place - 1] if place else ""
            is_set_off = before in _BEFORE_A_UNIT or re.search(rf"[(\[=:] ?{word}\b", clause.casefold())
            if word in heading.column.units and (is_set_off or (place == len(words) - 1 and len(word) > 1)):
                if before.isdigit() and not is_set_off:
                    continue
                subject = [
                    one for one in words if one not in _ABOUT_EVERYTHING and one != word and not one.isdigit()
                ]
                yield word, not subject or bool(re.search(heading.column.topic, " ".join(subject))), clause
