"""What was on file at a place before, and which of it matters to a station that is listed there now."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from math import dist

import numpy as np

from compliance.filings.stations import ONE_SITE_KM, Key, Station, StationList
from compliance.geography.earth import earth_centred_km
from compliance.spectrum.channel_plan import RESPONSE_BAND_HZ

SAME_PLACE_KM = 0.25
"""A change of datum, or a position rounded to three decimals, moves a site by less."""
BORDER_NEIGHBOURHOOD_KM = 10.0
"""Within it, a declared border distance may grow by no more than the site has moved."""
ROUNDING_M = 1.0
"""Heights that were converted from feet, or rounded, may disagree by this much."""


@dataclass(frozen=True)
class FailedEvidence:
    """A report or a trace on which a station failed."""

    check: str
    equipment: str
    identity: int | str
    digest: str
    frequency_hz: int
    """The station's frequency, which the evidence need not share."""
    where: tuple[float, ...]
    """The temperature and the voltage, or the offset from the carrier, at which it failed."""
    figure: float
    """The drift in ppm, or the decibels over the mask."""

    def is_in_band_of(self, frequency_hz: int) -> bool:
        return (frequency_hz <= RESPONSE_BAND_HZ[1]) == (self.frequency_hz <= RESPONSE_BAND_HZ[1])


@dataclass(frozen=True)
class FormerSite:
    """A station as it was on file. A figure that was not declared, or does not matter, is None."""

    station: int | str
    name: str
    market: str
    latitude: float | None
    longitude: float | None
    haat_m: float | None = None
    antenna_height_m: float | None = None
    ground_elevation_m: float | None = None
    border_km: float | None = None
    base_segments: int = 0
    """The segments in which it was a base station."""
    failures: tuple[FailedEvidence, ...] = ()
    only_limits_power: bool = False
    """Its HAAT matters only if the station's power is over the limit that it gives."""

    @classmethod
    def of(cls, stations: StationList, row: int, market: str) -> "FormerSite":
        station = stations[row]
        heights = station.haat_m, station.antenna_height_m, station.ground_elevation_m
        place = station.key, station.name, market, station.latitude, station.longitude
        return cls(*place, *heights, station.border_km, int(stations.base_segments[row]))

    def without_figures(self) -> "FormerSite":
        """Return a copy with only the identity, the position and the failures."""
        place = self.station, self.name, self.market, self.latitude, self.longitude
        return FormerSite(*place, failures=self.failures)

    def without_failures_of(self, check: str) -> "FormerSite":
        return replace(self, failures=tuple(failure for failure in self.failures if failure.check != check))

    @property
    def bears(self) -> bool:
        heights = self.haat_m, self.antenna_height_m, self.ground_elevation_m, self.border_km
        return bool(self.base_segments or self.failures) or heights != (None,) * len(heights)


def declaration_of(station: Station) -> tuple[object, ...]:
    """Return the class, position, heights and border distance, which the registry takes on trust."""
    heights = station.haat_m, station.antenna_height_m, station.ground_elevation_m
    return station.kind, station.latitude, station.longitude, *heights, station.border_km


def former_sites_by_station(
    stations: StationList, market: str, formers: Sequence[FormerSite]
) -> dict[Key, list[FormerSite]]:
    """Return each station's former sites (at its place, or with its id), cut down to what matters."""
    found: dict[Key, list[FormerSite]] = {}
    if not formers or not len(stations):
        return found
    positions = np.array([(former.latitude, former.longitude) for former in formers], dtype=np.float64)
    points = earth_centred_km(*positions.T)
    at_the_place = stations.rows_near(points, SAME_PLACE_KM)
    farther = _with_farther_borders(stations, market, formers, points)
    for number, former in enumerate(formers):
        same_id = [stations.row_of(former.station)] if stations.find(former.station) else []
        for row in sorted({*at_the_place[number], *farther.get(number, ()), *same_id}):
            station, km = stations[row], dist(points[number], stations.points_km[row])
            if (part := _relevant_part(former, station, market, km)).bears:
                found.setdefault(station.key, []).append(part)
    return found


