"""Stations and their transmitters, one by one and as arrays."""

from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property, lru_cache
from typing import overload

import numpy as np

from compliance.arrays import Bools, Floats, Ints
from compliance.authorised_band import GUARD_HZ
from compliance.channel_plan import RESPONSE_BAND_HZ, Segment, segments_at, segments_in, segments_under
from compliance.emission import Emission
from compliance.geography.earth import earth_centred_km
from compliance.geography.sites import Ball, SiteIndex

SITE_FIELDS = ("latitude", "longitude", "haat_m", "border_km", "antenna_height_m", "ground_elevation_m")

Key = int | str
"""What a thing is known by: its id, or its name where it has none."""


class StationClass(StrEnum):
    BASE = "base"
    FIXED = "fixed"
    MOBILE = "mobile"


@dataclass(frozen=True, slots=True)
class Transmitter:
    frequency_hz: int
    erp_w: float
    emission: Emission
    equipment: str = ""

    @property
    def segments(self) -> tuple[Segment, ...]:
        """Those that its emission overlaps."""
        return _segments_under(self.frequency_hz, self.emission.bandwidth_millihertz)


@lru_cache(maxsize=1024)
def _segments_under(frequency_hz: int, bandwidth_millihertz: int) -> tuple[Segment, ...]:
    return tuple(segments_in(int(segments_under(np.array(frequency_hz), np.array(bandwidth_millihertz)))))


@dataclass(frozen=True, slots=True)
class Station:
    name: str
    kind: StationClass
    transmitters: tuple[Transmitter, ...]
    latitude: float | None = None
    longitude: float | None = None
    haat_m: float | None = None
    border_km: float | None = None
    antenna_height_m: float | None = None
    ground_elevation_m: float | None = None
    id: int | None = None

    def __post_init__(self) -> None:
        # A NaN compares as within every limit, so it must never reach a rule.
        figures = [getattr(self, name) for name in SITE_FIELDS]
        powers = [transmitter.erp_w for transmitter in self.transmitters]
        if not all(abs(n) < np.inf for n in figures + powers if n is not None):
            raise ValueError(f"Station {self.name} has a figure that is not a finite number.")
        if not powers or min(powers) <= 0:
            raise ValueError(f"Station {self.name} needs a transmitter, and each needs a power above zero.")
        if self.kind != StationClass.MOBILE and (self.latitude is None or self.longitude is None):
            raise ValueError(f"Station {self.name} is a {self.kind} station, so it needs a position.")

    @property
    def key(self) -> Key:
        return self.name if self.id is None else self.id

    def is_same_but_for_name(self, other: "Station") -> bool:
        return self == other or self == replace(other, name=self.name)

    def erp_by_segment(self) -> dict[Segment, float]:
        """Carriers add up, and rows on one frequency are alternatives."""
        carriers: dict[Segment, dict[int, float]] = {}
        for one in self.transmitters:
            for segment in one.segments:
                watts = carriers.setdefault(segment, {})
                watts[one.frequency_hz] = max(one.erp_w, watts.get(one.frequency_hz, 0.0))
        return {segment: round(sum(watts.values()), 9) for segment, watts in carriers.items()}

    def segments_within(self, earlier: "Station") -> int:
        """The segments in which it radiates no more than it did, from the same place and no higher."""
        place = ("kind", "latitude", "longitude")
        if any(getattr(self, name) != getattr(earlier, name) for name in place):
            return 0
        for name in ("haat_m", "antenna_height_m", "ground_elevation_m"):
            now, then = getattr(self, name), getattr(earlier, name)
            if now != then and (now is None or then is None or now > then):
                return 0
        before = earlier.erp_by_segment()
        return sum(s.bit for s, watts in self.erp_by_segment().items() if watts <= before.get(s, 0.0))


