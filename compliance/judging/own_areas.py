"""A filing's area, joined with those in which its holder is licensed on the same channel."""

from functools import cached_property

import numpy as np

from compliance.arrays import Floats, Ints
from compliance.filings.filing import Filing
from compliance.geography.markets import CountyTable
from compliance.geography.service_area import ServiceArea, Territory
from compliance.judging.examination import Examination
from compliance.judging.rule import Touched
from compliance.judging.siting import Siting


def own_licences_on(examination: Examination, channel: int) -> dict[str, Territory]:
    """Return the areas of the holder's other licences of one of the filing's channels, by name."""
    filing, table = examination.filing, examination.reference.counties
    if channel not in filing.channels or examination.territory is None:
        return {}
    found: dict[str, frozenset[str]] = {}
    for other in examination.register.other_licences_of(filing):
        is_alike = channel in other.channels and other.area.market.tier is filing.area.market.tier
        if is_alike and (codes := _licensed_counties(other, table)):
            name = ", ".join(filter(None, (other.name, other.area.market.code)))
            found[name] = found.get(name, frozenset()) | codes
    return {name: _territory(filing, found[name]) for name in sorted(found)}


def _licensed_counties(licence: Filing, table: CountyTable | None) -> frozenset[str]:
    """Return the licence's counties, without any that are known to lie outside its market."""
    codes = licence.area.county_codes(table) or frozenset()
    in_market = table.counties_of(licence.area.market) if table else None
    return codes & in_market if in_market else codes


def _territory(filing: Filing, codes: frozenset[str]) -> Territory:
    territory = ServiceArea(filing.area.market, codes).territory(None)
    assert territory
    return territory


def joined_territory(examination: Examination, others: dict[str, Territory]) -> Territory:
    """Return the filing's area and the others as one. An area that adjoins none of them moves no border."""
    assert examination.territory
    codes = examination.territory.codes.union(*(other.codes for other in others.values()))
    return _territory(examination.filing, codes)


class JoinedArea:
    """The border distances of some stations, with the holder's areas on one channel taken as one."""

    def __init__(
        self, examination: Examination, others: dict[str, Territory], alone: Siting, rows: Ints
    ) -> None:
        self._examination, self._others, self._alone, self._rows = examination, others, alone, rows
        self.is_in_force = examination.reference.policy.join_own_areas
        self._km_to: dict[str, Floats] = {}

    @cached_property
    def siting(self) -> Siting:
        return self._alone.within(joined_territory(self._examination, self._others), self._rows)

    def licences_across(self, index: int) -> list[str]:
        """Return the licences that lie between the station's own border and a farther, joined one."""
        joined_km = self.siting.border_km[index]
        if joined_km <= self._alone.border_km[index]:
            return []
        return [name for name in self._others if self._distances_km(name)[index] < joined_km]

    def _distances_km(self, name: str) -> Floats:
        if name not in self._km_to:
            stations, territory = self._examination.stations, self._others[name]
            sites = stations.latitude[self._rows], stations.longitude[self._rows]
            self._km_to[name] = km = np.full(len(stations), np.inf)
            km[self._rows] = np.where(territory.contains(*sites), 0.0, territory.outline.nearest(*sites).km)
        return self._km_to[name]


def by_own_areas(then: Examination, now: Examination) -> Touched:
    """Return every station if the holder's other licences of the filing's channels changed, or else none."""
    old, new = (
        {
            (other.name, other.area, other.channels & side.filing.channels)
            for other in side.register.other_licences_of(side.filing)
            if other.channels & side.filing.channels
        }
        for side in (then, now)
    )
    return Touched(frozenset() if old == new else None)
