"""Units that stand apart from their figures: in a column of their own, a title or a footnote."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from compliance.figures import listed
from compliance.files.problems import quoted
from compliance.files.tables.body import Table
from compliance.files.tables.columns import Heading, header_words
from compliance.files.values.cells import Formatted
from compliance.files.values.numbers import Cell, is_plain_number
from compliance.files.values.units import unit_key, word_set, words_of

_UNIT_WORDS = frozenset({"unit", "units", "uom"})
_CLAUSE = re.compile(r"[;|]|[.,](?:\s|$)|\s[-–—]\s|\((?=[^)]* in )")
_BEFORE_A_UNIT = frozenset({"in", "are", "is", "deg", "degrees", *_UNIT_WORDS})
_ABOUT_EVERYTHING = _BEFORE_A_UNIT | word_set(
    "all the of and as values figures given shown stated expressed measured note notes site sites station "
    "stations list table dimensions unless otherwise"
)
_NAMES_OF_FIGURES = word_set(
    "haat height heights antenna ground elevation elevations agl amsl above average terrain erp eirp power "
    "powers tx transmitter gain gains distance distances border frequency frequencies temperature "
    "temperatures error errors deviation deviations drift readings voltage voltages supply"
)
_MAY_NAME_A_UNIT = re.compile(r"\b(ft|feet|met(er|re)s|kw|watts|db[mwk]|miles|ppm|khz|f)\b", re.IGNORECASE)
_IMPERIAL = re.compile(r"\b(imperial|(us|english|customary) units)\b", re.IGNORECASE)


def clauses_of(table: Table) -> list[str]:
    return [clause.strip() for _, note in table.notes for clause in _CLAUSE.split(note) if clause.strip()]


def with_stated_units(table: Table, headings: list[Heading], spare: list[int]) -> list[Heading]:
    """Apply any columns of units to the cells, and return the headings with units from the notes."""
    for index in spare:
        if _UNIT_WORDS.intersection(header_words(table.labels[index])):
            _apply_column_of_units(table, index, headings)
    return [
        _with_unit_of_notes(table, heading) if heading.column.topic and table.notes else heading
        for heading in headings
    ]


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
    compatible = [heading for heading in headings if units and units <= heading.column.units.keys()]
    if subject:
        targets = [
            heading
            for heading in compatible
            if heading.column.topic and re.search(heading.column.topic, subject)
        ]
    else:
        targets = (
            compatible
            if len(compatible) == 1
            else [heading for heading in compatible if heading.index == index - 1]
        )
    # Where a header has its own unit, the two may not be about the same thing.
    bare = [heading for heading in targets if not heading.unit]
    if bare or (targets and all(_has_unit(heading, unit) for heading in targets for unit in units)):
        table.unit_columns[index] = listed(heading.label for heading in bare or targets)
    for heading in bare:
        table.cells[heading.index] = list(map(with_unit, table.cells[heading.index], table.cells[index]))


def _has_unit(heading: Heading, unit: str) -> bool:
    own = heading.unit or unit_key(heading.column.assumed_unit or "")
    return heading.column.units.get(own) is heading.column.units[unit]  # a unit's names share one function


def differs_in_unit(heading: Heading, units: set[str]) -> bool:
    return any(unit in heading.column.units and not _has_unit(heading, unit) for unit in units)


def with_unit(cell: Cell, unit: Cell) -> Cell:
    """Return a plain number with the unit appended, and any other cell unchanged."""
    if not is_plain_number(cell) or not unit_key(str(unit)):
        return cell
    return Formatted.of(cell, "", f" {unit}") if isinstance(cell, Decimal) else f"{cell.strip()} {unit}"


class _Mention(NamedTuple):
    """A unit that a clause of a note names."""

    unit: str
    clause: str
    is_about_column: bool
    """Whether the clause is about this column, or about every column."""
    is_unqualified: bool
    """Whether the clause has no other words, which might narrow it to some rows."""


def _with_unit_of_notes(table: Table, heading: Heading) -> Heading:
    """Return the heading with the unit that a title or footnote gives it, and ask if the notes conflict."""
    mentions = [(row, mention) for row, note in table.notes for mention in _mentions(note, heading)]
    if not lacks_unit(table, heading):
        among_rows = (
            mention
            for row, mention in mentions
            if table.numbers and table.numbers[0] < row < table.numbers[-1]
        )
        relevant = [
            mention
            for mention in among_rows
            if mention.is_about_column and heading.unit and not heading.is_answered
        ]
        if conflict := next(
            (mention for mention in relevant if differs_in_unit(heading, {mention.unit})), None
        ):
            message = f"Among its rows the file says {quoted(conflict.clause)}. Give each cell its unit."
            table.ask(heading.label, message)
        return heading
    firm = [
        mention
        for row, mention in mentions
        if mention.is_about_column and mention.is_unqualified and table.speaks_for_all(row)
    ]
    assumed = replace(heading, unit=firm[0].unit) if firm else heading
    candidates = (mention for _, mention in mentions if mention.is_about_column or not firm)
    if conflict := next(
        (mention for mention in candidates if differs_in_unit(assumed, {mention.unit})), None
    ):
        message = f"It names no unit, and the file says {quoted(conflict.clause)}. Say what its unit is."
        table.ask(heading.label, message)
        return replace(heading, unit=conflict.unit)
    if firm:
        table.problems.notice(
            f"The unit of column {quoted(heading.label)} was taken from {quoted(firm[0].clause)}."
        )
    return assumed


def unit_in_doubt(table: Table, remarks: Iterable[str]) -> Heading | None:
    """Return a heading whose unit one of the remarks contradicts, as "ERP in kW" might."""
    for remark in filter(_MAY_NAME_A_UNIT.search, remarks):
        for heading in table.of(*table.headings):
            if heading.column.topic and not heading.is_answered:
                units = {mention.unit for mention in _mentions(remark, heading) if mention.is_about_column}
                if differs_in_unit(heading, units):
                    return heading
    return None


def _mentions(note: str, heading: Heading) -> Iterator[_Mention]:
    units = heading.column.units
    for clause in map(str.strip, _CLAUSE.split(note)):
        if _IMPERIAL.search(clause):
            yield from (_Mention(unit, clause, True, False) for unit in ("ft", "mi", "f") if unit in units)
        words = words_of(clause)
        for place, word in enumerate(words):
            before = words[place - 1] if place else ""
            is_set_off = before in _BEFORE_A_UNIT or re.search(rf"[(\[=:] ?{word}\b", clause.casefold())
            is_last = place == len(words) - 1 and len(word) > 1 and not before.isdigit()
            if word in units and (is_set_off or is_last):
                subject = [other for other in words if other not in _ABOUT_EVERYTHING and other != word]
                is_about_column = not subject or bool(re.search(heading.column.topic, " ".join(subject)))
                yield _Mention(word, clause, is_about_column, _NAMES_OF_FIGURES.issuperset(subject))