class StationList:
    """An unchanging list of stations.

    Arrays have one entry a station, or one a transmitter; NaN is unknown.
    """

    def __init__(self, stations: Iterable[Station]) -> None:
        self._stations = tuple(stations)
        self.names = [station.name for station in self]
        if len(set(self.names)) < len(self.names):
            raise ValueError("Two stations have one name; give one station all of its transmitters.")
        self.keys = [station.key for station in self]
        self._by_key = dict(zip(self.keys, self._stations, strict=True))
        if len(self._by_key) < len(self.keys):
            raise ValueError("Two stations have one id.")
        self.is_fixed: Bools = np.array([station.kind == StationClass.FIXED for station in self], dtype=bool)
        self.is_mobile: Bools = np.array(
            [station.kind == StationClass.MOBILE for station in self], dtype=bool
        )
        self.sited: Ints = np.flatnonzero(~self.is_mobile)
        self.latitude = self._column("latitude")
        self.longitude = self._column("longitude")
        self.haat_m = self._column("haat_m")
        self.border_km = self._column("border_km")
        self.antenna_height_m = self._column("antenna_height_m")
        self.ground_elevation_m = self._column("ground_elevation_m")

        self.transmitters = [transmitter for station in self for transmitter in station.transmitters]
        self.owner: Ints = np.repeat(np.arange(len(self)), [len(station.transmitters) for station in self])
        self.frequency_hz: Ints = np.array([t.frequency_hz for t in self.transmitters], dtype=np.int64)
        self.erp_w: Floats = np.array([t.erp_w for t in self.transmitters], dtype=np.float64)
        self.bandwidth_millihertz: Ints = np.array(
            [t.emission.bandwidth_millihertz for t in self.transmitters], dtype=np.int64
        )
        self.carrier_segments = segments_at(self.frequency_hz)
        self.in_response_band: Bools = self.frequency_hz <= RESPONSE_BAND_HZ[1]
        self.acts_as_base: Bools = ~self.is_mobile[self.owner] & ~(
            self.is_fixed[self.owner] & self.in_response_band
        )
        self._site_indexes: dict[Segment, SiteIndex] = {}

    def __len__(self) -> int:
        return len(self._stations)

    def __iter__(self) -> Iterator[Station]:
        return iter(self._stations)

    @overload
    def __getitem__(self, index: int) -> Station: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[Station, ...]: ...
    def __getitem__(self, index: int | slice) -> Station | tuple[Station, ...]:
        return self._stations[index]

    def find(self, key: Key) -> Station | None:
        return self._by_key.get(key)

    def only(self, keys: Container[Key | None]) -> "StationList":
        chosen = [station for station in self if station.key in keys]
        return self if len(chosen) == len(self) else StationList(chosen)

    def _column(self, name: str) -> Floats:
        return np.array([getattr(station, name) for station in self], dtype=np.float64)

    @cached_property
    def points_km(self) -> Floats:
        return earth_centred_km(self.latitude, self.longitude)

    @cached_property
    def is_base(self) -> Bools:
        return np.bincount(self.owner[self.acts_as_base], minlength=len(self)) > 0

    @cached_property
    def base_segments(self) -> Ints:
        """For each station, the segments in which it transmits as a base station."""
        bits = np.zeros(len(self), dtype=np.int64)
        occupied = segments_under(self.frequency_hz, self.bandwidth_millihertz)
        np.bitwise_or.at(bits, self.owner[self.acts_as_base], occupied[self.acts_as_base])
        return bits

    @cached_property
    def all_base_segments(self) -> int:
        return int(np.bitwise_or.reduce(self.base_segments))

    @cached_property
    def leaned_on_segments(self) -> int:
        """The segments that some emission needs, guard band included, to have an authorised band."""
        return int(
            np.bitwise_or.reduce(
                segments_under(self.frequency_hz, self.bandwidth_millihertz + GUARD_HZ * 1000)
            )
        )

    @cached_property
    def base_ball(self) -> Ball:
        return Ball.around(self.latitude[self.is_base], self.longitude[self.is_base])

    def on_segment(self, segment: Segment) -> Ints:
        return np.flatnonzero(self.base_segments & segment.bit)

    def sites_on(self, segment: Segment) -> list[tuple[Key, float | None, float | None]]:
        chosen = (self[row] for row in self.on_segment(segment).tolist())
        return [(station.key, station.latitude, station.longitude) for station in chosen]

    def site_index(self, segment: Segment) -> SiteIndex:
        if segment not in self._site_indexes:
            chosen = self.on_segment(segment)
            self._site_indexes[segment] = SiteIndex(self.latitude[chosen], self.longitude[chosen], chosen)
        return self._site_indexes[segment]
