"""Turns the faults of many rows into one question, where one answer or one header is their likely cause."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from compliance.figures import first_listed
from compliance.files.mapping import ColumnMapping
from compliance.files.problems import MOST_PROBLEMS, Problem, quoted
from compliance.files.tables.body import NEEDED, Table
from compliance.files.tables.columns import Column, Heading
from compliance.files.tables.vocabulary import Vocabulary

_FEW_ROWS, _MANY_ROWS, _ROWS_NAMED = 3, 20, 5


class _Cause(NamedTuple):
    field: str
    """The header, or the field that was given a value, by which a mapping answers the question."""
    what: str
    advice: str


def fold_faults(
    tables: Sequence[Table], vocabulary: Vocabulary, mapping: ColumnMapping, found: list[Problem]
) -> list[Problem]:
    """Return the problems, with one question in place of each set of faults that has a common cause."""
    by_cause: dict[_Cause, list[Problem]] = defaultdict(list)
    for table in tables:
        by_column: dict[Column, dict[int, Problem]] = defaultdict(dict)
        for place, column, problem in table.rejections:
            by_column[column][place] = problem
        for column, faults in by_column.items():
            for cause, places in _causes(table, column, faults, vocabulary, mapping):
                by_cause[cause] += [faults[place] for place in sorted(places)]
    explained = {fault for faults in by_cause.values() for fault in faults}
    questions = [_question(cause, faults, tables[0].header_row) for cause, faults in by_cause.items()]
    return [*questions, *(problem for problem in found if problem not in explained)]


def _causes(
    table: Table, column: Column, faults: dict[int, Problem], vocabulary: Vocabulary, mapping: ColumnMapping
) -> Iterator[tuple[_Cause, set[int]]]:
    """Yield each likely cause of a column's faults, with the places of the rows that it explains."""
    places, given = set(faults), table.given.get(column, ())
    if (of_value := places.intersection(given)) and 2 * len(of_value) >= min(len(given), MOST_PROBLEMS):
        yield _value(column, mapping), of_value
        places -= of_value
    if len(places) < _FEW_ROWS:
        return
    own = _in_the_file(table, column)
    # A column that is mostly blank is judged by the rows that it fills.
    filled = sum(any(str(table.cells[h.index][place]).strip() for h in own) for place in range(len(table)))
    are_gaps = all(faults[place].message == NEEDED for place in places)
    share = len(places) / min(len(table) if are_gaps or not filled else filled, MOST_PROBLEMS)
    is_many = len(places) >= _MANY_ROWS
    suspects = [column, *(other for group in vocabulary.read_together if column in group for other in group)]
    if vocabulary.naming and _all_repeat_a_name(table, vocabulary.naming, places):
        suspects.insert(0, vocabulary.naming)
    # A wrong unit puts only the larger figures out of range.
    for suspect in suspects if share >= 0.5 or (is_many and share >= 0.1) else ():
        if answered := [heading for heading in _in_the_file(table, suspect) if heading.is_answered]:
            yield _reading(answered[-1]), places
            return
        if suspect is not column and places.issubset(table.given.get(suspect, ())):
            yield _value(suspect, mapping), places
            return
    if own and is_many and share >= 0.9 and not are_gaps and not table.sheet.is_keyed:
        label = faults[min(places)].field
        yield _reading(next((heading for heading in own if heading.label == label), own[0])), places


def _in_the_file(table: Table, column: Column) -> list[Heading]:
    return [heading for heading in table.of(column) if heading.index < len(table.labels)]


def _all_repeat_a_name(table: Table, naming: Column, places: set[int]) -> bool:
    """Return whether each of these rows has the name of an earlier one, as when a column holds no names."""
    if not table.has(naming):
        return False
    names = table.cells[table.of(naming)[0].index]
    first_places = {name: place for place, name in reversed(list(enumerate(names)))}
    return places.isdisjoint(first_places.values())


def _value(column: Column, mapping: ColumnMapping) -> _Cause:
    what = f"With the value {quoted(mapping.values[column.name])} that was given for it"
    return _Cause(column.name, what, "Give another value.")


def _reading(heading: Heading) -> _Cause:
    what = f"Read as {quoted(heading.title)}{', as was answered' if heading.is_answered else ''}"
    unit = " and in what unit" if heading.column.choices else ""
    return _Cause(heading.label, what, f"Say what the column holds{unit}, or correct the rows.")


def _question(cause: _Cause, faults: list[Problem], header_row: int | None) -> Problem:
    first, rows = faults[0], sorted({fault.row or 0 for fault in faults})
    # Reading stops at the limit, so later rows may be at fault too.
    count = f"{'at least ' if len(faults) >= MOST_PROBLEMS else ''}{len(rows):,} rows"
    how_many = f"{count} cannot be used (rows {first_listed(rows, _ROWS_NAMED)})"
    where = f"Row {first.row}" + ("" if first.field == cause.field else f", column {first.field}")
    message = (
        f"{cause.what}, {how_many if len(rows) > 1 else 'a row cannot be used'}. {where}: {first.message}"
    )
    return Problem(f"{message} {cause.advice}", first.source, header_row, cause.field, True, tuple(faults))
