"""A record's findings station by station, for a grid, a map or a workbook."""

from collections.abc import Collection
from dataclasses import dataclass, field
from math import log10
from typing import NamedTuple

from django.db.models import Q, QuerySet

from compliance import Check, StationList
from compliance.findings import MARKS, PASS_GRAVITY, mark_of
from licensing.models import CheckRun, Finding, Showing
from licensing.showings import stations_of


class Trouble(NamedTuple):
    check: str
    mark: str
    measured: float | None
    limit: float | None


@dataclass(slots=True)
class StationStanding:
    troubles: list[Trouble] = field(default_factory=list)
    """Gravest first."""
    erp_w: float | None = None
    limit_w: float | None = None
    """In the segment with the least room."""

    @property
    def mark(self) -> str:
        return self.troubles[0].mark if self.troubles else "pass"

    @property
    def margin_db(self) -> float | None:
        return 10 * log10(self.limit_w / self.erp_w) if self.limit_w and self.erp_w else None


def standings(findings: QuerySet[Finding], only: Collection[int] | None = None) -> dict[int, StationStanding]:
    """A station that has not been checked has none. No finding's words are read."""
    rows = findings.filter(Q(gravity__lt=PASS_GRAVITY) | Q(check_name=Check.POWER), station_id__gt=0)
    rows = rows if only is None else rows.filter(station_id__in=only)
    found: dict[int, StationStanding] = {}
    for key, check, standing, gravity, measured, limit in rows.values_list(
        "station_id", "check_name", "standing", "gravity", "measured", "limit"
    ):
        one = found.setdefault(key, StationStanding())
        if check == Check.POWER:
            one.erp_w, one.limit_w = measured, limit
        if gravity < PASS_GRAVITY:
            one.troubles.append(Trouble(check, mark_of(standing, gravity), measured, limit))
            one.troubles.sort(key=lambda trouble: (MARKS.index(trouble.mark), trouble.check))
    return found


def unchecked(showing: Showing, run_id: int | None) -> set[int]:
    """The stations that this run did not see as they are in the showing. Their findings say nothing of them."""
    stations = stations_of(showing)
    seen = _showing_of_run(run_id)
    if seen is None or (seen.area, seen.channels) != (showing.area, showing.channels):
        return set(stations.ids.tolist())
    return differing_ids(stations, stations_of(seen))


def differing_ids(stations: StationList, earlier: StationList) -> set[int]:
    suspects = stations.spliced(stations.rows_not_in(earlier))
    earlier = earlier.only(set(suspects.keys))
    return {one.id or 0 for one in suspects if one != earlier.find(one.key)}


def _showing_of_run(run_id: int | None) -> Showing | None:
    runs = CheckRun.objects.filter(pk=run_id or 0)
    key = runs.values_list("inputs__parts__0__presence__showing", flat=True).first()
    return Showing.objects.filter(pk=key).first() if key else None
