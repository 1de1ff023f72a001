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
    PowerLimit,
    StationStanding,
    differing_ids,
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
    """Blank for a reader who sees no findings."""
    duties: Mapping[str, str] = field(default_factory=dict)
    """The status of each that is due or unknown."""

    @property
    def troubles(self) -> list[AdverseMark]:
        return self.standing.troubles if self.standing else []

    @property
    def transmitters(self) -> list[tuple[Transmitter, PowerLimit | None]]:
        return list(zip(self.station.transmitters, self.limits, strict=True))

    @property
    def summary(self) -> str:
        return ", ".join(RULES[one.check].title for one in self.troubles)

    @property
    def duty_summary(self) -> str:
        said = {
            status: [DUTIES[name].title.lower() for name, its in self.duties.items() if its == status]
            for status in ("due", "unknown")
        }
        return "; ".join(
            f"{status.capitalize()}: {', '.join(titles)}" for status, titles in said.items() if titles
        )

    def matches(self, text: str, mark: str, check: str) -> bool:
        marks = [one.mark for one in self.troubles if one.check == check] if check else [self.mark]
        marks += [self.duties[check]] if check in self.duties else []
        words = " ".join((self.station.name, *map(describe_transmitter, self.station.transmitters)))
        return bool(mark in marks if mark else marks) and text.casefold() in words.casefold()

    def as_json(self) -> dict[str, Any]:
        one = self.station
        return {
            "id": one.id,
            "station": one.name,
            "class": one.kind,
            **{name: getattr(one, name) for name in (*SITE_FIELDS, *DUTY_FIELDS)},
            "mark": self.mark,
            "summary": self.summary,
            "troubles": {trouble.check: trouble.mark for trouble in self.troubles} | dict(self.duties),
            "duties": self.duty_summary,
            "transmitters": [
                {
                    "frequency_mhz": t.frequency_hz / 1e6,
                    "erp_w": t.erp_w,
                    "emission": t.emission.designator,
                    "equipment": t.equipment,
                    "limit_w": limit and limit.shown_w,
                    "margin_db": limit and limit.margin_db,
                }
                for t, limit in self.transmitters
            ],
        }


@dataclass(frozen=True)
class Grid:
    showing: Showing
    findings: QuerySet[Finding] | None
    """None for a reader who may not see them."""
    run_id: int | None
    record: Record

    @property
    def stations(self) -> StationList:
        return stations_of(self.showing)

    def rows(self, only: Collection[int] | None = None) -> list[GridStation]:
        stations = self.stations if only is None else self.stations.only(only)
        if self.findings is None:
            return [GridStation(one, None, [None] * len(one.transmitters), "") for one in stations]
        findings, behind = self.findings, unchecked(self.showing, self.run_id)
        if only is not None and len(only) <= _MOST_NAMED_IN_A_QUERY:
            findings = findings.filter(station_id__in=only)
        known = {key: one for key, one in standings(findings).items() if key not in behind}
        limits = power_limits(stations, known, findings)
        duties: dict[Any, dict[str, str]] = defaultdict(dict)
        for duty in duties_of(self.record, only) if len(stations) else ():
            if duty.is_open:
                duties[duty.part.key][duty.name] = str(duty.status)
        return [
            GridStation(one, standing, limits[one.id or 0], standing.mark, duties[one.id])
            if (standing := known.get(one.id or 0))
            else GridStation(one, None, [None] * len(one.transmitters), UNCHECKED, duties[one.id])
            for one in stations
        ]

    def changed_since(self, earlier: Showing, run_id: int | None, stored: QuerySet[Finding]) -> set[int]:
        """Those whose rows may differ from what was sent then. `stored` includes findings that are gone."""
        changed = differing_ids(self.stations, stations_of(earlier))
        if self.findings is None:
            return changed
        changed |= self._beside(earlier, changed) if earlier != self.showing else set()
        changed |= unchecked(earlier, run_id) | unchecked(self.showing, self.run_id)
        if run_id != self.run_id:
            changed.update(stored.filter(run__gt=run_id or 0).values_list("station_id", flat=True).distinct())
        return changed

    def _beside(self, earlier: Showing, changed: set[int]) -> set[int]:
        """Stations at one site share an exemption from the rule on exposure."""
        now, then = self.stations, stations_of(earlier)
        moved = now.only(changed), then.spliced(then.rows_not_in(now))
        rows = [row for some in moved for near in now.at_the_sites_of(some).values() for row in near]
        return set(now.ids[rows].tolist())
