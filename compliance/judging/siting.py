"""Each station's border distance and HAAT: computed, or as declared unless the terrain contradicts it."""

from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass, field
from math import isnan
from typing import Any

import numpy as np

from compliance.arrays import Bools, Floats, Ints
from compliance.figures import exact, listed, number
from compliance.filings.reference import BorderReading, Fetching, Reference
from compliance.filings.stations import StationList
from compliance.geography import outlines
from compliance.geography.haat import FARTHEST_KM, TALLEST_MAST_M, Haat, NoHaat, compute_haat
from compliance.geography.service_area import Territory
from compliance.geography.terrain import ABSENT, Grid
from compliance.geography.terrain_cells import is_offered, tile_name
from compliance.readings import Reading

BORDER_TOLERANCE_KM = 1.0
HAAT_TOLERANCE_M = 15.0
TERRAIN_REACH_KM = FARTHEST_KM + 0.5
"""How far from a site a sample of terrain can bear on its findings."""


def reads_any(stations: StationList, grids: Iterable[Grid]) -> bool:
    """Return whether terrain on any of the grids can bear on a station's findings."""
    sites = stations.latitude[stations.positioned], stations.longitude[stations.positioned]
    return any(grid.covers(*sites, TERRAIN_REACH_KM).any() for grid in grids)


@dataclass
class Provenance:
    """Where one station's figures came from, ready for its finding."""

    sentences: list[str] = field(default_factory=list)
    details: dict[str, Any] = field(default_factory=dict)
    readings: list[Reading] = field(default_factory=list)


