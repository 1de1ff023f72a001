"""The rows of the workbench: each station with its limits and its standing."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from django.db.models import QuerySet

from compliance import DUTIES, RULES, Station, StationList, Transmitter
from compliance.filings.station_changes import describe_transmitter
from compliance.filings.stations import DUTY_FIELDS, SITE_FIELDS
from licensing.checking.by_station import (
    AdverseMark,
    FiguresUsed,
    PowerLimit,
    StationStanding,
    differing_ids,
    figures_used,
    power_limits,
    standings,
    unchecked,
)
from licensing.licences.duties.listing import duties_of
from licensing.models import Finding, Record, Showing
from licensing.stations.showings import stations_of

UNCHECKED = "checking"
_MOST_NAMED_IN_A_QUERY = 1_000


@dataclass(frozen=True)
class GridStation:
    station: Station
    standing: StationStanding | None
    limits: list[PowerLimit | None]
    mark: str
    """The station's worst mark, or blank for a reader who sees no findings."""
    duties: Mapping[str, str] = field(default_factory=dict)
    """The status of each duty that is due or unknown."""
    used: FiguresUsed = field(default_factory=FiguresUsed)

    @property
    def adverse_marks(self) -> list[AdverseMark]:
        return self.standing.adverse_marks if self.standing else []

    @property
    def transmitters(self) -> list[tuple[Transmitter, PowerLimit | None]]:
        return list(zip(self.station.transmitters, self.limits, strict=True))

    @property
    def summary(self) -> str:
        return ", ".join(RULES[adverse.check].title for adverse in self.adverse_marks)

    @property
    def duty_summary(self) -> str:
        parts = []
        for wanted in ("due", "unknown"):
            titles = [DUTIES[name].title.lower() for name, status in self.duties.items() if status == wanted]
            if titles:
                parts.append(f"{wanted.capitalize()}: {', '.join(titles)}")
        return "; ".join(parts)

    def matches(self, text: str, mark: str, check: str) -> bool:
        marks = [self.mark]
        if check:
            marks = [adverse.mark for adverse in self.adverse_marks if adverse.check == check]
        marks += [self.duties[check]] if check in self.duties else []
        words = " ".join((self.station.name, *map(describe_transmitter, self.station.transmitters)))
        return bool(mark in marks if mark else marks) and text.casefold() in words.casefold()

    def as_json(self) -> dict[str, Any]:
        station = self.station
        return {
            "id": station.id,
            "station": station.name,
            "class": station.kind,
            **{name: getattr(station, name) for name in (*SITE_FIELDS, *DUTY_FIELDS)},
            "computed_haat_m": self.used.computed_haat_m,
            "computed_border_km": self.used.computed_border_km,
            "mark": self.mark,
            "summary": self.summary,
            "troubles": {adverse.check: adverse.mark for adverse in self.adverse_marks} | dict(self.duties),
            "duties": self.duty_summary,
            "transmitters": [
                {
                    "frequency_mhz": transmitter.frequency_hz / 1e6,
                    "erp_w": transmitter.erp_w,
                    "emission": transmitter.emission.designator,
                    "equipment": transmitter.equipment,
                    "limit_w": limit and limit.shown_w,
                    "margin_db": limit and limit.margin_db,
                }
                for transmitter, limit in self.transmitters
            ],
        }


@dataclass(frozen=True)
class Grid:
    showing: Showing
    findings: QuerySet[Finding] | None
    """The record's findings, or None for a reader who may not see them."""
    run_id: int | None
    record: Record

    @property
    def stations(self) -> StationList:
        return stations_of(self.showing)

    def rows(self, only: Collection[int] | None = None) -> list[GridStation]:
        stations = self.stations if only is None else self.stations.only(only)
        if self.findings is None:
            return [
                GridStation(station, None, [None] * len(station.transmitters), "") for station in stations
            ]
        findings, behind = self.findings, unchecked(self.showing, self.run_id)
        if only is not None and len(only) <= _MOST_NAMED_IN_A_QUERY:
            findings = findings.filter(station_id__in=only)
        known = {key: standing for key, standing in standings(findings).items() if key not in behind}
        limits, used = power_limits(stations, known, findings), figures_used(findings)
        duties: dict[Any, dict[str, str]] = defaultdict(dict)
        for duty in duties_of(self.record, only) if len(stations) else ():
            if duty.is_open:
                duties[duty.part.key][duty.name] = str(duty.status)
        return [
            GridStation(
                station,
                standing,
                limits[station.id or 0],
                standing.mark,
                duties[station.id],
                used.get(station.id or 0, FiguresUsed()),
            )
            if (standing := known.get(station.id or 0))
            else GridStation(station, None, [None] * len(station.transmitters), UNCHECKED, duties[station.id])
            for station in stations
        ]

    def changed_since(self, earlier: Showing, run_id: int | None, stored: QuerySet[Finding]) -> set[int]:
        """Return the ids of stations whose rows may differ from those sent for an earlier showing and run.

        `stored` includes findings that are gone.
        """
        changed = differing_ids(self.stations, stations_of(earlier))
        if self.findings is None:
            return changed
        changed |= self._beside(earlier, changed) if earlier != self.showing else set()
        changed |= unchecked(earlier, run_id) | unchecked(self.showing, self.run_id)
        if run_id != self.run_id:
            changed.update(stored.filter(run__gt=run_id or 0).values_list("station_id", flat=True).distinct())
        return changed

    def _beside(self, earlier: Showing, changed: set[int]) -> set[int]:
        """Return the ids of stations at the same sites as changed ones: they share an exposure exemption."""
        now, then = self.stations, stations_of(earlier)
        moved = now.only(changed), then.spliced(then.rows_not_in(now))
        rows = [row for stations in moved for near in now.at_the_sites_of(stations).values() for row in near]
        return set(now.ids[rows].tolist())
