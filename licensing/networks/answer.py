"""One verdict for each site of a network, from the findings of all the records that list it."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import Any

from django.db.models import Q

from compliance import RULES, Check, FindingStanding, Station, StationList
from compliance.judging.findings import PASS_SEVERITY, Outcome, parts_of
from licensing.checking.by_station import FiguresUsed, PowerLimit, figures_used, standings, unchecked
from licensing.checking.status import CheckStatus, check_statuses
from licensing.core.database import repeatable_read
from licensing.models import Organisation, Record
from licensing.networks.parts import Part
from licensing.networks.parts import parts_of as parts_of_network
from licensing.stations.showings import stations_of

FindingJson = Mapping[str, Any]
_SETTLED = (FindingStanding.WAIVED, FindingStanding.ACCEPTED)
_OF_THE_RADIO = (Check.STABILITY, Check.MASK)


class Verdict(StrEnum):
    """Worst first."""

    OVER = "over"
    FAILS = "fails"
    WAITS = "waits"
    RADIO = "radio"
    """Every check of the site passes, but nothing yet shows that its radio does."""
    LAWFUL = "lawful"

    @property
    def outcome(self) -> str:
        return {"over": "fail", "fails": "fail", "lawful": "pass"}.get(self.value, "review")


_RANKS = {verdict: rank for rank, verdict in enumerate(Verdict)}


@dataclass(frozen=True)
class Reason:
    """Why a site is not lawful. Sites with equal reasons are counted together."""

    verdict: Verdict
    kind: str
    subject: str = ""
    """The radio's model or FCC ID, where the reason is about one."""

    @property
    def key(self) -> str:
        """The same for a model however its capitals are typed."""
        return f"{self.kind}:{self.subject.lower()}"


BEING_CHECKED = Reason(Verdict.WAITS, "checks")


def reason_for(finding: FindingJson) -> Reason:
    """Return the reason that an open failure or review gives."""
    check, details = finding["check"], finding["details"]
    if any(part["outcome"] == Outcome.FAIL and not part["waived"] for part in parts_of(finding)):
        if "outside_certification" in details:
            return Reason(Verdict.FAILS, "outside_certification", details["fcc_id"])
        return Reason(Verdict.OVER if check == Check.POWER else Verdict.FAILS, check)
    if check in _OF_THE_RADIO and details.get("lacks"):
        subject = details.get("fcc_id") or details.get("equipment") or ""
        return Reason(Verdict.RADIO, details["lacks"], subject)
    if (
        check == Check.POWER
        and finding["limit"] is None
        and "border_source" in details
        and "doubt" not in details
    ):
        if details["border_km"] is None:
            return Reason(Verdict.WAITS, "county_file")
        if details["haat_m"] is None or "haat_lacks" in details:
            return Reason(Verdict.WAITS, details.get("haat_lacks", "height"))
    if check == Check.POWER and finding["limit"] is None and "doubt" not in details and "haat_m" in details:
        return Reason(Verdict.WAITS, "valley")
    if check == Check.AREA and finding["measured"] is None:
        return Reason(Verdict.WAITS, "county_file")
    return Reason(Verdict.WAITS, "examiner", check)


@dataclass
class Row:
    """A site as one record lists it."""

    station: Station
    part: Part | None
    market: str
    open_findings: list[FindingJson] = field(default_factory=list)
    power: PowerLimit | None = None
    figures: FiguresUsed = field(default_factory=FiguresUsed)
    is_checked: bool = True
    has_decision: bool = False
    """Whether a waiver or an examiner's acceptance settles one of its findings."""

    @cached_property
    def reasons(self) -> list[tuple[Reason, FindingJson | None]]:
        """Worst first."""
        if not self.is_checked:
            return [(BEING_CHECKED, None)]
        found = ((reason_for(finding), finding) for finding in self.open_findings)
        # A site outside its area has no limit to speak of, so that comes before its power.
        return sorted(found, key=lambda pair: (pair[0].kind != Check.AREA, _RANKS[pair[0].verdict]))

    @property
    def verdict(self) -> Verdict:
        return self.reasons[0][0].verdict if self.reasons else Verdict.LAWFUL

    @property
    def is_licensed(self) -> bool:
        return bool(self.part and self.part.licence)

    @property
    def site(self) -> tuple[object, ...]:
        return self.station.name.casefold(), self.station.latitude, self.station.longitude

    @property
    def haat_m(self) -> float | None:
        """The HAAT that its limit used, or else the declared one."""
        return self.station.haat_m if self.figures.haat_m is None and self.power else self.figures.haat_m

    @property
    def over_db(self) -> float | None:
        """The decibels by which it exceeds its limit. Infinite where no power is lawful."""
        if self.verdict is not Verdict.OVER or self.power is None:
            return None
        return float("inf") if self.power.margin_db is None else max(-self.power.margin_db, 0.1)