class Siting:
    """The border distance and HAAT of the `wanted` stations. NaN is unknown."""

    def __init__(
        self,
        stations: StationList,
        wanted: Ints,
        territory: Territory | None,
        inside: Bools,
        reference: Reference,
    ) -> None:
        self._stations, self._fetching = stations, reference.fetching
        self.is_fetching = reference.fetching is not Fetching.OFF
        self._land_border = reference.policy.border is BorderReading.LAND
        self._border_points: dict[int, dict[str, Any]] = {}
        self.border_is_computed = territory is not None
        self.border_km: Floats = stations.border_km.copy()
        if territory and len(wanted):
            self._measure_border(wanted, territory, inside)

        self.haat_m: Floats = stations.haat_m.copy()
        self.least_haat_m: Floats = np.full(len(stations), np.nan)
        """The HAAT of an antenna on the ground."""
        self.rests_on_declared: Bools = ~np.isnan(stations.haat_m)
        """Whether the HAAT is declared, or stands on a declared ground that is well above the terrain."""
        self._terrain_results: dict[int, Haat | NoHaat] = {}
        self._lacks_terrain: dict[int, NoHaat] = {}
        self._contradicted: dict[int, tuple[float, float]] = {}
        self._measure_heights(wanted, reference)

    def within(self, territory: Territory, rows: Ints) -> "Siting":
        """Return a copy in which these rows are measured to the border of another territory."""
        other, inside = copy(self), np.zeros(len(self._stations), dtype=bool)
        other.border_km, other._border_points = self.border_km.copy(), {}
        inside[rows] = territory.contains(self._stations.latitude[rows], self._stations.longitude[rows])
        other._measure_border(rows, territory, inside)
        return other

    def _measure_heights(self, wanted: Ints, reference: Reference) -> None:
        stations = self._stations
        may_test_declared = reference.terrain.tiles or self.is_fetching
        rows = wanted if may_test_declared else wanted[~np.isnan(stations.antenna_height_m[wanted])]
        if not len(rows):
            return
        masts_m = stations.antenna_height_m[rows]
        site = stations.latitude[rows], stations.longitude[rows]
        ground_m = stations.ground_elevation_m[rows]
        results = compute_haat(reference.terrain, *site, np.nan_to_num(masts_m), ground_m)
        for row, mast_m, result in zip(rows.tolist(), masts_m.tolist(), results, strict=True):
            if not isnan(mast_m):
                self._terrain_results[row] = result
            if not isinstance(result, Haat):
                if result.lacks:
                    self._lacks_terrain[row] = result
                elif isnan(mast_m) and ABSENT in result.reason:  # so that the finding says it went untested
                    self._terrain_results[row] = result
                continue
            self.least_haat_m[row] = least_m = round(result.haat_m - (0 if isnan(mast_m) else mast_m), 6)
            most_m = least_m - result.above_terrain_m + TALLEST_MAST_M
            if not isnan(mast_m):
                self.haat_m[row] = result.haat_m
                self.rests_on_declared[row] = result.above_terrain_m > HAAT_TOLERANCE_M
            elif self.haat_m[row] < least_m or self.haat_m[row] > most_m:
                self.haat_m[row], self.rests_on_declared[row] = np.nan, False
                self._contradicted[row] = least_m, most_m

    def is_contradicted(self, index: int) -> bool:
        """Return whether the terrain contradicts the station's declared HAAT."""
        return index in self._contradicted

    def lacking_terrain(self, index: int) -> str | None:
        """Return "missing", "on_its_way" or "over_quota" if public terrain would give the station a HAAT."""
        result = self._lacks_terrain.get(index)
        if result is None or not all(is_offered(tile_name(south + 1, west)) for south, west in result.lacks):
            return None
        return {Fetching.OFF: "missing", Fetching.ON: "on_its_way"}.get(self._fetching, "over_quota")

    def is_computed(self, index: int) -> bool:
        return isinstance(self._terrain_results.get(index), Haat)

    def _measure_border(self, wanted: Ints, territory: Territory, inside: Bools) -> None:
        latitude, longitude = self._stations.latitude[wanted], self._stations.longitude[wanted]
        boundary = territory.other_counties if self._land_border else territory.outline
        if not boundary:
            self.border_km[wanted] = np.inf
            return
        nearest = boundary.nearest(latitude, longitude)
        beyond = ~inside[wanted]
        if self._land_border:
            # A site just off the generalised shore is in no county, and keeps its distance.
            county = outlines.counties().locate(latitude[beyond], longitude[beyond], ~territory.members)
            beyond[beyond] = county != outlines.NOWHERE
        self.border_km[wanted] = np.where(beyond, 0.0, nearest.km)
        points = zip(nearest.latitude.round(4).tolist(), nearest.longitude.round(4).tolist(), strict=True)
        for station, (lat, lon) in zip(wanted.tolist(), points, strict=True):
            self._border_points[station] = {"latitude": lat, "longitude": lon}

    def provenance(self, index: int) -> Provenance:
        found = Provenance()
        self._describe_border(index, found)
        self._describe_haat(index, found)
        return found

    def _describe_border(self, index: int, found: Provenance) -> None:
        declared = self._stations[index].border_km
        if not self.border_is_computed:
            found.details["border_source"] = None if declared is None else "declared"
            if self.is_fetching:
                found.details["county_file"] = "on_its_way"
            if declared is not None:
                found.sentences.append("The border distance is as declared, since no county file is loaded.")
            return
        found.details.update(border_source="computed", border_point=self._border_points.get(index))
        found.readings.append(Reading.LAND_BORDER if self._land_border else Reading.OUTLINE_BORDER)
        sentence = "The border distance is computed from county outlines"
        if declared is not None and abs(declared - self.border_km[index]) > BORDER_TOLERANCE_KM:
            found.details["declared_border_km"] = declared
            sentence += f", and overrides the declared {exact(declared)} km"
        found.sentences.append(f"{sentence}.")

    def _describe_haat(self, index: int, found: Provenance) -> None:
        declared = self._stations[index].haat_m
        result = self._terrain_results.get(index)
        if isinstance(result, Haat):
            found.details.update(result.as_dict(), haat_source="computed")
            found.readings += result.readings
            sentence = f"The HAAT of {number(result.haat_m)} m is computed from {listed(result.files)}"
            if declared is not None and abs(declared - result.haat_m) > HAAT_TOLERANCE_M:
                found.details["declared_haat_m"] = declared
                sentence += f", and overrides the declared {exact(declared)} m"
            found.sentences.append(f"{sentence}.")
            return
        if declared is not None and index in self._contradicted:
            least, most = (number(metres, against=[declared]) for metres in self._contradicted[index])
            found.details.update(haat_source=None, declared_haat_m=declared)
            found.readings.append(Reading.BELIED_HAAT)
            found.sentences.append(
                f"The declared HAAT of {exact(declared)} m is not used: by the terrain, an antenna there has"
                f" {least} m on the ground, and {most} m on the tallest mast."
            )
            return
        found.details["haat_source"] = None if declared is None else "declared"
        if declared is not None:
            found.sentences.append("The HAAT is as declared.")
        if isinstance(result, NoHaat) and not (self.is_fetching and self.lacking_terrain(index)):
            found.sentences.append(f"HAAT cannot be computed: {result.reason}.")
