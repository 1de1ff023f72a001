"""Matches the headers that people write to the columns that a reader wants."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, lru_cache
from itertools import chain

from compliance.files.values.units import Units, words_of

_FILLERS = frozenset({"in", "of", "the", "to", "from"})
_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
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
    name: str
    aliases: str
    """Headers with their spaces and punctuation left out, separated by spaces."""
    vague_aliases: str = ""
    """These count only when no header has one of the plain aliases. "-" is a header that is only a unit."""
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
    """A pattern for the way that a title or a footnote speaks of it."""
    rounding: str = "0"
    """By how much two columns that give it in different units may differ."""
    repeats: bool = False
    """Whether several such columns each count, and need not agree."""

    @cached_property
    def extras(self) -> frozenset[str]:
        return frozenset(f"{self.neutral} {self.marks}".split())


@dataclass(frozen=True)
class Heading:
    index: int
    label: str
    column: Column
    unit: str | None
    vague: bool
    marks: frozenset[str] = frozenset()
    is_answered: bool = False
    """A person has said what it is."""

    @property
    def grouped(self) -> bool:
        return self.column.grouped or self.unit == "khz"

    def in_context(self, text: str) -> "Heading":
        """With the marks, and any unit that it lacks, of a text that stands over it."""
        words = header_words(text)
        units = (unit for _, unit in _runs(words) if unit in self.column.units)
        marks = self.marks | (set(words) & set(self.column.marks.split()))
        return replace(self, unit=self.unit or max(units, key=len, default=None), marks=marks)


@lru_cache(maxsize=4096)
def header_words(label: str) -> tuple[str, ...]:
    text = " ".join(words_of(_HUMP.sub(" ", label[:120])))
    for pattern, word in _PHRASES:
        text = pattern.sub(word, text)
    return tuple(word for word in text.split() if word not in _FILLERS)


def match_headings(labels: Sequence[str], columns: Sequence[Column]) -> list[Heading]:
    """Kept for programs written against 0.1.0."""
    found = (match_heading(index, label, tuple(columns)) for index, label in enumerate(labels))
    return without_needless_guesses(list(filter(None, found)))


def without_needless_guesses(headings: Sequence[Heading]) -> list[Heading]:
    plain = {heading.column for heading in headings if not heading.vague and not heading.column.repeats}
    return [heading for heading in headings if not heading.vague or heading.column not in plain]


@lru_cache(maxsize=4096)
def match_heading(index: int, label: str, columns: tuple[Column, ...]) -> Heading | None:
    words = header_words(label)
    if not 0 < len(words) < 11 or "".join(words).isdigit():
        return None
    for is_relaxed, vague in ((False, False), (True, False), (False, True), (True, True)):
        for column in columns:
            aliases, marks = _set_of(column.vague_aliases if vague else column.aliases), _set_of(column.marks)
            rests = [words]
            if is_relaxed:
                extras = column.extras, column.extras - aliases
                rests = [tuple(word for word in words if word not in some) for some in extras]
            for name, unit in chain.from_iterable(map(_splits, dict.fromkeys(rests))):
                is_named = name in aliases or (not name and unit in column.units and "-" in aliases)
                if is_named and (not unit or unit in column.units or unit in marks):
                    found = frozenset(word for word in (*words, unit) if word in marks)
                    unit_named = unit if unit in column.units else None
                    return Heading(index, " ".join(label.split()), column, unit_named, vague, found)
    return None


@cache
def _set_of(words: str) -> frozenset[str]:
    return frozenset(words.split())


def _runs(words: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Each run of words, after what is left without it."""
    for start in range(len(words)):
        for stop in range(start + 1, len(words) + 1):
            yield "".join((*words[:start], *words[stop:])), "".join(words[start:stop])


@lru_cache(maxsize=64)
def _splits(words: tuple[str, ...]) -> list[tuple[str, str]]:
    """The unit may be any run of words, as in "Power (dBm) EIRP", or be joined on, as in "haatft"."""
    whole = "".join(words)
    return [(whole, ""), *_runs(words), *((whole[:cut], whole[cut:]) for cut in range(3, len(whole)))]
