"""Sorts one licensee's sites into areas and channels: those that it has, and new ones for the rest."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from compliance.figures import counted, listed, mhz, number
from compliance.filings.assumptions import Assumed
from compliance.filings.stations import Station, StationList, Transmitter
from compliance.geography import outlines
from compliance.geography.markets import MTAS, NATIONWIDE, REGIONS, CountyTable, Market
from compliance.geography.service_area import ServiceArea
from compliance.spectrum.channel_plan import CHANNEL_TIERS, SEGMENTS, Tier

OFFSHORE_KM = 5.0
"""A site this near to a county goes with its market, where the area check then judges it."""
NEEDS_COUNTY_FILE = "Its market cannot be told from its position without the FCC's county file."


@dataclass(frozen=True)
class Listed:
    """A station of a sheet, with whatever the sheet says of its licence."""

    station: Station
    licensee: str | None = None
    market: Market | None = None
    channels: frozenset[int] = frozenset()
    counties: frozenset[str] = frozenset()
    is_class_assumed: bool = False
    id: int | None = None
    """The id that its rows give. Only a registry can tell whether it is right."""


@dataclass(frozen=True)
class Unplaced:
    station: str
    reason: str
    is_unlawful: bool = False
    """Whether no licence could have it as it is. Otherwise the sheet or the registry lacks something."""
    check: str = "area"
    latitude: float | None = None
    longitude: float | None = None


@dataclass(frozen=True)
class Holding:
    """An area and channels that sites can be sorted into."""

    key: int
    area: ServiceArea
    channels: frozenset[int]
    is_assumed: bool = False
    """Whether an earlier sheet made it, so that it takes more channels of its market."""


@dataclass
class Group:
    area: ServiceArea
    channels: set[int]
    holding: Holding | None = None
    members: dict[str, tuple[Listed, list[Transmitter]]] = field(default_factory=dict)
    """Each station's transmitters that belong here, by its name."""

    @property
    def stations(self) -> StationList:
        return StationList(
            site.station
            if len(own) == len(site.station.transmitters)
            else replace(site.station, transmitters=tuple(own))
            for site, own in self.members.values()
        )

    @property
    def assumed(self) -> Assumed:
        sites = [site for site, _ in self.members.values()]
        is_new = self.holding is None or self.holding.is_assumed
        is_stated = self.channels <= frozenset().union(*(site.channels for site in sites))
        classes = any(site.is_class_assumed for site in sites)
        stated = tuple(site.station.name for site in sites if classes and not site.is_class_assumed)
        return Assumed(
            is_new and not any(site.market for site in sites), is_new and not is_stated, classes, stated
        )


@dataclass
class Sorted:
    groups: list[Group] = field(default_factory=list)
    unplaced: list[Unplaced] = field(default_factory=list)


class _Nowhere(Exception):
    def __init__(self, reason: str, *, is_unlawful: bool = False, check: str = "area") -> None:
        self.facts = reason, is_unlawful, check


def sort_sites(
    sites: Sequence[Listed], table: CountyTable | None, holdings: Collection[Holding] = ()
) -> Sorted:
    """Put each transmitter with the first holding that has its channel at its place, or in a new group."""
    sorter, counties = _Sorter(table, holdings), _counties_of(sites, bool(holdings))
    # A mobile goes wherever the sites that it talks to have gone.
    for site, county in sorted(zip(sites, counties, strict=True), key=lambda pair: _roams(pair[0])):
        try:
            sorter.add(site, county)
        except _Nowhere as nowhere:
            station = site.station
            sorter.result.unplaced.append(
                Unplaced(station.name, *nowhere.facts, station.latitude, station.longitude)
            )
    order = {id(site): place for place, site in enumerate(sites)}
    for group in sorter.result.groups:
        group.members = dict(sorted(group.members.items(), key=lambda member: order[id(member[1][0])]))
    sorter.result.groups.sort(key=lambda group: order[id(next(iter(group.members.values()))[0])])
    return sorter.result


def _roams(site: Listed) -> bool:
    return site.station.latitude is None


def _counties_of(sites: Sequence[Listed], has_holdings: bool) -> list[str | float | None]:
    """Return each site's county, or its kilometres from the nearest if that is far.

    It is None for a mobile, and where the sheet's market settles the matter.
    """
    found: list[str | float | None] = [None] * len(sites)
    rows = [row for row, site in enumerate(sites) if not _roams(site) and (has_holdings or not site.market)]
    if rows:
        counties = outlines.counties()
        latitude, longitude = np.array(
            [(sites[row].station.latitude, sites[row].station.longitude) for row in rows]
        ).T
        region, km = counties.locate(latitude, longitude, counties.everything), np.zeros(len(rows))
        if (off := region == outlines.NOWHERE).any():
            nearest = counties.whole_outline.nearest(latitude[off], longitude[off])
            region[off], km[off] = nearest.region, nearest.km
        for row, index, away in zip(rows, region.tolist(), km.tolist(), strict=True):
            found[row] = counties.codes[index] if away <= OFFSHORE_KM else away
    return found


@lru_cache(maxsize=1024)
def _channels_at(hertz: int) -> frozenset[int]:
    return frozenset(segment.channel for segment in SEGMENTS if segment.low_hz <= hertz <= segment.high_hz)


