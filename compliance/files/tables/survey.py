"""A summary of how a file was read, in plain values: each column's match, and each row with a problem."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

from compliance.files.mapping import header_key
from compliance.files.problems import Problem
from compliance.files.tables.body import Table
from compliance.files.tables.vocabulary import Vocabulary
from compliance.files.values.cells import Unreadable
from compliance.files.values.units import DBD, HERTZ, KILOMETRES, METRES, PPM, WATTS, words_of

MOST_ROWS_SHOWN = 40
_UNITS = {*WATTS, *METRES, *KILOMETRES, *HERTZ, *PPM, *DBD}
_BEARING_ON_FIGURES = _UNITS | {"f", "nad", "amsl", "sea", "eirp", "imperial"}
_SAMPLES, _LONGEST_SAMPLE, _MOST_COLUMNS_SHOWN = 3, 200, 120


@dataclass
class ColumnSurvey:
    label: str
    samples: list[str]
    reading: str
    """What the column was taken to hold, or blank if it is not used."""
    is_unknown: bool
    questions: list[str]
    likely: str = ""
    """The answer to show as chosen."""

    @property
    def is_asked(self) -> bool:
        return bool(self.questions or self.likely)


@dataclass
class BadRow:
    number: int
    name: str
    faults: list[str] = field(default_factory=list)
    cells: dict[str, str] = field(default_factory=dict)
    """The cells that could be corrected, by header."""
    is_repeat: bool = False
    """Whether the survey's `repeats` tell of all its faults."""


@dataclass
class Survey:
    columns: list[ColumnSurvey] = field(default_factory=list)
    missing: dict[str, str] = field(default_factory=dict)
    """The fields that no column gives, each with its question."""
    bad_rows: list[BadRow] = field(default_factory=list)
    """The first `MOST_ROWS_SHOWN` rows with problems. Those with a fault of their own come first."""
    bad_numbers: list[int] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    """The problems of the file as a whole."""
    notices: list[str] = field(default_factory=list)
    is_sound: bool = False
    repeats: list[str] = field(default_factory=list)
    """One message for each fault that many rows have."""


def headers_digest(tables: Sequence[Table]) -> str:
    """Hash the headers, in any order, together with any words in the notes that bear on the figures."""
    keys = sorted({header_key(label) for table in tables for label in table.labels})
    noted = {word for table in tables for _, note in table.notes for word in words_of(note)}
    keys += ["", *sorted(noted & _BEARING_ON_FIGURES)]
    return hashlib.sha256("\n".join(keys).encode(errors="replace")).hexdigest()


def survey_of(
    tables: Sequence[Table],
    vocabulary: Vocabulary,
    problems: Sequence[Problem],
    likely: Mapping[str, str] | None = None,
) -> Survey:
    """Summarise the tables and their problems. `likely` has the likely answers, by header."""
    columns: dict[str, ColumnSurvey] = {}
    for table in tables:
        for index, label in enumerate(table.labels):
            if table.own_labels[index] or table.filled(index):
                columns.setdefault(label, _column(table, index))
    for label, column in columns.items():
        column.likely = (likely or {}).get(label, "")
    survey = Survey(list(columns.values())[:_MOST_COLUMNS_SHOWN], is_sound=not problems)
    survey.notices = tables[0].problems.notices if tables else []
    fields, header_rows = (
        {column.name for column in vocabulary.columns},
        {table.header_row for table in tables},
    )
    by_row: dict[int, list[Problem]] = {}
    with_own_fault: set[int | None] = set()
    for problem in problems:
        # If the answer was right after all, the rows can still be corrected or left out.
        for fault in problem.faults if tables else ():
            by_row.setdefault(fault.row or 0, []).append(fault)
            with_own_fault.update([fault.row] if problem.is_question else ())
        if problem.is_question and problem.field in columns:
            columns[problem.field].questions.append(problem.message)
        elif problem.is_question and problem.field in fields:
            survey.missing[problem.field] = problem.message
        elif tables and problem.faults:
            survey.repeats.append(str(problem))
        elif tables and problem.row and problem.row not in header_rows:
            with_own_fault.add(problem.row)
            by_row.setdefault(problem.row, []).append(problem)
        else:
            survey.faults.append(str(problem))
    survey.bad_numbers = sorted(by_row)
    shown = sorted(survey.bad_numbers, key=lambda number: number not in with_own_fault)[:MOST_ROWS_SHOWN]
    survey.bad_rows = [
        replace(_bad_row(tables, vocabulary, by_row[number]), is_repeat=number not in with_own_fault)
        for number in shown
    ]
    return survey


def _shown(cell: object, if_unreadable: str = "") -> str:
    if isinstance(cell, Unreadable):
        return if_unreadable
    return "".join(c if c.isprintable() else " " for c in str(cell).strip()[:_LONGEST_SAMPLE])


def _column(table: Table, index: int) -> ColumnSurvey:
    label = table.labels[index]
    heading = next((heading for heading in table.of(*table.headings) if heading.index == index), None)
    gives_unit = f"The unit of {table.unit_columns[index]}" if index in table.unit_columns else ""
    samples = (_shown(cell, "(no value)") for cell in table.cells[index])
    reading = heading.title if heading else gives_unit
    distinct = list(dict.fromkeys(islice(filter(None, samples), 50)))
    return ColumnSurvey(label, distinct[:_SAMPLES], reading, label in table.unplaced, [])


def _bad_row(tables: Sequence[Table], vocabulary: Vocabulary, problems: list[Problem]) -> BadRow:
    number = problems[0].row or 0
    row = BadRow(number, "", [str(problem) for problem in problems])
    for table in (table for table in tables if number in table.numbers):
        cells = [column[table.numbers.index(number)] for column in table.cells]
        names = table.of(vocabulary.naming) if vocabulary.naming else []
        row.name = _shown(cells[names[0].index]) if names else ""
        headings = [heading for heading in table.of(*table.headings) if heading.index < len(table.labels)]
        at_fault = {
            heading.column
            for heading in headings
            if any(problem.field == heading.label for problem in problems)
        }
        together = at_fault.union(
            *(group for group in vocabulary.read_together if not at_fault.isdisjoint(group))
        )
        for heading in (heading for heading in headings if heading.column in together):
            row.cells[heading.label] = _shown(cells[heading.index])
    return row