def _with_farther_borders(
    stations: StationList, market: str, formers: Sequence[FormerSite], points: np.ndarray
) -> dict[int, list[int]]:
    """Return, by former site, the nearby rows whose border distance grew by more than the move."""
    most_km = np.nanmax(stations.border_km, initial=-np.inf)
    numbers = [
        number
        for number, former in enumerate(formers)
        if former.market == market and former.border_km is not None and former.border_km < most_km
    ]
    found, nearby = {}, stations.rows_near(points[numbers], BORDER_NEIGHBOURHOOD_KM)
    for number, near in zip(numbers, nearby, strict=True):
        rows = np.array(near, dtype=np.int64)
        km = np.linalg.norm(stations.points_km[rows] - points[number], axis=1)
        found[number] = rows[stations.border_km[rows] > km + formers[number].border_km].tolist()
    return found


def _relevant_part(former: FormerSite, station: Station, market: str, km: float) -> FormerSite:
    """Return what matters of a former site to a station `km` away (NaN if either has no position)."""
    is_same_station, is_same_place = former.station == station.key, km <= SAME_PLACE_KM
    failures = former.failures if is_same_place or is_same_station else ()
    part = replace(former.without_figures(), failures=failures)
    if station.kind != "base" and (is_same_place or (is_same_station and station.latitude is None)):
        part = replace(part, base_segments=former.base_segments)
    if is_same_place:
        part = _with_heights(part, former, station, km)
    if former.market == market and former.border_km is not None and km <= BORDER_NEIGHBOURHOOD_KM:
        # Lists round the distance, so another place gets a kilometre more.
        most_km = round(former.border_km + round(km, 1) + (0 if is_same_place else 1), 6)
        if station.border_km is not None and station.border_km > most_km:
            part = replace(part, border_km=most_km, only_limits_power=False)
    return part


def _with_heights(part: FormerSite, former: FormerSite, station: Station, km: float) -> FormerSite:
    """Return `part` with the former heights, where they differ from the station's."""
    # An antenna can really be lowered, so its former height counts only where none is given now.
    mast_m = former.antenna_height_m if station.antenna_height_m is None else station.antenna_height_m
    then = (
        former.haat_m,
        None if former.antenna_height_m is None else mast_m,
        former.ground_elevation_m if km <= ONE_SITE_KM else station.ground_elevation_m,
    )
    heights = replace(part, haat_m=then[0], antenna_height_m=then[1], ground_elevation_m=then[2])
    is_same = then == (station.haat_m, station.antenna_height_m, station.ground_elevation_m)
    if former.haat_m is None or station.haat_m is None:
        return part if is_same else heights
    # The average terrain is the same for every antenna at a place.
    implied_m = former.haat_m + _rise_m(former.antenna_height_m, station.antenna_height_m)
    implied_m += max(0.0, _rise_m(former.ground_elevation_m, station.ground_elevation_m))
    agrees, is_lower = implied_m <= station.haat_m + ROUNDING_M, station.haat_m < former.haat_m
    ground_m = -np.inf if station.ground_elevation_m is None else station.ground_elevation_m
    is_ground_lower = then[2] is not None and then[2] > ground_m
    if agrees and is_lower:
        return replace(heights, only_limits_power=not is_ground_lower)
    if not agrees and not is_lower:
        return replace(heights, haat_m=round(implied_m, 3), only_limits_power=not is_ground_lower)
    return part if is_same else heights


def _rise_m(then_m: float | None, now_m: float | None) -> float:
    return 0.0 if then_m is None or now_m is None else now_m - then_m


def distinct(formers: Iterable[FormerSite]) -> tuple[FormerSite, ...]:
    """Return one site for each set of facts, in a fixed order."""
    # Of the sites that give only a border distance, the one with the least is kept.
    by_facts: dict[FormerSite, FormerSite] = {}
    for former in sorted(formers, key=lambda former: (former.border_km or 0.0, repr(former))):
        facts = replace(former, station=0, name="", latitude=None, longitude=None)
        is_border_alone = not replace(facts, border_km=None).bears
        by_facts.setdefault(replace(facts, border_km=None) if is_border_alone else facts, former)
    return tuple(by_facts.values())
