"""Stations and their transmitters, one by one and as arrays."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property, lru_cache
from math import isfinite
from operator import attrgetter
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from compliance.arrays import Bools, Floats, Ints, ranges
from compliance.geography.earth import earth_centred_km
from compliance.geography.sites import Ball, SiteIndex
from compliance.spectrum.authorised_band import GUARD_HZ
from compliance.spectrum.channel_plan import (
    RESPONSE_BAND_HZ,
    Segment,
    segments_at,
    segments_in,
    segments_under,
)
from compliance.spectrum.emission import Emission

SITE_FIELDS = ("latitude", "longitude", "haat_m", "border_km", "antenna_height_m", "ground_elevation_m")

DUTY_FIELDS = ("structure_height_m", "registration_number", "nearest_person_m")
"""The fields that a site's duties read, and no check does."""

OUTPUT_FIELDS = ("transmitter_power_w", "antenna_gain_dbi", "line_loss_db")
"""The figures from which a transmitter's ERP follows."""
ONE_SITE_KM = 0.03  # a second of arc
HIGHEST_MOBILE_M = 10.0
_FEW_POINTS = 8  # for these, measuring every distance is quicker than building a tree

_site_figures = attrgetter(*SITE_FIELDS, "structure_height_m", "nearest_person_m")
_output_figures = attrgetter(*OUTPUT_FIELDS)

