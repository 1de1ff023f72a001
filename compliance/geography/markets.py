"""The markets of §24.102: the nation, five regions and 51 Major Trading Areas."""

from collections.abc import Mapping
from dataclasses import dataclass

from compliance.spectrum.channel_plan import Tier

_REGION_NAMES = ("Northeast", "South", "Midwest", "Central", "West")
_MTA_NAMES_AND_REGIONS = (
    ("New York", 1),
    ("Los Angeles-San Diego", 5),
    ("Chicago", 3),
    ("San Francisco-Oakland-San Jose", 5),
    ("Detroit", 3),
    ("Charlotte-Greensboro-Greenville-Raleigh", 2),
    ("Dallas-Fort Worth", 4),
    ("Boston-Providence", 1),
    ("Philadelphia", 1),
    ("Washington-Baltimore", 2),
    ("Atlanta", 2),
    ("Minneapolis-St. Paul", 3),
    ("Tampa-St. Petersburg-Orlando", 2),
    ("Houston", 4),
    ("Miami-Fort Lauderdale", 2),
    ("Cleveland", 3),
    ("New Orleans-Baton Rouge", 4),
    ("Cincinnati-Dayton", 3),
    ("St. Louis", 4),
    ("Milwaukee", 3),
    ("Pittsburgh", 1),
    ("Denver", 4),
    ("Richmond-Norfolk", 2),
    ("Seattle", 5),
    ("Puerto Rico and United States Virgin Islands", 2),
    ("Louisville-Lexington-Evansville", 2),
    ("Phoenix", 5),
    ("Memphis-Jackson", 4),
    ("Birmingham", 4),
    ("Portland", 5),
    ("Indianapolis", 3),
    ("Des Moines-Quad Cities", 3),
    ("San Antonio", 4),
    ("Kansas City", 4),
    ("Buffalo-Rochester", 1),
    ("Salt Lake City", 5),
    ("Jacksonville", 2),
    ("Columbus", 3),
    ("El Paso-Albuquerque", 4),
    ("Little Rock", 4),
    ("Oklahoma City", 4),
    ("Spokane-Billings", 5),
    ("Nashville", 2),
    ("Knoxville", 2),
    ("Omaha", 3),
    ("Wichita", 4),
    ("Honolulu", 5),
    ("Tulsa", 4),
    ("Alaska", 5),
    ("Guam and Northern Mariana Islands", 5),
    ("American Samoa", 5),
)


@dataclass(frozen=True, eq=False)
class Market:
    """The nation, a region or an MTA. Each has just one instance, in `MARKETS`."""

    code: str
    name: str
    tier: Tier
    region: int | None = None

    def __str__(self) -> str:
        return f"{self.code} ({self.name})"

    def encloses(self, other: "Market") -> bool:
        in_region = self.tier is Tier.REGIONAL and self.region == other.region
        return self == other or self.tier is Tier.NATIONWIDE or in_region


NATIONWIDE = Market("NWA255", "Nationwide", Tier.NATIONWIDE)
REGIONS = {n: Market(f"RPC{n:03}", name, Tier.REGIONAL, n) for n, name in enumerate(_REGION_NAMES, 1)}
MTAS = {
    n: Market(f"MTA{n:03}", name, Tier.MTA, region)
    for n, (name, region) in enumerate(_MTA_NAMES_AND_REGIONS, 1)
}
MARKETS = {market.code: market for market in (NATIONWIDE, *REGIONS.values(), *MTAS.values())}


class CountyTable:
    """Which counties make up each market. It comes from the FCC's county file."""

    def __init__(self, mta_by_county: Mapping[str, int]) -> None:
        self.mta_by_county = dict(mta_by_county)
        members: dict[Market, set[str]] = {}
        for county, number in mta_by_county.items():
            region = REGIONS[_MTA_NAMES_AND_REGIONS[number - 1][1]]
            for market in (MTAS[number], region, NATIONWIDE):
                members.setdefault(market, set()).add(county)
        self._members = {market: frozenset(codes) for market, codes in members.items()}

    def counties_of(self, market: Market) -> frozenset[str] | None:
        return self._members.get(market)
