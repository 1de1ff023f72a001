"""What a rule declares: its name, its grounds, and how it judges and explains."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, replace
from typing import Any

from compliance.figures import number
from compliance.filings.decisions import Facts
from compliance.filings.stations import Key, Station
from compliance.judging.examination import Examination
from compliance.judging.findings import Finding, Outcome


@dataclass(slots=True, eq=False, kw_only=True)
class Verdict:
    """A judgement as typed figures. Each rule adds its own fields, and stations may share one verdict."""

    outcome: Outcome
    cause: str = ""
    """Names a cause that other stations can share, so that their findings are one item."""
    segments: int = 0
    """The segments that the verdict is about. Zero means all that the station uses."""
    breaks_condition: bool = False
    """Whether it fails a condition of the licence, which can be lifted but never waived."""
    yields_to_waiver: bool = False
    """Whether this review of a figure needs no examiner if a waiver allows that much."""


Judged = tuple[int | None, Verdict]
"""A station's place in the list, or None for the filing as a whole, and a verdict on it."""


@dataclass(slots=True)
class Part:
    """One verdict on one station. A finding has a part for each carrier, neighbour or zone."""

    examination: Examination
    index: int | None
    verdict: Any
    finding: Finding

    @property
    def station(self) -> Station | None:
        return None if self.index is None else self.examination.stations[self.index]

    @property
    def key(self) -> Key | None:
        return None if self.index is None else self.examination.stations.keys[self.index]


@dataclass(frozen=True)
class Touched:
    """The stations whose findings a change can have altered. None is all of them."""

    stations: Set[Key] | None = frozenset()
    if_failing: Set[Key] | None = frozenset()
    """Stations for which only the remedy can change, so that they matter only if they fail."""


@dataclass(frozen=True)
class Ground:
    """A fact that a decision rests on. Its values are numbers, text, None, or tuples of those."""

    name: str
    """Stored with decisions, so it never changes."""
    title: str
    read: Callable[[Part], Hashable]
    show: Callable[[Any], str] = str
    survives: Callable[[Any, Any], bool] | None = None
    """Whether a decision made on the first value holds on a second that differs."""
    changed: str = ""
    """The words for a change, where the two values would tell a reader nothing."""
    binds_blanket: bool = False
    """Whether even a blanket waiver depends on this ground. It does not on a site's own figures."""
    is_optional: bool = False
    """Whether its value is () unless the matter arises. A decision stored without it rested on ()."""
    is_measured: bool = False
    """Whether a waiver's substitute limit takes the place of the value that was seen."""
    touched: Callable[[Examination, Examination], Touched] | None = None
    """Finds the stations that a change in the register or the evidence affects, between two examinations.

    A ground needs none if it reads only its station, the filing's area and channels, or the reference data.
    """

    def change(self, then: Facts, now: Facts) -> str | None:
        """Return words for how this ground has changed, or None if a decision still holds."""
        if self.name not in then and not self.is_optional:
            return f"{self.title} was not recorded"
        old, new = then.get(self.name, ()), now[self.name]
        if old == new or (self.survives and None not in (old, new) and self.survives(old, new)):
            return None
        if self.changed or self.text(old) == self.text(new):
            return self.changed or f"{self.title} has changed"
        return f"{self.title} was {self.text(old)} and is now {self.text(new)}"

    def blanket_change(self, seen: Sequence[Facts], now: Facts) -> str | None:
        if any(self.change(then, now) is None for then in seen):
            return None
        return f"it was not given for {self.title} ({self.text(now[self.name])})"

    def text(self, value: Any) -> str:
        return "unknown" if value is None else "none" if self.is_optional and not value else self.show(value)

    def describe(self, facts: Facts) -> str | None:
        value = facts.get(self.name)
        return None if value in (None, ()) else self.show(value)

    def dump(self, value: Any) -> Any:
        """Return the value in a form that JSON can hold."""
        return value

    def load(self, stored: Any) -> Hashable:
        return tuple(map(self.load, stored)) if isinstance(stored, list) else stored


