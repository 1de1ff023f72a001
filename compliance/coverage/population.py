"""The people of the census, by the centres of their block groups."""

import io
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from compliance.arrays import Floats, Ints
from compliance.geography import outlines

UNLISTED_PEOPLE = {"60": 57_291, "66": 154_805, "69": 69_221, "78": 108_612}
"""The population in 2000 of each territory that the Bureau's file leaves out, by its FIPS code."""
# Counties that have given land to a new one since 2000, and all of Alaska's.
_REDRAWN = (8001, 8013, 8059, 8123, *range(2000, 3000))


@dataclass(frozen=True, eq=False)
class Population:
    county: Ints
    """FIPS codes, as the file gives them."""
    people: Ints
    latitude: Floats
    """NaN, like the longitude, where the file gives no position."""
    longitude: Floats

    @cached_property
    def county_now(self) -> Ints:
        """Each block group's county today. One whose county is gone or redrawn is placed by position."""
        counties = outlines.counties()
        codes, now = np.array(list(map(int, counties.codes))), self.county.copy()
        has_moved, is_placed = ~np.isin(now, codes) | np.isin(now, _REDRAWN), ~np.isnan(self.latitude)
        rows = np.flatnonzero(has_moved & is_placed)
        found = counties.locate(self.latitude[rows], self.longitude[rows], counties.everything)
        now[rows] = np.where(found == outlines.NOWHERE, now[rows], codes[found])
        if len(lost := rows[~np.isin(now[rows], codes)]):
            nearest = counties.whole_outline.nearest(self.latitude[lost], self.longitude[lost])
            now[lost] = codes[nearest.region]
        # A group with no position follows the largest group of its old county.
        for county in np.unique(self.county[has_moved & ~is_placed]):
            in_county = self.county == county
            now[in_county & ~is_placed] = now[(self.people * (in_county & is_placed)).argmax()]
        return now

    def pack(self) -> bytes:
        file = io.BytesIO()
        np.savez_compressed(file, self.county, self.people, self.latitude, self.longitude)
        return file.getvalue()

    @classmethod
    def unpack(cls, packed: bytes) -> "Population":
        with np.load(io.BytesIO(packed)) as data:
            return cls(*data.values())
