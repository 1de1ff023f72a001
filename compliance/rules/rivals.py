"""The stations that a filing's base stations must keep away from, and by how much (§24.134)."""

from dataclasses import dataclass

from compliance.case import Case
from compliance.channel_plan import Segment, segments_in
from compliance.filing import Agreement, Filing
from compliance.geography.sites import SiteIndex
from compliance.markets import CountyTable

SEPARATION_KM = 113.0


@dataclass(frozen=True)
class Rival:
    """Another filing's base stations in one shared segment."""

    filing: Filing
    segment: Segment
    agreement: Agreement | None

    @property
    def limit_km(self) -> float:
        return self.agreement.km if self.agreement else SEPARATION_KM

    @property
    def sites(self) -> SiteIndex:
        return self.filing.stations.site_index(self.segment)


def reach_km(agreements: tuple[Agreement, ...]) -> float:
    return max([SEPARATION_KM, *(agreement.km for agreement in agreements)])


def must_keep_apart(filing: Filing, other: Filing, table: CountyTable | None) -> bool:
    return other.licensee != filing.licensee and not filing.area.is_same_as(other.area, table)


def rivals_of(case: Case, beyond_km: float = 0.0) -> list[Rival]:
    filing = case.filing
    return [
        Rival(other, segment, _agreement(filing, other, segment))
        for other in case.register.co_channel(filing, reach_km(filing.agreements) + beyond_km)
        if must_keep_apart(filing, other, case.reference.counties)
        for segment in segments_in(filing.stations.all_base_segments & other.stations.all_base_segments)
    ]


def _agreement(filing: Filing, other: Filing, segment: Segment) -> Agreement | None:
    """Of two agreements in force at once, the stricter binds."""
    binding = (
        a for a in filing.agreements if a.other_licensee == other.licensee and segment.channel in a.channels
    )
    return max(binding, key=lambda agreement: agreement.km, default=None)
