"""One filing under examination, with the facts that several rules share."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from compliance.arrays import Bools, Floats, Ints
from compliance.filings.filing import Filing
from compliance.filings.reference import Reference
from compliance.filings.register import Register
from compliance.filings.station_conditions import StationCondition
from compliance.filings.stations import Key, StationList
from compliance.geography.service_area import Territory
from compliance.judging.siting import Siting
from compliance.spectrum.authorised_band import BandFit, fit_emissions


@dataclass(frozen=True)
class Examination:
    filing: Filing
    register: Register
    reference: Reference
    whole: StationList | None = None
    """The filing's whole list, where only some of its stations are examined."""

    def narrowed_to(self, keys: Collection[Key | None]) -> "Examination":
        """Return an examination of only these stations. The rest stay readable in `all_stations`."""
        register = self.register
        if self.filing in register.filings:
            register = Register(other for other in register.filings if other is not self.filing)
        filing = replace(self.filing, stations=self.all_stations.only(keys))
        return Examination(filing, register, self.reference, self.all_stations)

    @property
    def all_stations(self) -> StationList:
        """The filing's whole list, which a finding on the filing or on a shared site must read."""
        return self.stations if self.whole is None else self.whole

    @property
    def stations(self) -> StationList:
        return self.filing.stations

    @cached_property
    def territory(self) -> Territory | None:
        return self.filing.area.territory(self.reference.counties)

    @cached_property
    def inside(self) -> Bools:
        """For each station, whether it is known to stand in the service area."""
        return self._covered_by(self.filing)

    @cached_property
    def held_segments(self) -> Ints:
        """For each station: this filing's segments, and those of the holder's licences that cover it."""
        held = np.full(len(self.stations), self.filing.segments, dtype=np.int64)
        for other in self.register.other_licences_of(self.filing):
            # A mobile may be anywhere in the area, and so may a site that cannot be placed.
            encloses = other.area.encloses(self.filing.area, self.reference.counties)
            held[encloses | self._covered_by(other)] |= other.segments
        return held

    @cached_property
    def conditions_elsewhere(self) -> list[tuple[Filing, Bools]]:
        """The holder's other licences that have a condition, each with the stations in its area."""
        return [
            (other, self._may_be_in(other))
            for other in self.register.other_licences_of(self.filing)
            if other.has_conditions
        ]

    @cached_property
    def station_conditions(self) -> list[tuple[StationCondition, Bools]]:
        """The filing's conditions on named stations, each with the stations that it binds."""
        followed = (condition.following(self.all_stations) for condition in self.filing.station_conditions)
        return [(condition, condition.binds(self.stations)) for condition in followed]

    @cached_property
    def all_conditions_elsewhere(self) -> list[tuple[Filing, Filing | StationCondition, Bools]]:
        """Each other licence of the holder, its terms on all stations or on named ones, and those bound."""
        return [
            *((other, other, is_there) for other, is_there in self.conditions_elsewhere),
            *(
                (other, condition, condition.binds(self.stations))
                for other in self.register.other_licences_of(self.filing)
                for condition in other.station_conditions
            ),
        ]

    @cached_property
    def holdings_of_others(self) -> list[tuple[Filing, Bools]]:
        """Other holders' licences of a segment that an emission is in, each with the stations in its area."""
        entered = self.stations.leaned_on_segments
        return [
            (other, self._may_be_in(other))
            for other in self.register.licences_of_others(self.filing)
            if other.segments & entered
        ]

    @cached_property
    def mobiles_as_bases(self) -> "tuple[Ints, Examination] | None":
        """The rows of the "mobiles" that stand on a mast, and an examination of them as base stations."""
        rows = np.flatnonzero(self.stations.is_mobile_on_a_mast)
        if not len(rows):
            return None
        bases = self.stations.spliced(rows).with_masts_as_bases
        filing = replace(self.filing, stations=bases, base=None, former_sites={})
        return rows, Examination(filing, self.narrowed_to(()).register, self.reference)

    @cached_property
    def band_fit(self) -> BandFit:
        held = self.held_segments[self.stations.owner]
        return fit_emissions(self.stations.frequency_hz, self.stations.bandwidth_millihertz, held)

    @cached_property
    def heights(self) -> Siting:
        """The HAAT of every base and fixed station. No border distance is computed."""
        return Siting(self.stations, self.stations.sited, None, self.inside, self.reference)

    @property
    def haat_m(self) -> Floats:
        """Each station's HAAT: computed where there is terrain, or else as declared."""
        return self.heights.haat_m

    @cached_property
    def licensed_segments(self) -> Ints:
        """For each station, the segments in which the licence that is to change already has it."""
        base, stations = self.filing.base, self.stations
        segments = np.zeros(len(stations), dtype=np.int64)
        if base is None:
            return segments
        changed = stations.rows_not_in(base.stations)
        licensed = base.stations.only(stations.keys_at(changed))
        segments[:] = stations.base_segments
        for index in changed.tolist():
            earlier = licensed.find(stations[index].key)
            segments[index] = stations[index].segments_within(earlier) if earlier else 0
        return segments

    def _may_be_in(self, other: Filing) -> Bools:
        """Return which stations may be in the other's area. An unplaced one may be anywhere in its own."""
        area, table = self.filing.area, self.reference.counties
        is_unplaced = self.stations.is_mobile | (other.area.territory(table) is None)
        may_be_there = (is_unplaced & other.area.overlaps(area, table)) | other.area.encloses(area, table)
        return may_be_there | self._covered_by(other)

    def _covered_by(self, filing: Filing) -> Bools:
        stations, sited = self.stations, self.stations.sited
        covered = np.zeros(len(stations), dtype=bool)
        sites = stations.latitude[sited], stations.longitude[sited]
        covered[sited] = filing.area.covers(*sites, self.reference.counties)
        return covered