Key = int | str
"""The id of a thing, or its name where it has none."""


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
    transmitter_power_w: float | None = None
    antenna_gain_dbi: float | None = None
    line_loss_db: float | None = None
    fcc_id: str = ""

    def with_equipment(self, name: str) -> "Transmitter":
        """Return a copy that names this equipment. Another model does not inherit the FCC ID."""
        is_same_radio = self.equipment.casefold() in ("", name.casefold())
        return replace(self, equipment=name, fcc_id=self.fcc_id if is_same_radio else "")

    def at_erp(self, erp_w: float) -> "Transmitter":
        """Return a copy at this ERP: the same antenna and line, with the output power in proportion."""
        power_w = self.transmitter_power_w
        if power_w is not None and erp_w != self.erp_w:
            power_w = float(f"{power_w * erp_w / self.erp_w:.6g}")
        return replace(self, erp_w=erp_w, transmitter_power_w=power_w)

    @property
    def segments(self) -> tuple[Segment, ...]:
        """The segments that the emission overlaps."""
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
    structure_height_m: float | None = None
    registration_number: str | None = None
    nearest_person_m: float | None = None

    def __post_init__(self) -> None:
        # A NaN compares as within every limit, so it must never reach a rule.
        powers = [transmitter.erp_w for transmitter in self.transmitters]
        outputs = [figure for transmitter in self.transmitters for figure in _output_figures(transmitter)]
        if not all(map(isfinite, filter(None, (*_site_figures(self), *powers, *outputs)))):
            raise ValueError(f"Station {self.name} has a figure that is not a finite number.")
        if not powers or min(powers) <= 0:
            raise ValueError(f"Station {self.name} needs a transmitter, and each needs a power above zero.")
        if self.kind != StationClass.MOBILE and (self.latitude is None or self.longitude is None):
            raise ValueError(f"Station {self.name} is a {self.kind} station, so it needs a position.")

    @property
    def key(self) -> Key:
        return self.name if self.id is None else self.id

    def is_same_but_for_name(self, other: "Station") -> bool:
        """Return whether the two are equal, apart from the name and the `DUTY_FIELDS`."""
        unread = {name: getattr(self, name) for name in ("name", *DUTY_FIELDS)}
        return self == other or self == replace(other, **unread)

    def erp_by_segment(self) -> dict[Segment, float]:
        """Return the total ERP in each segment. Of transmitters on one frequency, the strongest counts."""
        carriers: dict[Segment, dict[int, float]] = {}
        for transmitter in self.transmitters:
            for segment in transmitter.segments:
                watts, hertz = carriers.setdefault(segment, {}), transmitter.frequency_hz
                watts[hertz] = max(transmitter.erp_w, watts.get(hertz, 0.0))
        return {segment: round(sum(watts.values()), 9) for segment, watts in carriers.items()}

    def erp_by_carrier(self) -> dict[int, float]:
        """Return the ERP on each frequency. Transmitters on one are alternatives: the strongest counts."""
        carriers: dict[int, float] = {}
        for transmitter in self.transmitters:
            hertz = transmitter.frequency_hz
            carriers[hertz] = max(transmitter.erp_w, carriers.get(hertz, 0.0))
        return carriers

    def widest_emission(self, frequency_hz: int) -> Emission:
        """Return the widest emission on one of the station's frequencies."""
        emissions = (row.emission for row in self.transmitters if row.frequency_hz == frequency_hz)
        return max(emissions, key=attrgetter("bandwidth_millihertz"))

    def segments_within(self, earlier: "Station") -> int:
        """Return the segments in which it radiates no more than `earlier`, at its place and no higher."""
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
    """An immutable list of stations. Arrays have an entry per station or per transmitter; NaN is unknown."""

    # The arrays that `spliced` copies, so that no station is read again.
    _OF_STATIONS = (
        *("_stations", "_counts", "_name_hashes", "ids", "versions", "is_fixed", "is_mobile", *SITE_FIELDS),
        *("points_km", "is_base", "base_segments"),
    )
    _OF_TRANSMITTERS = (
        *("_transmitters", "equipment", "fcc_id", "frequency_hz", "erp_w", "bandwidth_millihertz"),
        *("carrier_segments", "in_response_band", "acts_as_base", "_leaned_on"),
    )

    def __init__(self, stations: Iterable[Station], versions: Sequence[int] | None = None) -> None:
        """Build the arrays. `versions` number the stations as stored: two with one number are identical."""
        self._listed = listed = list(stations)
        self._stations = _objects(listed)
        if len(set(self.names)) < len(listed):
            raise ValueError("Two stations have one name; give one station all of its transmitters.")
        if len(set(self.keys)) < len(listed):
            raise ValueError("Two stations have one id.")
        self.ids: Ints = np.array([station.id or 0 for station in listed], dtype=np.int64)
        self.versions: Ints = np.array(versions or [0] * len(listed), dtype=np.int64)
        kinds = [station.kind for station in listed]
        self.is_fixed: Bools = np.array([kind == StationClass.FIXED for kind in kinds], dtype=bool)
        self.is_mobile: Bools = np.array([kind == StationClass.MOBILE for kind in kinds], dtype=bool)
        self.latitude = self._column("latitude")
        self.longitude = self._column("longitude")
        self.haat_m = self._column("haat_m")
        self.border_km = self._column("border_km")
        self.antenna_height_m = self._column("antenna_height_m")
        self.ground_elevation_m = self._column("ground_elevation_m")

        transmitters = [transmitter for station in listed for transmitter in station.transmitters]
        self._transmitters = _objects(transmitters)
        self._counts: Ints = np.array([len(station.transmitters) for station in listed], dtype=np.int64)
        self.equipment = _objects([t.equipment for t in transmitters])
        self.fcc_id = _objects([t.fcc_id for t in transmitters])
        self.frequency_hz: Ints = np.array([t.frequency_hz for t in transmitters], dtype=np.int64)
        self.erp_w: Floats = np.array([t.erp_w for t in transmitters], dtype=np.float64)
        bandwidths = [t.emission.bandwidth_millihertz for t in transmitters]
        self.bandwidth_millihertz: Ints = np.array(bandwidths, dtype=np.int64)
        self.carrier_segments = segments_at(self.frequency_hz)
        self.in_response_band: Bools = self.frequency_hz <= RESPONSE_BAND_HZ[1]
        is_fixed_response = self.is_fixed[self.owner] & self.in_response_band
        self.acts_as_base: Bools = ~self.is_mobile[self.owner] & ~is_fixed_response

    def spliced(self, rows: Ints, more: "StationList | None" = None) -> "StationList":
        """Return the given rows of `self` + `more`. The caller must see that no name or id repeats."""

        def joined(name: str) -> Any:
            own = getattr(self, name)
            return own if more is None else np.concatenate([own, getattr(more, name)])

        counts = joined("_counts")
        stops = counts.cumsum()
        transmitters, _ = ranges((stops - counts)[rows], stops[rows])
        result = object.__new__(StationList)
        for names, chosen in ((self._OF_STATIONS, rows), (self._OF_TRANSMITTERS, transmitters)):
            vars(result).update({name: joined(name).take(chosen, axis=0) for name in names})
        return result

    def __len__(self) -> int:
        return len(self._stations)

    def __iter__(self) -> Iterator[Station]:
        return iter(self._listed)

    @overload
    def __getitem__(self, index: int) -> Station: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[Station, ...]: ...
    def __getitem__(self, index: int | slice) -> Station | tuple[Station, ...]:
        return tuple(self._stations[index]) if type(index) is slice else self._stations[index]

    def find(self, key: Key) -> Station | None:
        return self[row] if (row := self._rows_by_key.get(key)) is not None else None

    def row_of(self, key: Key) -> int:
        return self._rows_by_key[key]

    def rows_of(self, keys: Collection[Key | None]) -> Ints:
        if self.ids.all():
            return np.flatnonzero(np.isin(self.ids, [key for key in keys if isinstance(key, int)]))
        return np.flatnonzero([key in keys for key in self.keys])

    def rows_named(self, names: Iterable[str]) -> Ints:
        """Return the rows of the stations with these names, ignoring case."""
        folded = {name.casefold() for name in names}
        likely = np.flatnonzero(np.isin(self._name_hashes, list(map(hash, folded)))).tolist()
        return np.array([row for row in likely if self[row].name.casefold() in folded], dtype=np.int64)

    def transmitter_rows(self, row: int) -> range:
        """Return the rows of one station's transmitters in the per-transmitter arrays."""
        return range(*np.searchsorted(self.owner, [row, row + 1]).tolist())

    def keys_at(self, rows: Ints) -> set[Key]:
        return {station.key for station in self._stations[rows]}

    def only(self, keys: Collection[Key | None]) -> "StationList":
        rows = self.rows_of(keys)
        return self if len(rows) == len(self) else self.spliced(rows)

    def at_the_sites_of(self, some: "StationList") -> dict[tuple[float | None, float | None], list[int]]:
        """Return the base and fixed rows at each site of `some`, or close by, as lists round positions."""
        rows = {(some[row].latitude, some[row].longitude): row for row in some.sited.tolist()}
        near = self.rows_near(some.points_km[list(rows.values())], ONE_SITE_KM)
        return {
            position: [row for row in found if not self.is_mobile[row]]
            for position, found in zip(rows, near, strict=True)
        }

    def rows_near(self, points_km: Floats, km: float) -> list[list[int]]:
        """Return, for each earth-centred point, the rows that have a position within the distance."""
        if len(points_km) <= _FEW_POINTS:
            offsets = (self.points_km - point for point in points_km)
            return [np.flatnonzero(np.einsum("ij,ij->i", to, to) <= km**2).tolist() for to in offsets]
        near: list[list[int]] = [[] for _ in range(len(points_km))]
        placed = np.flatnonzero(~np.isnan(points_km[:, 0]))
        if len(placed) and len(self.positioned):
            rows, found = self.positioned.tolist(), self._tree.query_ball_point(points_km[placed], km)
            for point, places in zip(placed.tolist(), found, strict=True):
                near[point] = [rows[place] for place in places]
        return near

    def are_near(self, points_km: Floats, km: float) -> Bools:
        """Return, for each station, whether it lies within the distance of any earth-centred point."""
        points_km, is_near = points_km[~np.isnan(points_km[:, 0])], np.zeros(len(self), dtype=bool)
        if len(points_km) <= _FEW_POINTS:
            is_near[[row for rows in self.rows_near(points_km, km) for row in rows]] = True
        elif len(self.positioned):
            tree = KDTree(points_km)
            apart_km, _ = tree.query(self.points_km[self.positioned], distance_upper_bound=2 * km)
            is_near[self.positioned] = apart_km <= km
        return is_near

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.points_km[self.positioned], balanced_tree=False)

    def rows_not_in(self, other: "StationList") -> Ints:
        """Return the rows that may be new or changed. The rest are known to be as they are in `other`."""
        if other is self:
            return np.empty(0, dtype=np.int64)
        return np.flatnonzero((self.versions == 0) | ~np.isin(self.versions, other.versions))

    def _column(self, name: str) -> Floats:
        return np.array(list(map(attrgetter(name), self)), dtype=np.float64)

    @cached_property
    def _listed(self) -> list[Station]:
        return self._stations.tolist()

    @cached_property
    def names(self) -> list[str]:
        return [station.name for station in self]

    @cached_property
    def keys(self) -> list[Key]:
        return [station.key for station in self]

    @cached_property
    def _rows_by_key(self) -> dict[Key, int]:
        return {key: row for row, key in enumerate(self.keys)}

    @cached_property
    def _name_hashes(self) -> Ints:
        return np.array([hash(name.casefold()) for name in self.names], dtype=np.int64)

    @cached_property
    def transmitters(self) -> list[Transmitter]:
        return self._transmitters.tolist()

    @cached_property
    def owner(self) -> Ints:
        return np.repeat(np.arange(len(self)), self._counts)

    @cached_property
    def sited(self) -> Ints:
        return np.flatnonzero(~self.is_mobile)

    @cached_property
    def positioned(self) -> Ints:
        """The rows that have a position, mobiles too."""
        return np.flatnonzero(~np.isnan(self.latitude + self.longitude))

    @cached_property
    def is_mobile_on_a_mast(self) -> Bools:
        """For each station, whether it is a mobile with a position, higher than a vehicle or a hand."""
        is_high = np.fmax(self.antenna_height_m, self.haat_m) > HIGHEST_MOBILE_M
        return self.is_mobile & is_high & ~np.isnan(self.latitude + self.longitude)

    @cached_property
    def with_masts_as_bases(self) -> "StationList":
        """A list in which each mobile on a mast has become a base station."""
        if not self.is_mobile_on_a_mast.any():
            return self
        pairs = zip(self, self.is_mobile_on_a_mast.tolist(), strict=True)
        return StationList(
            replace(station, kind=StationClass.BASE) if is_base else station for station, is_base in pairs
        )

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
    def _leaned_on(self) -> Ints:
        return segments_under(self.frequency_hz, self.bandwidth_millihertz + GUARD_HZ * 1000)

    @cached_property
    def leaned_on_segments(self) -> int:
        """The segments that some emission needs, guard band included, to have an authorised band."""
        return int(np.bitwise_or.reduce(self._leaned_on))

    @cached_property
    def base_ball(self) -> Ball:
        return Ball.of_points(self.points_km[self.is_base])

    def on_segment(self, segment: Segment) -> Ints:
        return np.flatnonzero(self.base_segments & segment.bit)

    @cached_property
    def _site_indexes(self) -> dict[Segment, SiteIndex]:
        return {}

    def site_index(self, segment: Segment) -> SiteIndex:
        if segment not in self._site_indexes:
            self._site_indexes[segment] = self.index_of(self.on_segment(segment))
        return self._site_indexes[segment]

    def index_of(self, rows: Ints) -> SiteIndex:
        return SiteIndex(self.latitude[rows], self.longitude[rows], rows)


def _objects(values: Sequence[object]) -> NDArray[Any]:
    return np.fromiter(values, dtype=object, count=len(values))


NO_STATIONS = StationList(())
