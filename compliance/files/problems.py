"""What is wrong with an input, and where."""

from collections.abc import Callable
from dataclasses import dataclass

MOST_PROBLEMS = 10_000


@dataclass(frozen=True)
class Problem:
    message: str
    source: str | None = None
    row: int | None = None
    field: str | None = None
    is_question: bool = False
    """Whether a column mapping can resolve the problem."""
    faults: tuple["Problem", ...] = ()
    """The faults of single rows that this question stands for."""

    def __str__(self) -> str:
        field = self.field and (f"column {self.field}" if self.row or self.is_question else self.field)
        place = ", ".join(filter(None, (self.source, f"row {self.row}" if self.row else None, field)))
        return f"{place}: {self.message}" if place else self.message


class InputError(ValueError):
    """The input cannot be used. Nothing was taken from it."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__("\n".join(map(str, problems)))
        self.problems = problems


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
            raise InputError(*folded)

    def notice(self, message: str) -> None:
        if message not in self.notices:
            self.notices.append(message)

    def raise_if_any(self) -> None:
        if self.found:
            raise InputError(*sorted(self.fold(self.found), key=lambda problem: problem.row or 0))
