"""Whether one filing can alter another's findings. The registry uses it to decide what to check again."""

from dataclasses import dataclass

import numpy as np

from compliance.filings.filing import Filing, FilingStanding
from compliance.geography.markets import CountyTable
from compliance.judging.findings import Check
from compliance.rules.separation.relocation import HORIZON_KM
from compliance.rules.separation.rivals import must_keep_apart, nearest_sites
from compliance.spectrum.channel_plan import segments_in

ALL_SEGMENTS = -1


@dataclass(frozen=True)
class Influence:
    direct: bool = False
    remedies: frozenset[Check] = frozenset()
    """The checks whose remedy can change. That matters only where the check does not pass."""
    stations: int = 0
    """How many of the subject's stations are within reach, where that is known."""

    def __or__(self, other: "Influence") -> "Influence":
        stations = max(self.stations, other.stations)
        return Influence(self.direct or other.direct, self.remedies | other.remedies, stations)


def influence(other: Filing, subject: Filing, table: CountyTable | None, within_km: float) -> Influence:
    """Return how `other` can alter the findings of `subject`."""
    # `within_km` is 113, or the longest distance that the two licensees may have agreed.
    if not subject.sees(other):
        return Influence()
    on_separation = separation_influence(other, subject, table, within_km)
    on_spectrum = _on_channels(other, subject, table) | _on_bandwidth(other, subject, table)
    return on_spectrum | _on_border(other, subject, table) | on_separation


def _on_border(other: Filing, subject: Filing, table: CountyTable | None) -> Influence:
    """A licence of the same holder and channel may lie across the border, or join on through others."""
    is_own = other.licensee_key == subject.licensee_key and other.standing is FilingStanding.LICENSED
    may_join = is_own and bool(other.channels & subject.channels)
    return Influence(may_join and subject.area.territory(table) is not None)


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
    return Influence(
        bool(other.segments & stations.leaned_on_segments), frozenset([Check.BANDWIDTH, Check.CHANNEL])
    )


def separation_influence(
    other: Filing, subject: Filing, table: CountyTable | None, within_km: float, segments: int = ALL_SEGMENTS
) -> Influence:
    if not must_keep_apart(subject, other, table):
        return Influence()
    own, nearest_km, near = subject.stations.with_masts_as_bases, np.inf, 0
    horizon_km = within_km + HORIZON_KM
    for segment in segments_in(own.all_base_segments & other.stations.all_base_segments & segments):
        km, _ = nearest_sites(own, own.on_segment(segment), other.stations.site_index(segment), horizon_km)
        nearest_km, near = min(nearest_km, km.min()), near + int((km < within_km).sum())
    return Influence(near > 0, frozenset([Check.SEPARATION] if np.isfinite(nearest_km) else []), near)
