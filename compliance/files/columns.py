"""Matches the headers that people write to the columns that a reader wants."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from compliance.files.units import Units, words_of

_FILLERS = frozenset({"in", "of", "the", "to", "from"})


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    aliases: str
    """Headers with their spaces and punctuation left out, separated by spaces."""
    vague_aliases: str = ""
    """These count only when no header has one of the plain aliases."""
    units: Units = field(default_factory=dict)
    assumed_unit: str | None = None
    grouped: bool = True
    """Whether a value can be large enough to have a thousands separator."""


@dataclass(frozen=True)
class Heading:
    index: int
    label: str
    column: Column
    unit: str | None
    vague: bool

    @property
    def grouped(self) -> bool:
        return self.column.grouped or self.unit == "khz"


def match_headings(labels: Sequence[str], columns: Sequence[Column]) -> list[Heading]:
    found = [heading for index, label in enumerate(labels) if (heading := _match(index, label, columns))]
    plain = {heading.column for heading in found if not heading.vague}
    return [heading for heading in found if not heading.vague or heading.column not in plain]


def _match(index: int, label: str, columns: Sequence[Column]) -> Heading | None:
    words = [word for word in words_of(label[:120]) if word not in _FILLERS]
    if not 0 < len(words) < 9:
        return None
    # The unit may be any run of words, as in "Power (dBm) EIRP", or be joined on, as in "HaatFt".
    splits = [("".join(words), "")]
    splits += [
        ("".join(words[:start] + words[stop:]), "".join(words[start:stop]))
        for start in range(len(words))
        for stop in range(start + 1, len(words) + 1)
    ]
    splits += [(splits[0][0][:cut], splits[0][0][cut:]) for cut in range(3, len(splits[0][0]))]
    for vague in (False, True):
        for column in columns:
            aliases = (column.vague_aliases if vague else column.aliases).split()
            for name, unit in splits:
                if (name in aliases or (not name and "-" in aliases)) and (not unit or unit in column.units):
                    return Heading(index, " ".join(label.split()), column, unit or None, vague)
    return None
