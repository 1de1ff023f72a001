"""Classes each column as used, harmless or unknown, and asks about any that could change a figure."""

import difflib
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import accumulate
from operator import attrgetter

from compliance.figures import listed
from compliance.files.mapping import IGNORE, ColumnMapping, header_key
from compliance.files.problems import Problems, quoted
from compliance.files.tables.body import Table
from compliance.files.tables.columns import Column, Heading
from compliance.files.tables.common_causes import fold_faults
from compliance.files.tables.layout import DITTO_MARKS
from compliance.files.tables.sheets import as_cell
from compliance.files.tables.stated_units import lacks_unit, unit_in_doubt, with_stated_units, with_unit
from compliance.files.tables.vocabulary import STRANGE_UNIT, Vocabulary
from compliance.files.values.numbers import Cell
from compliance.files.values.units import unit_key


class ColumnMatcher:
    """Assigns a file's columns to fields, by the user's mapping and then by the vocabulary."""

    def __init__(self, vocabulary: Vocabulary, mapping: ColumnMapping, problems: Problems) -> None:
        self._vocabulary, self._mapping, self._problems = vocabulary, mapping, problems
        self._answers = {header_key(header): answer.strip() for header, answer in mapping.columns.items()}
        self._fields = {column.name: column for column in vocabulary.columns}
        self._tables: list[Table] = []
        problems.fold = partial(fold_faults, self._tables, vocabulary, mapping)
        for header, answer in mapping.columns.items():
            if answer.strip() != IGNORE and not self._heading_from_answer(0, header, answer):
                self._refuse(answer, header)
        for name in mapping.values.keys() - self._fields.keys():
            self._refuse(name, None)
        problems.raise_if_any()

    def _refuse(self, answer: str, header: str | None) -> None:
        name = answer.partition(":")[0].strip()
        if column := self._fields.get(name):
            takes = f"takes {listed(column.choices, 'or')}" if column.choices else "takes no unit"
            message = f"{quoted(answer)} is not understood: {name} {takes}."
        else:
            close = difflib.get_close_matches(name, self._fields, 1)
            known = f"Did you mean {close[0]}?" if close else f"The fields are {listed(self._fields)}."
            message = f"{quoted(name)} is not a field. {known}"
        self._problems.ask(message, None, header and quoted(header)[1:-1])

    def _heading_from_answer(self, index: int, label: str, answer: str) -> Heading | None:
        name, _, detail = answer.partition(":")
        column = self._fields.get(name.strip())
        return self._vocabulary.as_answered(index, label, column, detail) if column else None

    def match(self, index: int, label: str) -> Heading | None:
        answer = self._answers.get(header_key(label), "")
        return self._heading_from_answer(index, label, answer) or self._vocabulary.match(index, label)

    def check_headers(self, tables: Sequence[Table]) -> None:
        """Ask about each header that the mapping names and no table has, lest its answer be silently lost."""
        known = {header_key(label) for table in tables for names in _column_names(table) for label in names}
        named = (
            *self._mapping.columns,
            *(header for row in self._mapping.corrections.values() for header in row),
        )
        for header in dict.fromkeys(named):
            if header_key(header) not in known:
                headers = listed([quoted(label) for table in tables for label in table.labels] or ["none"])
                self._problems.ask(f"No column is headed {quoted(header)}. The headers are {headers}.")

    def settle(self, table: Table, guesses: list[Heading]) -> None:
        """Fill `table.headings` from the guesses and the user's answers, and apply units and defaults."""
        answers = {
            index: self._answers[key]
            for index, names in enumerate(_column_names(table))
            for key in map(header_key, names)
            if key in self._answers
        }
        headings = [
            replace(guess, label=table.labels[guess.index]) for guess in guesses if guess.index not in answers
        ]
        headings += filter(
            None,
            (
                self._heading_from_answer(index, table.labels[index], answer)
                for index, answer in answers.items()
            ),
        )
        table.set_aside = {index for index, answer in answers.items() if answer == IGNORE}
        headings = self._vocabulary.arrange(
            table, sorted(headings + self._add_default_columns(table, headings), key=attrgetter("index"))
        )
        if not table.sheet.is_keyed:
            _follow_dittos(table, headings)
        for heading in with_stated_units(table, headings, _unused_columns(table, headings)):
            if STRANGE_UNIT in heading.marks:
                units = listed(heading.column.choices, "or")
                table.ask(
                    heading.label, f"The unit in its header is not understood. Say whether it is in {units}."
                )
            if heading.is_answered and heading.column.choices and lacks_unit(table, heading):
                heading = replace(heading, unit=unit_key(heading.column.choices[0]))
            table.headings.setdefault(heading.column, []).append(heading)
            if heading.column.units:
                texts = {cell for cell in table.cells[heading.index] if type(cell) is str}
                table.mark.observe_all(texts, grouped=heading.grouped)
        self._fill_blanks(table)
        self._tables.append(table)

    def _add_default_columns(self, table: Table, headings: list[Heading]) -> list[Heading]:
        """Add a column for each default value whose field has no heading, or only a vague one."""
        added = []
        for name, value in self._mapping.values.items():
            column = self._fields[name]
            if all(heading.column is not column or heading.vague for heading in headings):
                unit = unit_key(column.choices[0]) if column.choices and column.topic else None
                added.append(Heading(len(table.cells), name, column, unit, vague=False, is_answered=True))
                table.cells.append([as_cell(value)] * len(table))
                table.given[column] = range(len(table))
        return added

    def _fill_blanks(self, table: Table) -> None:
        for name, value in self._mapping.values.items():
            column = self._fields[name]
            for heading in table.of(column)[:1]:
                default = (
                    _with_own_unit(value, column) if heading.index < len(table.labels) else as_cell(value)
                )
                blanks = [
                    place for place, cell in enumerate(table.cells[heading.index]) if not str(cell).strip()
                ]
                table.given.setdefault(column, blanks)
                table.cells[heading.index] = [
                    cell if str(cell).strip() else default for cell in table.cells[heading.index]
                ]

    def _could_change(self, table: Table, index: int) -> str | None:
        if heading := unit_in_doubt(table, (str(cell)[:200] for cell in table.filled(index))):
            return f"the unit of {quoted(heading.label)}"
        return self._vocabulary.could_change(table, index)

    def account_for_the_rest(self, table: Table) -> None:
        """Report the unused columns, and ask about each that could change a figure."""
        harmless, unknown = [], []
        for index in _unused_columns(table, table.of(*table.headings)):
            label, is_empty = table.labels[index], not table.filled(index)
            if is_empty and not table.own_labels[index]:
                continue
            table.ignored.append(label)
            if not is_empty and (figure := self._could_change(table, index)):
                table.unplaced.append(label)
                if likely := self._vocabulary.likely_answer(table, index):
                    table.likely[label] = likely
                table.ask(
                    label,
                    f"It was not understood, and could change {figure}. Say what it holds, or that "
                    f"it is to be ignored.",
                )
            elif is_empty or self._vocabulary.is_harmless(label):
                harmless.append(label)
            else:
                unknown.append(label)
        table.unplaced += unknown
        for what, labels in (
            ("Ignored columns", harmless),
            ("Ignored as asked", [table.labels[index] for index in sorted(table.set_aside)]),
            ("Not understood, and not used", unknown),
        ):
            if labels:
                self._problems.notice(f"{what}: {', '.join(map(quoted, labels))}.")


def _column_names(table: Table) -> list[tuple[str, str, str]]:
    """Return the names by which a mapping may refer to each column, the most exact last."""
    pairs = zip(table.own_labels, table.labels, strict=True)
    return [(own, label, f"#{number}") for number, (own, label) in enumerate(pairs, 1)]


def _with_own_unit(value: str | float, column: Column) -> Cell:
    """Give a bare default value the unit in its field's name, whatever unit the header has."""
    cell = as_cell(value)
    return with_unit(cell, column.choices[0]) if column.choices and column.topic else cell


def _unused_columns(table: Table, headings: Sequence[Heading]) -> list[int]:
    taken = {heading.index for heading in headings} | table.set_aside | table.unit_columns.keys()
    return [index for index in range(len(table.labels)) if index not in taken]


def _follow_dittos(table: Table, headings: Sequence[Heading]) -> None:
    for heading in headings:
        if not DITTO_MARKS.isdisjoint(cells := table.cells[heading.index]):
            table.cells[heading.index] = list(accumulate(cells, _unless_ditto))


def _unless_ditto(above: Cell, cell: Cell) -> Cell:
    return above if cell in DITTO_MARKS else cell
