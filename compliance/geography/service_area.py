"""Service areas: a whole market, or a list of its counties (§24.102, §24.104)."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from compliance.arrays import Bools, Floats
from compliance.geography import outlines
from compliance.geography.boundary import Boundary
from compliance.geography.markets import CountyTable, Market
from compliance.spectrum.channel_plan import Tier


class Territory:
    """A known set of counties, with the searches that the rules make on it."""

    def __init__(self, codes: frozenset[str]) -> None:
        self.codes = codes
        self.members = outlines.counties().select(codes)

    def contains(self, latitude: Floats, longitude: Floats) -> Bools:
        return outlines.counties().locate(latitude, longitude, self.members) != outlines.NOWHERE

    @cached_property
    def outline(self) -> Boundary:
        return outlines.counties().boundary(self.members)

    @cached_property
    def other_counties(self) -> Boundary:
        return outlines.counties().boundary(~self.members)


_territory = lru_cache(maxsize=128)(Territory)


@lru_cache(maxsize=1)
def _every_county() -> frozenset[str]:
    return frozenset(outlines.counties().codes)


@dataclass(frozen=True)
class ServiceArea:
    market: Market
    counties: frozenset[str] = frozenset()
    """FIPS codes of a partition; empty for the whole market."""

    def __str__(self) -> str:
        if not self.counties:
            return self.market.code
        count = len(self.counties)
        return f"{self.market.code} ({count} {'county' if count == 1 else 'counties'})"

    @cached_property
    def sorted_counties(self) -> tuple[str, ...]:
        return tuple(sorted(self.counties))

    def county_codes(self, table: CountyTable | None) -> frozenset[str] | None:
        """Return the area's FIPS codes, or None if that needs the FCC's county file and none is loaded."""
        if self.counties:
            return self.counties
        if self.market.tier is Tier.NATIONWIDE:
            return _every_county()
        return table.counties_of(self.market) if table else None

    def territory(self, table: CountyTable | None) -> Territory | None:
        codes = self.county_codes(table)
        return _territory(codes) if codes else None

    def is_same_as(self, other: "ServiceArea", table: CountyTable | None) -> bool:
        codes = self.county_codes(table)
        return self == other or (codes is not None and codes == other.county_codes(table))

    def encloses(self, other: "ServiceArea", table: CountyTable | None) -> bool:
        if not self.counties and self.market.encloses(other.market):
            return True
        codes, other_codes = self.county_codes(table), other.county_codes(table)
        return bool(codes and other_codes and codes >= other_codes)

    def overlaps(self, other: "ServiceArea", table: CountyTable | None) -> bool:
        if not self.counties and not other.counties:
            return self.market.encloses(other.market) or other.market.encloses(self.market)
        if self.encloses(other, table) or other.encloses(self, table):
            return True
        codes, other_codes = self.county_codes(table), other.county_codes(table)
        if codes and other_codes:
            return not codes.isdisjoint(other_codes)
        # Part of a region against a whole MTA in it: with no county file, they may well overlap.
        return self.market.encloses(other.market) or other.market.encloses(self.market)

    def covers(self, latitude: Floats, longitude: Floats, table: CountyTable | None) -> Bools:
        """Return which sites are known to lie inside."""
        territory = self.territory(table)
        return territory.contains(latitude, longitude) if territory else np.zeros(len(latitude), dtype=bool)