def _badness(row: Row) -> tuple[int, float, bool]:
    return _RANKS[row.verdict], -(row.over_db or 0), row.is_licensed


@dataclass
class Answer:
    rows: list[Row]
    parts: list[Part] = field(default_factory=list)
    statuses: dict[int, CheckStatus] = field(default_factory=dict)

    @cached_property
    def sites(self) -> list[Row]:
        """The worst row of each site."""
        worst: dict[object, Row] = {}
        for row in self.rows:
            known = worst.setdefault(row.site, row)
            if _badness(row) < _badness(known):
                worst[row.site] = row
        return list(worst.values())

    @cached_property
    def counts(self) -> dict[Verdict, int]:
        counted = Counter(row.verdict for row in self.sites)
        return {verdict: counted[verdict] for verdict in Verdict}

    @cached_property
    def reasons(self) -> Counter[Reason]:
        """How many sites have each reason, whether or not it is their worst."""
        pairs = [(row.site, reason) for row in self.rows for reason, _ in row.reasons]
        spellings = Counter(reason for _, reason in pairs).most_common()
        usual = {reason.key: reason for reason, _ in reversed(spellings)}
        return Counter(reason for _, reason in dict.fromkeys((site, usual[own.key]) for site, own in pairs))


@repeatable_read()
def answer_for(organisation: Organisation) -> Answer:
    parts = parts_of_network(organisation)
    statuses = check_statuses(record for part in parts for record in {part.record, part.latest})
    rows = [row for part in parts for row in rows_of(part.latest, statuses[part.latest.pk], part)]
    return Answer(rows, parts, statuses)


def rows_of(record: Record, status: CheckStatus, part: Part | None = None) -> list[Row]:
    """Return a row for each of a record's stations. One that the latest run did not see has no verdict."""
    findings, behind = record.findings.filter(applies=True), unchecked(record.showing, status.run_id)
    known, figures = standings(findings), figures_used(findings)
    adverse = findings.filter(station_id__gt=0, severity__lt=PASS_SEVERITY)
    opened: dict[int | None, list[FindingJson]] = defaultdict(list)
    for finding in adverse.filter(~Q(standing__in=_SETTLED)).order_by("severity", "id"):
        opened[finding.station_id].append(finding.as_dict())
    decided = set(adverse.filter(standing__in=_SETTLED).values_list("station_id", flat=True))
    market, rows = record.showing.market, []
    for station in stations_of(record.showing):
        key = station.id or 0
        if key in behind or status.is_set_aside or key not in known:
            rows.append(Row(station, part, market, is_checked=False))
        else:
            used = figures.get(key, FiguresUsed())
            rows.append(Row(station, part, market, opened[key], known[key].power, used, True, key in decided))
    return rows


def answer_from(checked: Iterable[tuple[str, StationList, Sequence[Any]]]) -> Answer:
    """Return the answer for findings that are not stored. Each item has a market, stations and findings."""
    rows: list[Row] = []
    for market, stations, findings in checked:
        by_name = {station.name: Row(station, None, market) for station in stations}
        for finding in findings:
            if (row := by_name.get(finding.station)) is None:
                continue
            if finding.is_adverse and finding.standing not in _SETTLED:
                row.open_findings.append(finding.as_dict())
            if finding.check == Check.POWER and finding.limit is not None:
                row.power = PowerLimit(finding.measured, finding.limit)
        rows += by_name.values()
    return Answer(rows)


def gist_of(finding: FindingJson) -> str:
    what, why = RULES[finding["check"]].gist(finding, False)
    return f"{what} ({why})" if why else what
