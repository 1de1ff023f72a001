"""An examiner's decisions, and the grounds that each was made on."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property

from compliance.geography.service_area import ServiceArea
from compliance.stations import Key

Facts = Mapping[str, Hashable]
"""The value of each ground, by its name."""


@dataclass(frozen=True)
class Seen:
    """The facts behind one part of a finding, as an examiner saw them."""

    check: str
    station: Key | None
    facts: Facts


@dataclass(frozen=True, eq=False)
class Grounds:
    """What a decision rests on. `grounds_of` reads them from a filing."""

    seen: tuple[Seen, ...] = ()
    holdings: tuple[tuple[ServiceArea, frozenset[int]], ...] = ()
    """The areas and channels that a blanket waiver was given for."""

    @cached_property
    def by_station(self) -> dict[tuple[str, Key | None], list[Facts]]:
        found: dict[tuple[str, Key | None], list[Facts]] = {}
        for one in self.seen:
            found.setdefault((one.check, one.station), []).append(one.facts)
        return found

    @cached_property
    def distinct(self) -> dict[str, list[Facts]]:
        """By check, whichever station they were seen at."""
        found: dict[str, dict[Hashable, Facts]] = {}
        for one in self.seen:
            found.setdefault(one.check, {})[tuple(one.facts.items())] = one.facts
        return {check: list(some.values()) for check, some in found.items()}

    def __or__(self, other: "Grounds") -> "Grounds":
        return Grounds(self.seen + other.seen, self.holdings + other.holdings)


@dataclass(frozen=True)
class Waiver:
    """A granted waiver that is in force (§1.925)."""

    check: str
    station: str | None = None
    """None makes it a blanket waiver."""
    substitute_limit: float | None = None
    """In the finding's unit. A failure beyond it is not waived."""
    paragraphs: tuple[str, ...] = ()
    """Limits the waiver to these, such as ("24.132(d)", "24.132(e)")."""
    name: str = "a waiver"
    grounds: Grounds | None = None
    """With these it holds only while they do. Without, it goes by the station's name."""


@dataclass(frozen=True)
class Acceptance:
    """An examiner's answer to reviews."""

    grounds: Grounds
    accepted: bool = True
    id: int | None = None


@dataclass(frozen=True)
class WaiverRequest:
    check: str
    stations: frozenset[Key] | None
    """None asks for a blanket waiver."""
    id: int | None = None
