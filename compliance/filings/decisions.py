"""An examiner's decisions, and the grounds that each was made on."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from compliance.filings.stations import Key
from compliance.geography.service_area import ServiceArea

Facts = Mapping[str, Hashable]
"""The value of each ground, by its name."""


@dataclass(frozen=True)
class Seen:
    """The facts behind one part of a finding, as an examiner saw them."""

    check: str
    station: Key | None
    facts: Facts


@dataclass(frozen=True)
class WorstFailure:
    """The worst failure examined under one paragraph. It bounds a waiver with no substitute limit."""

    paragraph: str
    """Such as "(d)". Blank for a rule that has none."""
    measured: float
    excess: float
    """The farthest that any failure was past its own limit."""


@dataclass(frozen=True, eq=False)
class Grounds:
    """What a decision rests on. `grounds_of` reads them from a filing."""

    seen: tuple[Seen, ...] = ()
    holdings: tuple[tuple[ServiceArea, frozenset[int]], ...] = ()
    """The areas and channels that a blanket waiver was given for."""
    failures: tuple[WorstFailure, ...] | None = None
    """None where they were not recorded, as in the check runs of versions before 0.3.0."""
    sites: frozenset[tuple[Key, float | None, float | None]] | None = None
    """Confines a blanket waiver to these stations, each at its latitude and longitude."""
    beyond_bounds: "Grounds | None" = None
    """The grounds of what was in service under a waiver before it had bounds, and lies outside them."""

    @cached_property
    def by_station(self) -> dict[tuple[str, Key | None], list[Facts]]:
        found: dict[tuple[str, Key | None], list[Facts]] = {}
        for seen in self.seen:
            found.setdefault((seen.check, seen.station), []).append(seen.facts)
        return found

    @cached_property
    def distinct(self) -> dict[str, list[Facts]]:
        """The distinct sets of facts for each check, whichever station they were seen at."""
        found: dict[str, dict[Hashable, Facts]] = {}
        for seen in self.seen:
            found.setdefault(seen.check, {})[tuple(seen.facts.items())] = seen.facts
        return {check: list(unique.values()) for check, unique in found.items()}

    def __or__(self, other: "Grounds") -> "Grounds":
        recorded = [side.failures for side in (self, other) if side.failures is not None]
        return replace(
            self,
            seen=self.seen + other.seen,
            holdings=self.holdings + other.holdings,
            failures=sum(recorded, ()) if recorded else None,
        )


@dataclass(frozen=True)
class Waiver:
    """A granted waiver that is in force (§1.925)."""

    check: str
    station: str | None = None
    """None makes it a blanket waiver."""
    substitute_limit: float | None = None
    """In the finding's unit. A failure beyond it is not waived. With none, `grounds` set the bound."""
    paragraphs: tuple[str, ...] = ()
    """Such as ("24.132(d)", "24.132(e)"). If empty, it covers those that failed in `grounds`."""
    name: str = "a waiver"
    grounds: Grounds | None = None
    """The waiver holds only while these do. Without them, it applies by the station's name."""


@dataclass(frozen=True)
class Acceptance:
    """An examiner's acceptance or rejection of findings that need review."""

    grounds: Grounds
    accepted: bool = True
    id: int | None = None


@dataclass(frozen=True)
class WaiverRequest:
    check: str
    stations: frozenset[Key] | None
    """None asks for a blanket waiver."""
    id: int | None = None
    paragraphs: tuple[str, ...] = ()
    """The paragraphs that the request names, such as "24.132(d)"."""
