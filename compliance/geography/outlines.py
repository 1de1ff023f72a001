"""The outlines that come with the product: US counties, and Canada and Mexico."""

from collections.abc import Iterable
from functools import cache, cached_property
from pathlib import Path

import numpy as np
import shapely

from compliance.arrays import Bools, Floats, Ints, ranges
from compliance.geography.boundary import Boundary, Stretches
from compliance.geography.earth import earth_centred_km

DATA_FOLDER = Path(__file__).parent / "data"
UNITS_PER_DEGREE = 100_000
UNITS_PER_DRAWN_DEGREE = 1_000
LONGEST_EDGE_DEGREES = 0.0089  # under a kilometre, which the boundary search relies on
NO_NEIGHBOUR = -1
NOWHERE = -1
_EDGES_PER_STRETCH = 48


class Outlines:
    """Regions whose every edge knows the region on its other side."""

    def __init__(self, path: Path) -> None:
        with np.load(path) as stored:
            data = dict(stored)
        self.codes: list[str] = data["codes"].tolist()
        self.names: list[str] = data["names"].tolist()
        self.index = {code: position for position, code in enumerate(self.codes)}

        steps = np.ascontiguousarray(data["step_bytes"].T).view("<i4")
        coordinates = np.cumsum(steps, axis=0) / UNITS_PER_DEGREE
        offsets = data["ring_offsets"], data["polygon_offsets"], data["region_offsets"]
        self.shapes = shapely.from_ragged_array(shapely.GeometryType.MULTIPOLYGON, coordinates, offsets)
        shapely.prepare(self.shapes)
        self._boxes = shapely.STRtree(self.shapes)

        first, last = _cut_into_stretches(data["ring_offsets"], data["neighbours"])
        self._coordinates, self._ends = coordinates, (first, last)
        region_starts = offsets[0][offsets[1][offsets[2]]]
        self._owner = np.searchsorted(region_starts, first, side="right") - 1
        self._neighbour = data["neighbours"][first]
        self._stretches = Stretches.of(earth_centred_km(coordinates[:, 1], coordinates[:, 0]), first, last)

    def select(self, codes: Iterable[str]) -> Bools:
        chosen = np.zeros(len(self.codes), dtype=bool)
        chosen[[self.index[code] for code in codes]] = True
        return chosen

    def names_of(self, codes: Iterable[str]) -> str:
        return "; ".join(self.names[self.index[code]] for code in codes)

    @cached_property
    def everything(self) -> Bools:
        return self.select(self.codes)

    @cached_property
    def whole_outline(self) -> Boundary:
        return self.boundary(self.everything)

    def locate(self, latitude: Floats, longitude: Floats, chosen: Bools) -> Ints:
        """Return the index of the chosen region that holds each point, its edge included, or NOWHERE."""
        point, region = self._boxes.query(shapely.points(longitude, latitude))
        point, region = point[chosen[region]], region[chosen[region]]
        holds = shapely.intersects_xy(self.shapes[region], longitude[point], latitude[point])
        found = np.full(len(latitude), NOWHERE)
        np.maximum.at(found, point[holds], region[holds])
        return found

    def shapes_in(self, box: shapely.Polygon) -> list[shapely.MultiPolygon]:
        """Return the outlines that have any part in the box."""
        near = self.shapes[self._boxes.query(box)]
        return list(near[shapely.intersects(near, box)])

    def boundary(self, chosen: Bools) -> Boundary:
        """Return the outline of the chosen regions taken together, coasts included."""
        return Boundary(self._stretches, self._outer_stretches(chosen), self._owner)

    def edges(self, chosen: Bools) -> tuple[Floats, Floats]:
        """Return the start and the end, as (longitude, latitude), of each edge of their joint outline."""
        first, last = (ends[self._outer_stretches(chosen)] for ends in self._ends)
        starts, _ = ranges(first, last)
        return self._coordinates[starts], self._coordinates[starts + 1]

    def _outer_stretches(self, chosen: Bools) -> Ints:
        across = np.append(chosen, False)[self._neighbour]
        return np.flatnonzero(chosen[self._owner] & ~across)


def _cut_into_stretches(ring_offsets: Ints, neighbours: Ints) -> tuple[Ints, Ints]:
    """Return the first and last points of short runs of edges that share one ring and one neighbour."""
    starts = np.zeros(len(neighbours), dtype=bool)
    starts[::_EDGES_PER_STRETCH] = True
    starts[1:] |= neighbours[1:] != neighbours[:-1]
    starts[ring_offsets[:-1]] = True
    first = np.flatnonzero(starts)
    ring_end = ring_offsets[np.searchsorted(ring_offsets, first, side="right")] - 1
    return first, np.minimum(np.append(first[1:], len(neighbours)), ring_end)


@cache
def counties() -> Outlines:
    return Outlines(DATA_FOLDER / "counties.npz")


@cache
def bordering_countries() -> Outlines:
    return Outlines(DATA_FOLDER / "countries.npz")
