"""Matches the headers that people write to the columns that a reader wants."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import chain
from typing import Literal

from compliance.files.values.units import Units, unit_key, word_set, words_of

_FILLERS = frozenset({"in", "of", "the", "to", "from"})
_CAMEL_CASE_BREAK = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
_SAID_TWICE = re.compile(r"\b(agl|amsl|haat) \1\b")  # as in "Height above ground (AGL)"
_PHRASES = [
    (re.compile(rf"\b(?:{pattern})\b"), word)
    for word, pattern in {
        "nad27": "nad (19)?27",
        "nad83": "nad (19)?83",
        "wgs84": "wgs (19)?84",
        "amsl": "above (mean )?sea( level)?|(mean )?sea level|above msl|asl|msl",
        "agl": "above ground( level)?",
        "haat": "(height )?above average terrain",
        "dotted": "d{1,3} mmss+",
        "dms": "d{2,3} mm ss+( s+)?|d{2,3}mmss+( s+)?|deg(rees)? min(utes)? sec(onds)?|d m s",
        "ns": "n (or )?s|north south",
        "ew": "e (or )?w|w e|east west",
    }.items()
]


@dataclass(frozen=True, eq=False)
class Column:
    """A field that a reader wants, and the headers that it goes by."""

    name: str
    aliases: str
    """Headers with their spaces and punctuation left out, separated by spaces."""
    vague_aliases: str = ""
    """Aliases that count only if no header has a plain one. "-" matches a header that is only a unit."""
    units: Units = field(default_factory=dict)
    assumed_unit: str | None = None
    grouped: bool = True
    """Whether a value can be large enough to have a thousands separator."""
    title: str = ""
    choices: tuple[str, ...] = ()
    """The units and marks to offer a person. The first is what the column's name implies."""
    neutral: str = ""
    """Words that a header may add without changing its meaning."""
    marks: str = ""
    """Words that a header may add, and that its reader must heed."""
    topic: str = ""
    """A regular expression for the words by which a title or a footnote refers to the column."""
    rounding: str = "0"
    """By how much two columns that give this field in different units may differ."""
    repeats: bool = False
    """Whether several such columns each count, and need not agree."""
    cautious: Literal["higher", "lower"] | None = None
    """Which of two columns that nearly agree errs towards a fail."""

    @cached_property
    def extras(self) -> frozenset[str]:
        return frozenset(f"{self.neutral} {self.marks}".split())


@dataclass(frozen=True)
class Heading:
    """A column of a file, matched to the `Column` that it holds."""

    index: int
    label: str
    column: Column
    unit: str | None
    vague: bool
    marks: frozenset[str] = frozenset()
    is_answered: bool = False
    """Whether the user's mapping said what the column holds."""

    @property
    def grouped(self) -> bool:
        return self.column.grouped or self.unit == "khz"

    @property
    def title(self) -> str:
        """What the column was taken to hold, and in which unit."""
        title, unit = self.column.title or self.column.name, _choice_of(self.column, self.unit)
        return f"{title} ({unit})" if unit else title

    def in_context(self, text: str) -> "Heading":
        """Return a copy with the marks found in `text`, and with its unit if the heading has none."""
        words = header_words(text)
        units = (unit for _, unit in _runs(words) if unit in self.column.units)
        marks = self.marks | (set(words) & set(self.column.marks.split()))
        return replace(self, unit=self.unit or max(units, key=len, default=None), marks=marks)


def _choice_of(column: Column, unit: str | None) -> str | None:
    """Return a unit as the column offers it to a person, such as "ft" for "feet"."""
    units = column.units
    return next(
        (choice for choice in column.choices if unit and units.get(unit_key(choice)) is units[unit]), None
    )


def answer_for(column: Column, unit: str | None) -> str:
    """Return the answer by which a mapping says that a header holds this column, in this unit."""
    choice = _choice_of(column, unit)
    return f"{column.name}:{choice}" if choice else column.name


@lru_cache(maxsize=4096)
def header_words(label: str) -> tuple[str, ...]:
    text = " ".join(words_of(_CAMEL_CASE_BREAK.sub(" ", label[:120])))
    for pattern, word in _PHRASES:
        text = pattern.sub(word, text)
    text = _SAID_TWICE.sub(r"\1", text)
    return tuple(word for word in text.split() if word not in _FILLERS)


def match_headings(labels: Sequence[str], columns: Sequence[Column]) -> list[Heading]:
    """Match each label to a column. Kept for programs written against 0.1.0."""
    found = (match_heading(index, label, tuple(columns)) for index, label in enumerate(labels))
    return without_needless_guesses(list(filter(None, found)))


def without_needless_guesses(headings: Sequence[Heading]) -> list[Heading]:
    """Drop each vague heading whose column also has a plain one, unless the column may repeat."""
    plain = {heading.column for heading in headings if not heading.vague and not heading.column.repeats}
    return [heading for heading in headings if not heading.vague or heading.column not in plain]


@lru_cache(maxsize=4096)
def match_heading(index: int, label: str, columns: tuple[Column, ...]) -> Heading | None:
    words = header_words(label)
    if not 0 < len(words) < 11 or "".join(words).isdigit():
        return None
    for is_relaxed, vague in ((False, False), (True, False), (False, True), (True, True)):
        for column in columns:
            aliases, marks = (
                word_set(column.vague_aliases if vague else column.aliases),
                word_set(column.marks),
            )
            variants = [words]
            if is_relaxed:
                extras = column.extras, column.extras - aliases
                variants = [tuple(word for word in words if word not in dropped) for dropped in extras]
            for name, unit in chain.from_iterable(map(_splits, dict.fromkeys(variants))):
                is_named = name in aliases or (not name and unit in column.units and "-" in aliases)
                if is_named and (not unit or unit in column.units or unit in marks):
                    found = frozenset(word for word in (*words, unit) if word in marks)
                    unit_named = unit if unit in column.units else None
                    return Heading(index, " ".join(label.split()), column, unit_named, vague, found)
    return None


def _runs(words: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Yield (the other words, the run) for each run of consecutive words, both without spaces."""
    for start in range(len(words)):
        for stop in range(start + 1, len(words) + 1):
            yield "".join((*words[:start], *words[stop:])), "".join(words[start:stop])


@lru_cache(maxsize=64)
def _splits(words: tuple[str, ...]) -> list[tuple[str, str]]:
    """Return each way to split a header into (name, unit), as in "Power (dBm) EIRP" or "haatft"."""
    whole = "".join(words)
    return [(whole, ""), *_runs(words), *((whole[:cut], whole[cut:]) for cut in range(3, len(whole)))]
