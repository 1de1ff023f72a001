"""A record's findings station by station, for a grid, a map or a workbook."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from math import floor, log10
from typing import Any, NamedTuple

from django.db.models import Case, Count, Min, Q, QuerySet, When

from compliance import Check, Station, StationList, Transmitter
from compliance.figures import round_down
from compliance.judging.findings import FAIL_SEVERITY, PASS_SEVERITY, mark_of, parts_of
from licensing.models import CheckRun, Finding, Showing
from licensing.stations.showings import stations_of

STATION_MARKS = ("fail", "breach", "requested", "review", "licensed", "waived", "accepted", "pass")
"""Most severe first. A station that breaks a rule is never shown as merely accepted."""


class AdverseMark(NamedTuple):
    check: str
    mark: str


class PowerLimit(NamedTuple):
    erp_w: float
    """The total of the station's carriers in the segment."""
    limit_w: float

    @property
    def shown_w(self) -> float:
        return round_down(self.limit_w, digits=4)

    @property
    def margin_db(self) -> float | None:
        """The margin under the limit, rounded down so that a failure never shows as zero."""
        return floor(100 * log10(self.limit_w / self.erp_w)) / 10 if self.limit_w else None


class FiguresUsed(NamedTuple):
    """The HAAT and border distance that a station's limit was worked out from. None is unknown or unused."""

    haat_m: float | None = None
    border_km: float | None = None
    is_haat_computed: bool = False
    is_border_computed: bool = False

    @property
    def computed_haat_m(self) -> float | None:
        return self.haat_m if self.is_haat_computed else None

    @property
    def computed_border_km(self) -> float | None:
        return self.border_km if self.is_border_computed else None


@dataclass(slots=True)
class StationStanding:
    adverse_marks: list[AdverseMark] = field(default_factory=list)
    """The marks of the station's adverse findings, most severe first."""
    power: PowerLimit | None = None
    """The ERP and limit in the leading part of the station's power finding."""

    @property
    def mark(self) -> str:
        return self.adverse_marks[0].mark if self.adverse_marks else "pass"


def standings(findings: QuerySet[Finding]) -> dict[int, StationStanding]:
    """Return the standing of each station with a power or an adverse finding. No message is read."""
    rows = findings.filter(Q(severity__lt=PASS_SEVERITY) | Q(check_name=Check.POWER), station_id__gt=0)
    by_id: dict[int, StationStanding] = defaultdict(StationStanding)
    for key, check, standing, severity, outcome, measured, limit in rows.values_list(
        "station_id", "check_name", "standing", "severity", "outcome", "measured", "limit"
    ):
        station = by_id[key]
        if check == Check.POWER and measured is not None and limit is not None:
            station.power = PowerLimit(measured, limit)
        if severity < PASS_SEVERITY:
            station.adverse_marks.append(AdverseMark(check, mark_of(standing, severity, outcome)))
            station.adverse_marks.sort(key=lambda adverse: (STATION_MARKS.index(adverse.mark), adverse.check))
    return dict(by_id)


def figures_used(findings: QuerySet[Finding]) -> dict[int, FiguresUsed]:
    """Return the figures behind each station's power finding, by station id. No message is read."""
    names = ("haat_m", "border_km", "haat_source", "border_source")
    rows = findings.filter(check_name=Check.POWER, station_id__gt=0)
    used = {}
    for key, others, *lead in rows.values_list("station_id", *(f"details__{n}" for n in ("also", *names))):
        # A doubt, a condition or a response channel may lead the finding, and has no such figures.
        parts = [lead, *([part["details"].get(name) for name in names] for part in others or ())]
        haat_m, border_km, of_haat, of_border = next((part for part in parts if part[2] or part[3]), lead)
        used[key] = FiguresUsed(
            haat_m,
            border_km,
            haat_m is not None and of_haat == "computed",
            border_km is not None and of_border == "computed",
        )
    return used


def count_by_mark(findings: QuerySet[Finding]) -> dict[str, int]:
    """Count the stations with adverse findings, each under its most severe mark."""
    settled = (When(standing=mark, then=rank) for rank, mark in enumerate(STATION_MARKS))
    rank = Case(
        When(standing="licensed", outcome="fail", then=STATION_MARKS.index("breach")),
        *settled,
        When(severity=FAIL_SEVERITY, then=STATION_MARKS.index("fail")),
        default=STATION_MARKS.index("review"),
    )
    adverse = findings.filter(severity__lt=PASS_SEVERITY, station_id__gt=0)
    counts = {mark: Count("rank", filter=Q(rank=place)) for place, mark in enumerate(STATION_MARKS)}
    return adverse.values("station_id").annotate(rank=Min(rank)).aggregate(**counts)


def power_limits(
    stations: Iterable[Station], known: Mapping[int, StationStanding], findings: QuerySet[Finding]
) -> dict[int, list[PowerLimit | None]]:
    """Return each transmitter's limit, by station. Parts are read only for stations on several segments."""
    limits, several = {}, {}
    for station in stations:
        if standing := known.get(key := station.id or 0):
            limits[key] = [standing.power] * len(station.transmitters)
            if len(station.transmitters) > 1 and len({t.segments for t in station.transmitters}) > 1:
                several[key] = station
    for finding in findings.filter(check_name=Check.POWER, station_id__in=list(several)):
        parts = [part for part in parts_of(finding.as_dict()) if part["limit"] is not None]
        transmitters = several[finding.station_id].transmitters
        limits[finding.station_id] = [_tightest(parts, transmitter) for transmitter in transmitters]
    return limits


def _tightest(parts: Iterable[Mapping[str, Any]], transmitter: Transmitter) -> PowerLimit | None:
    starts = {segment.low_hz for segment in transmitter.segments}
    own = (PowerLimit(p["measured"], p["limit"]) for p in parts if p["details"]["segment_hz"][0] in starts)
    return min(own, key=lambda power: power.limit_w / power.erp_w, default=None)


def unchecked(showing: Showing, run_id: int | None) -> set[int]:
    """Return the ids of the stations that the run did not see as they now are, and so has not judged."""
    stations, seen = stations_of(showing), _showing_of_run(run_id)
    if seen is None or (seen.area, seen.channels) != (showing.area, showing.channels):
        return set(stations.ids.tolist())
    return differing_ids(stations, stations_of(seen))


def differing_ids(stations: StationList, earlier: StationList) -> set[int]:
    candidates = stations.spliced(stations.rows_not_in(earlier))
    earlier = earlier.only(set(candidates.keys))
    return {station.id or 0 for station in candidates if station != earlier.find(station.key)}


def _showing_of_run(run_id: int | None) -> Showing | None:
    runs = CheckRun.objects.filter(pk=run_id or 0)
    key = runs.values_list("inputs__parts__0__presence__showing", flat=True).first()
    return Showing.objects.filter(pk=key).first() if key else None
