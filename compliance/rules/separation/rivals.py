"""The stations that a filing's base stations must keep away from, and by how much (§24.134)."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from compliance.arrays import Floats, Ints
from compliance.filings.filing import Agreement, Filing, FilingStanding
from compliance.filings.stations import Station, StationList
from compliance.geography.markets import CountyTable
from compliance.geography.sites import SiteIndex
from compliance.judging.examination import Examination
from compliance.rules.separation.law import SEPARATION_KM
from compliance.rules.separation.neighbours import Neighbours
from compliance.spectrum.channel_plan import Segment, segments_in


@dataclass(frozen=True)
class Rival:
    """Another filing's base stations in one shared segment."""

    filing: Filing
    segment: Segment
    agreement: Agreement | None
    licence: Filing | None = None
    """The licence that `filing` would change, if that is a rival too, so that no station counts twice."""

    @property
    def limit_km(self) -> float:
        return self.agreement.km if self.agreement else SEPARATION_KM

    @cached_property
    def rows(self) -> Ints:
        stations = self.filing.stations
        rows = stations.on_segment(self.segment)
        if self.licence is None:
            return rows
        changed = np.intersect1d(rows, stations.rows_not_in(self.licence.stations))
        licensed = self.licence.stations.only(stations.keys_at(changed))
        there = {_site(licensed[row]) for row in licensed.on_segment(self.segment)}
        return changed[np.array([_site(stations[row]) not in there for row in changed], dtype=bool)]

    @cached_property
    def sites(self) -> SiteIndex:
        stations = self.filing.stations
        return stations.index_of(self.rows) if self.licence else stations.site_index(self.segment)

    @cached_property
    def neighbours(self) -> Neighbours:
        stations = (self.filing.stations[row] for row in self.rows.tolist())
        sites = tuple((site.key, site.name, site.latitude, site.longitude) for site in stations)
        return Neighbours(self.segment.index, self.limit_km, sites)


def _site(station: Station) -> tuple[object, ...]:
    return station.key, station.latitude, station.longitude


def nearest_sites(stations: StationList, rows: Ints, sites: SiteIndex, km: float) -> tuple[Floats, Ints]:
    """Return the distance and label of the nearest of `sites` within `km` of each of these stations."""
    return sites.nearest(stations.latitude[rows], stations.longitude[rows], km, stations.points_km[rows])


def reach_km(agreements: tuple[Agreement, ...]) -> float:
    return max([SEPARATION_KM, *(agreement.km for agreement in agreements)])


def must_keep_apart(filing: Filing, other: Filing, table: CountyTable | None) -> bool:
    return other.licensee_key != filing.licensee_key and not filing.area.is_same_as(other.area, table)


def rivals_of(case: Examination, beyond_km: float = 0.0) -> list[Rival]:
    filing, table = case.filing, case.reference.counties
    rivals = [
        Rival(other, segment, _agreement(filing, other, segment))
        for other in case.register.co_channel(filing, reach_km(filing.agreements) + beyond_km)
        if must_keep_apart(filing, other, table)
        for segment in segments_in(filing.stations.all_base_segments & other.stations.all_base_segments)
        if not _are_mutually_exclusive(filing, other, segment.channel, table)
    ]
    licences = {
        (rival.filing.family or 0, rival.segment): rival
        for rival in rivals
        if rival.filing.standing is FilingStanding.LICENSED and rival.filing.family
    }
    for place, rival in enumerate(rivals):
        licence = licences.get((rival.filing.family or 0, rival.segment))
        is_pending = rival.filing.standing is FilingStanding.PENDING
        if is_pending and licence and licence.limit_km >= rival.limit_km:
            rivals[place] = replace(rival, licence=licence.filing)
    return [rival for rival in rivals if rival.licence is None or len(rival.rows)]


def _are_mutually_exclusive(filing: Filing, other: Filing, channel: int, table: CountyTable | None) -> bool:
    """Return whether only one of them can have the channel, so that their stations on it never meet."""
    both_seek = other.standing is FilingStanding.PENDING and channel in filing.channels & other.channels
    return both_seek and filing.overlaps(other, table)


def _agreement(filing: Filing, other: Filing, segment: Segment) -> Agreement | None:
    """Return the agreement that binds the two in this segment: the strictest, if there are several."""
    binding = (a for a in filing.agreements if a.is_with(other) and segment.channel in a.channels)
    return max(binding, key=lambda agreement: agreement.km, default=None)
