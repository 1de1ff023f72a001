"""What is wrong with an input, and where."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from compliance.figures import listed

MOST_PROBLEMS = 10_000
_ROWS_NAMED = 5
_PARTICULARS = re.compile(r'^".*"(?= )|"[^"]*"|-?[0-9][0-9.,]*(?:e[+-]?[0-9]+)?')


@dataclass(frozen=True)
class Problem:
    message: str
    source: str | None = None
    row: int | None = None
    field: str | None = None
    is_question: bool = False
    """Whether a column mapping can resolve the problem."""
    faults: tuple["Problem", ...] = ()
    """The faults of single rows that this problem stands for."""

    def __str__(self) -> str:
        field = self.field and (f"column {self.field}" if self.row or self.is_question else self.field)
        place = ", ".join(filter(None, (self.source, f"row {self.row}" if self.row else None, field)))
        return f"{place}: {self.message}" if place else self.message


class InputError(ValueError):
    """The input cannot be used. Nothing was taken from it."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__("\n".join(map(str, problems)))
        self.problems = problems

    @property
    def by_row(self) -> list[Problem]:
        """The problems, with each that stands for several rows replaced by the faults of those rows."""
        return [fault for problem in self.problems for fault in problem.faults or (problem,)]


def unusable(
    source: str | None, message: str, *, row: int | None = None, field: str | None = None
) -> InputError:
    """Return an InputError with one problem, for the caller to raise."""
    return InputError(Problem(message, source, row, field))


def quoted(value: object) -> str:
    """Quote a user's value for a message, shortening it and escaping control characters."""
    text = str(value)
    shown = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text[:60])
    return f'"{shown}{"…" if len(text) > 60 else ""}"'


def counted_rows(numbers: Iterable[int]) -> str:
    """Return "row 7", "rows 7 and 9", or for many "40 rows (2, 3, 4, 5, 6 and 35 more)"."""
    rows = sorted(set(numbers))
    if len(rows) <= _ROWS_NAMED:
        return f"{'rows' if len(rows) > 1 else 'row'} {listed(rows)}"
    return f"{len(rows):,} rows ({listed([*rows[:_ROWS_NAMED], f'{len(rows) - _ROWS_NAMED:,} more'])})"


def fold_repeats(problems: Sequence[Problem]) -> list[Problem]:
    """Replace a fault that many rows have with its first instance, which counts and names the rows."""
    alike: dict[str, list[Problem]] = defaultdict(list)
    for problem in problems:
        if problem.row and not problem.is_question:
            alike[_PARTICULARS.sub("", problem.message)].append(problem)
    repeats, explained = [], set[Problem]()
    for faults in (faults for group in alike.values() for faults in _by_columns(group)):
        if len(rows := {fault.row or 0 for fault in faults}) > _ROWS_NAMED:
            first = faults[0]
            fields = list(dict.fromkeys(fault.field for fault in faults))
            where = f", in columns {listed(fields)}" if len(fields) > 1 else ""
            message = f"{first.message} This fault is in {counted_rows(rows)}{where}."
            repeats.append(replace(first, message=message, faults=tuple(faults)))
            explained.update(faults)
    return [*repeats, *(problem for problem in problems if problem not in explained)]


def _by_columns(faults: list[Problem]) -> Iterator[list[Problem]]:
    """Group like faults by column. Columns that are mostly at fault in the same rows share a group."""
    rows: dict[str | None, set[int | None]] = defaultdict(set)
    for fault in faults:
        rows[fault.field].add(fault.row)
    while rows:
        widest = max(rows.values(), key=len)
        fields = {field for field, own in rows.items() if 2 * len(own & widest) > len(own)}
        yield sorted((fault for fault in faults if fault.field in fields), key=lambda fault: fault.row or 0)
        rows = {field: own for field, own in rows.items() if field not in fields}


class Problems:
    """The problems of one input, collected to be reported together, and notices of what was assumed."""

    def __init__(self, source: str | None) -> None:
        self.source = source
        self.found: list[Problem] = []
        self.notices: list[str] = []
        self.fold: Callable[[list[Problem]], list[Problem]] = list
        """Replaces the problems that have one cause with one question, when they are raised."""

    def ask(self, message: str, row: int | None = None, field: str | None = None) -> None:
        self.found.append(Problem(message, self.source, row, field, is_question=True))

    def add(self, message: str, row: int | None = None, field: str | None = None) -> None:
        self.found.append(Problem(message, self.source, row, field))
        if len(self.found) >= MOST_PROBLEMS:
            folded = self.fold(self.found)
            if len(folded) == len(self.found):
                folded.append(Problem(f"Reading stopped after {MOST_PROBLEMS:,} problems.", self.source))
            raise InputError(*fold_repeats(folded))

    def notice(self, message: str) -> None:
        if message not in self.notices:
            self.notices.append(message)

    def raise_if_any(self) -> None:
        if self.found:
            folded = fold_repeats(self.fold(self.found))
            raise InputError(*sorted(folded, key=lambda problem: problem.row or 0))