def at_most(ground: Ground) -> Ground:
    return replace(ground, survives=lambda then, now: now <= then)


def at_least(ground: Ground) -> Ground:
    return replace(ground, survives=lambda then, now: now >= then)


def no_more_of(ground: Ground) -> Ground:
    """Return a copy of a ground whose value is a tuple, such that a decision survives losing members."""
    return replace(ground, survives=lambda then, now: set(now) <= set(then))


def rounded_figures(measured: float, limit: float | None) -> tuple[str, str]:
    if limit is None:
        return number(measured), ""
    return number(measured, against=[limit]), number(limit, against=[measured])


Gist = tuple[str, str]
"""A one-line summary of a failure or a review: its figures, and then what they come from."""


def first_sentence(finding: Mapping[str, Any], is_shared: bool) -> Gist:
    return finding["message"].partition(". ")[0].removesuffix("."), ""


@dataclass(frozen=True)
class Rule:
    check: str
    title: str
    citation: str
    unit: str | None
    grounds: tuple[Ground, ...]
    judge: Callable[[Examination], Iterable[Judged]]
    explain: Callable[[Any], Finding]
    """Turns a verdict into a finding that names no station: `parts` fills that in."""
    summarise: Callable[[Mapping[str, Any]], tuple[str, str] | None] = lambda part: None
    """Gives a message and a remedy for all the stations of a cause, where a part's own name one station."""
    gist: Callable[[Mapping[str, Any], bool], Gist] = first_sentence
    """Gives a finding's one-line summary. If shared, it must be true of every station with that cause."""
    figures: Callable[[float, float | None], tuple[str, str]] = rounded_figures
    """Formats the measure and the limit for a table, rounded as the message rounds them."""
    about: Ground | None = None
    """The subject of a decision, such as equipment. The decision then serves any station on its grounds."""
    is_waivable: bool = True
    allowance: Callable[[float], str] | None = None
    """Words for the bound of a waiver, such as "up to 3 km outside the area"."""
    unbounded: str = ""
    """Words for what a blanket waiver leaves free, such as "at any height"."""
    usual_paragraphs: tuple[str, ...] = ("",)
    """What a waiver covers if it names no paragraph and nothing has failed. Blank is the whole rule."""
    limit_is_local: bool = False
    """Whether the limit varies from case to case, so that a waiver is bounded by the excess too."""
    intrusion: Callable[[Part], int] | None = None
    """Gives the segments that a failure enters but does not hold. If another holds one, no waiver counts."""
    limit_is_least: bool = False
    needs_evidence: bool = False
    judges_filing: bool = True
    """Whether it can have a finding about the filing as a whole, which every run then computes."""
    version: int = 1
    """Raise it with any change to a finding's figures or words: registries then check every record again."""

    def parts(self, examination: Examination) -> list[Part]:
        stations, worded = examination.stations, dict[Verdict, Finding]()
        names, ids, parts = stations.names, stations.ids.tolist(), []
        for index, verdict in self.judge(examination):
            if shared := worded.get(verdict):
                finding = shared.about(None)
            else:
                finding = worded[verdict] = self.explain(verdict)
            if index is not None:
                finding.station, finding.station_id = names[index], ids[index] or None
            if finding.is_adverse:
                finding.cause = verdict.cause
            parts.append(Part(examination, index, verdict, finding))
        return parts

    def facts(self, part: Part) -> Facts:
        return {ground.name: ground.read(part) for ground in self.grounds}

    def changes(self, then: Facts, now: Facts, *, has_substitute: bool = False) -> list[str]:
        """Return words for each ground that has changed. Empty while a decision made on `then` holds."""
        binding = (ground for ground in self.grounds if not (has_substitute and ground.is_measured))
        return [change for ground in binding if (change := ground.change(then, now))]

    def describe(self, facts: Facts) -> list[tuple[str, str]]:
        return [(ground.title, text) for ground in self.grounds if (text := ground.describe(facts))]

    def __call__(self, examination: Examination) -> Iterator[Finding]:
        """Yield a finding for each part, before any decision is applied."""
        return (part.finding for part in self.parts(examination))
