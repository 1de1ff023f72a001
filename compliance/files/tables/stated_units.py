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
from compliance.files.values.units import unit_key, words_of

_UNIT_WORDS = frozenset({"unit", "units", "uom"})
_CLAUSE = re.compile(r"[;|]|[.,](?:\s|$)|\s[-–—]\s|\((?=[^)]* in )")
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
_NAMES_OF_FIGURES = frozenset(
    [
        "haat",
        "height",
        "heights",
        "antenna",
        "ground",
        "elevation",
        "elevations",
        "agl",
        "amsl",
        "above",
        "average",
        "terrain",
        "erp",
        "eirp",
        "power",
        "powers",
        "tx",
        "transmitter",
        "gain",
        "gains",
        "distance",
        "distances",
        "border",
        "frequency",
        "frequencies",
        "temperature",
        "temperatures",
        "error",
        "errors",
        "deviation",
        "deviations",
        "drift",
        "readings",
        "voltage",
        "voltages",
        "supply",
    ]
)
_MAY_NAME_A_UNIT = re.compile(r"\b(ft|feet|met(er|re)s|kw|watts|db[mwk]|miles|ppm|khz|f)\b", re.IGNORECASE)
_IMPERIAL = re.compile(r"\b(imperial|(us|english|customary) units)\b", re.IGNORECASE)


def clauses_of(table: Table) -> list[str]:
    return [clause.strip() for _, note in table.notes for clause in _CLAUSE.split(note) if clause.strip()]


def with_stated_units(table: Table, headings: list[Heading], spare: list[int]) -> list[Heading]:
    for index in spare:
        if _UNIT_WORDS.intersection(header_words(table.labels[index])):
            _apply_column_of_units(table, index, headings)
    return [_with_unit_of_notes(table, one) if one.column.topic and table.notes else one for one in headings]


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


class _Mention(NamedTuple):
    unit: str
    clause: str
    names_it: bool
    """The clause is about this column, or about every one."""
    is_whole: bool
    """It has no other words, which might narrow it to some rows."""


def _with_unit_of_notes(table: Table, heading: Heading) -> Heading:
    """Only a title or a footnote can speak for every row."""
    said = [(row, one) for row, note in table.notes for one in _mentions(note, heading)]
    if not lacks_unit(table, heading):
        among_rows = (
            one for row, one in said if table.numbers and table.numbers[0] < row < table.numbers[-1]
        )
        doubts = [one for one in among_rows if one.names_it and heading.unit and not heading.is_answered]
        if doubt := next((one for one in doubts if differs_in_unit(heading, {one.unit})), None):
            table.ask(
                heading.label,
                f"Among its rows the file says {quoted(doubt.clause)}. Give each cell its unit.",
            )
        return heading
    firm = [one for row, one in said if one.names_it and one.is_whole and table.speaks_for_all(row)]
    assumed = replace(heading, unit=firm[0].unit) if firm else heading
    rivals = (one for _, one in said if one.names_it or not firm)
    if doubt := next((one for one in rivals if differs_in_unit(assumed, {one.unit})), None):
        table.ask(
            heading.label,
            f"It names no unit, and the file says {quoted(doubt.clause)}. Say what its unit is.",
        )
        return replace(heading, unit=doubt.unit)
    if firm:
        table.problems.notice(
            f"The unit of column {quoted(heading.label)} was taken from {quoted(firm[0].clause)}."
        )
    return assumed


def unit_in_doubt(table: Table, remarks: Iterable[str]) -> Heading | None:
    """A column whose unit one of these remarks contradicts, as "ERP in kW" does."""
    for remark in filter(_MAY_NAME_A_UNIT.search, remarks):
        for heading in (one for one in table.of(*table.headings) if one.column.topic and not one.is_answered):
            if any(
                one.names_it and differs_in_unit(heading, {one.unit}) for one in _mentions(remark, heading)
            ):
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
                subject = [one for one in words if one not in _ABOUT_EVERYTHING and one != word]
                names_it = not subject or bool(re.search(heading.column.topic, " ".join(subject)))
                yield _Mention(word, clause, names_it, _NAMES_OF_FIGURES.issuperset(subject))