class _Sorter:
    def __init__(self, table: CountyTable | None, holdings: Collection[Holding]) -> None:
        self.table, self.holdings, self.result = table, holdings, Sorted()
        self._groups: dict[Holding | ServiceArea, Group] = {}
        self._codes = {holding: holding.area.county_codes(table) for holding in holdings}

    def add(self, site: Listed, county: str | float | None) -> None:
        """Add all of the site's transmitters, or raise `_Nowhere` and add none."""
        transmitters = site.station.transmitters
        wanted = {transmitter: self._channels_for(site, transmitter) for transmitter in transmitters}
        if not any(wanted.values()):
            where = listed(dict.fromkeys(mhz(transmitter.frequency_hz) for transmitter in transmitters))
            raise _Nowhere(f"No narrowband PCS channel has {where}.", is_unlawful=True, check="channel")
        places = {
            channels: list(self._places(site, county, channels))
            for channels in set(wanted.values())
            if channels
        }
        # A transmitter on no channel stays with the site's others, where the channel check fails it.
        first = next(channels for channels in wanted.values() if channels)
        keys = {key for own in places.values() for key in own}
        for key in keys & self._groups.keys():
            if site.station.name.casefold() in self._groups[key].members:
                raise _Nowhere(
                    "Another site of this name is in the same market. Give one of them another name."
                )
        for transmitter in transmitters:
            channels = wanted[transmitter] or first
            for key in places[channels]:
                group = self._group(key)
                if group.holding is None or group.holding.is_assumed:
                    is_whole_list = site.market or all(
                        CHANNEL_TIERS[c] is group.area.market.tier for c in site.channels
                    )
                    group.channels |= channels | (site.channels if is_whole_list else frozenset())
                group.members.setdefault(site.station.name.casefold(), (site, []))[1].append(transmitter)

    @staticmethod
    def _channels_for(site: Listed, transmitter: Transmitter) -> frozenset[int]:
        """Return the channels that decide where a transmitter goes. What the sheet says comes first."""
        own = _channels_at(transmitter.frequency_hz)
        channels = own & site.channels or site.channels or own
        tier = CHANNEL_TIERS[min(channels)] if channels else None
        return frozenset(channel for channel in channels if site.market or CHANNEL_TIERS[channel] is tier)

    def _group(self, key: Holding | ServiceArea) -> Group:
        if key not in self._groups:
            group = Group(key.area, set(key.channels), key) if isinstance(key, Holding) else Group(key, set())
            self._groups[key] = group
            self.result.groups.append(group)
        return self._groups[key]

    def _places(
        self, site: Listed, county: str | float | None, channels: frozenset[int]
    ) -> Iterator[Holding | ServiceArea]:
        on_channel = [
            holding
            for holding in self.holdings
            if holding.channels & channels
            and site.market in (None, holding.area.market)
            and (not site.counties or site.counties == holding.area.counties)
        ]
        if county is None and not site.market:
            yield from self._places_of_a_mobile(channels, on_channel)
            return
        for holding in on_channel:
            if (
                county is None
                or county in (self._codes[holding] or ())
                or (site.market and not holding.area.counties)
            ):
                yield holding
                return
        market = site.market or self._market_of(county, CHANNEL_TIERS[min(channels)])
        area = ServiceArea(market, site.counties or self._rest_of(market, channels))
        yield next(
            (holding for holding in self.holdings if holding.is_assumed and holding.area == area), area
        )

    def _places_of_a_mobile(
        self, channels: frozenset[int], on_channel: list[Holding]
    ) -> list[Holding | ServiceArea]:
        tier = CHANNEL_TIERS[min(channels)]
        used = [key for key, group in self._groups.items() if group.channels & channels]
        of_tier = [
            key for key, group in self._groups.items() if group.area.market.tier is tier and not group.holding
        ]
        if found := used or on_channel or (of_tier if len(of_tier) == 1 else []):
            return list(found)
        if tier is Tier.NATIONWIDE:
            return [
                next((held for held in self.holdings if held.is_assumed and held.area == _NATION), _NATION)
            ]
        raise _Nowhere(
            f"It has no position, and no site uses channel {listed(sorted(channels))}. Give its market."
        )

    def _market_of(self, county: str | float | None, tier: Tier) -> Market:
        if not isinstance(county, str):
            away = f"It is {number(county or 0, 0)} km from the nearest county of the United States"
            raise _Nowhere(f"{away}, so it is in no market. Check its position.", is_unlawful=True)
        if tier is Tier.NATIONWIDE:
            return NATIONWIDE
        if self.table is None:
            raise _Nowhere(NEEDS_COUNTY_FILE)
        mta = MTAS[self.table.mta_by_county[county]]
        return mta if tier is Tier.MTA else REGIONS[mta.region or 0]

    def _rest_of(self, market: Market, channels: frozenset[int]) -> frozenset[str]:
        """Return the market's counties less those held on these channels, or nothing for the whole market."""
        parts = (
            h for h in self.holdings if h.area.market is market and h.channels & channels and not h.is_assumed
        )
        held = frozenset().union(*(holding.area.counties for holding in parts))
        return (ServiceArea(market).county_codes(self.table) or frozenset()) - held if held else frozenset()


_NATION = ServiceArea(NATIONWIDE)


def what_was_assumed(groups: Sequence[Group]) -> list[str]:
    """Return a sentence for each kind of thing that was assumed."""
    kinds: dict[str, set[str]] = {}
    for site, _ in (member for group in groups for member in group.members.values()):
        if site.is_class_assumed:
            kinds.setdefault(site.station.kind.value, set()).add(site.station.name)
    assumed = [group.assumed for group in groups]
    sentences = {
        "Each site's market was taken from its position, and the whole market taken to be yours.": any(
            own.market for own in assumed
        ),
        "The channels were taken from the frequencies.": any(own.channels for own in assumed),
    }
    classes = [counted(len(names), f"{kind} station") for kind, names in sorted(kinds.items())]
    return [
        *(sentence for sentence, holds in sentences.items() if holds),
        *([f"The class was taken from each row: {listed(classes)}."] if classes else []),
    ]
