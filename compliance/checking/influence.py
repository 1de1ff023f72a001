"""Whether one filing can alter another's findings. The registry uses it to decide what to check again."""

from dataclasses import dataclass

import numpy as np

from compliance.filings.filing import Filing, FilingStanding
from compliance.geography.markets import CountyTable
from compliance.judging.findings import Check
from compliance.rules.separation.relocation import HORIZON_KM
from compliance.rules.separation.rivals import must_keep_apart
from compliance.spectrum.channel_plan import segments_in

ALL_SEGMENTS = -1


@dataclass(frozen=True)
class Influence:
    direct: bool = False
    remedies: frozenset[Check] = frozenset()
    """Checks whose remedy it can alter. That matters only where the check does not pass."""
    stations: int = 0
    """How many are within its reach, where that is known."""

    def __or__(self, other: "Influence") -> "Influence":
        return Influence(
            self.direct or other.direct, self.remedies | other.remedies, max(self.stations, other.stations)
        )


def influence(other: Filing, subject: Filing, table: CountyTable | None, within_km: float) -> Influence:
    """`within_km` is 113, or the longest distance that the two licensees may have agreed."""
    if not subject.sees(other):
        return Influence()
    on_separation = separation_influence(other, subject, table, within_km)
    return _on_channels(other, subject, table) | _on_bandwidth(other, subject, table) | on_separation


def _on_channels(other: Filing, subject: Filing, table: CountyTable | None) -> Influence:
    if not subject.overlaps(other, table):
        return Influence()
    if other.channels & subject.channels:
        return Influence(direct=True)
    return Influence(remedies=frozenset([Check.CHANNEL] if other.standing is FilingStanding.LICENSED else []))


def _on_bandwidth(other: Filing, subject: Filing, table: CountyTable | None) -> Influence:
    if other.licensee_key != subject.licensee_key or other.standing is not FilingStanding.LICENSED:
        return Influence()
    stations = subject.stations
    sites = stations.latitude[stations.sited], stations.longitude[stations.sited]
    if not other.area.encloses(subject.area, table) and not other.area.covers(*sites, table).any():
        return Influence()
    return Influence(bool(other.segments & stations.leaned_on_segments), frozenset([Check.BANDWIDTH]))


def separation_influence(
    other: Filing, subject: Filing, table: CountyTable | None, within_km: float, segments: int = ALL_SEGMENTS
) -> Influence:
    if not must_keep_apart(subject, other, table):
        return Influence()
    mine, nearest_km, near = subject.stations.with_masts_as_bases, np.inf, 0
    for segment in segments_in(mine.all_base_segments & other.stations.all_base_segments & segments):
        rows = mine.on_segment(segment)
        sites = other.stations.site_index(segment)
        km, _ = sites.nearest(
            mine.latitude[rows], mine.longitude[rows], within_km + HORIZON_KM, mine.points_km[rows]
        )
        nearest_km, near = min(nearest_km, km.min()), near + int((km < within_km).sum())
    return Influence(near > 0, frozenset([Check.SEPARATION] if np.isfinite(nearest_km) else []), near)
