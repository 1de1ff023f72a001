"""The ground that circles cover. Its area is summed along parallels: an overlay of polygons is far slower.

Longitudes run from −360° to 0°, so that the Aleutians and Guam lie beside the rest of the country.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import shapely
from scipy.spatial import cKDTree

from compliance.arrays import Bools, Floats, Ints, ranges
from compliance.geography import outlines
from compliance.geography.earth import destination, earth_centred_km, km_per_degree

_CHORDS = 400_000
_FEWEST_CHORDS_A_CIRCLE, _MOST_CHORDS_A_CIRCLE = 40, 2_000
_KM_A_DEGREE = 110.5  # the least, so that no circle is cut short
_DRAWN_POINTS, _FEWEST_SIDES, _MOST_SIDES = 100_000, 12, 64


def _westward(longitude: Floats) -> Floats:
    return np.where(longitude > 0, longitude - 360, longitude)


class Land:
    """The outline of some counties, as edges that have the land on one side."""

    def __init__(self, codes: frozenset[str]) -> None:
        counties = outlines.counties()
        start, end = counties.edges(counties.select(codes))
        self._x = _westward(np.array([start[:, 0], end[:, 0]]))
        self._y = np.array([start[:, 1], end[:, 1]])
        degrees = np.linspace(-90, 90, 18_001)
        strip = np.prod(km_per_degree(degrees), axis=0)
        south_of = np.append(0, np.cumsum((strip[1:] + strip[:-1]) / 2 * np.diff(degrees)))
        south_of_edges = np.interp(self._y.mean(axis=0), degrees, south_of)
        self.area_km2 = abs(float((self._x[1] - self._x[0]) @ south_of_edges))

    def crossings(self, parallels: Floats) -> tuple[Ints, Floats]:
        """Return the index of the parallel, and the longitude, of each crossing. `parallels` must rise."""
        row, edge = ranges(*np.searchsorted(parallels, np.sort(self._y, axis=0)))
        (x0, x1), (y0, y1) = self._x[:, edge], self._y[:, edge]
        return row, x0 + (x1 - x0) * (parallels[row] - y0) / (y1 - y0)


land_of = lru_cache(maxsize=8)(Land)


@dataclass(frozen=True)
class Circles:
    latitude: Floats
    longitude: Floats
    radius_km: Floats

    def area_km2(self, land: Land) -> float:
        """Return the area of this land that the circles cover."""
        if not len(self.radius_km):
            return 0.0
        reach = self.radius_km / _KM_A_DEGREE
        chords = np.clip(_CHORDS / len(reach), _FEWEST_CHORDS_A_CIRCLE, _MOST_CHORDS_A_CIRCLE)
        step = 2 * reach.mean() / chords
        south_and_north = self.latitude + np.array([-reach, reach])
        numbers, circle = ranges(*np.ceil(south_and_north / step).astype(np.int64))
        numbers, row = np.unique(numbers, return_inverse=True)
        parallels, centre_y = numbers * step, self.latitude[circle]
        north_km, east_km = km_per_degree((parallels[row] + centre_y) / 2)
        half = np.sqrt((self.radius_km[circle] ** 2 - (north_km * (parallels[row] - centre_y)) ** 2).clip(0))
        half, centre_x = (half / east_km.clip(1e-3)).clip(0, 180), _westward(self.longitude)[circle]
        border_row, border_x = land.crossings(parallels)

        rows = np.concatenate([row, row, border_row])
        x = np.concatenate([centre_x - half, centre_x + half, border_x])
        entered = np.repeat([1, -1, 0], [len(row), len(row), len(border_row)])
        order = np.argsort(rows * 1000.0 + x, kind="stable")
        rows, x, entered = rows[order], x[order], entered[order]
        is_served = ((entered.cumsum() > 0) & ((entered == 0).cumsum() % 2 == 1))[:-1]
        km2_a_degree = np.prod(km_per_degree(parallels), axis=0) * step
        return float(np.diff(x)[is_served] @ km2_a_degree[rows[:-1][is_served]])

    def contain(self, latitude: Floats, longitude: Floats) -> Bools:
        """Return whether each point is in any circle."""
        # Raised into a fourth dimension, the circles all have one radius, so the nearest centre decides.
        if not len(self.radius_km):
            return np.zeros(len(latitude), dtype=bool)
        widest = self.radius_km.max()
        centres = earth_centred_km(self.latitude, self.longitude)
        raised = np.column_stack([centres, np.sqrt(widest**2 - self.radius_km**2)])
        points = np.column_stack([earth_centred_km(latitude, longitude), np.zeros(len(latitude))])
        km, _ = cKDTree(np.unique(raised, axis=0)).query(points, distance_upper_bound=widest, workers=-1)
        return np.isfinite(km)

    def drawn(self, within: shapely.Geometry) -> shapely.Geometry:
        """Return the circles' union inside a shape, as polygons that are good only for a map."""
        sides = int(np.clip(_DRAWN_POINTS / max(len(self.radius_km), 1), _FEWEST_SIDES, _MOST_SIDES))
        bearings, centre_x = np.linspace(0, 360, sides, endpoint=False), self.longitude[:, None]
        y, x = destination(self.latitude[:, None], centre_x, bearings, self.radius_km[:, None])
        x = _westward(centre_x) + (x - centre_x + 180) % 360 - 180
        circles = shapely.polygons(np.stack([x, y], axis=-1))
        return shapely.union_all(circles[shapely.is_valid(circles)]).intersection(shifted_west(within))


def shifted_west(shape: shapely.Geometry) -> shapely.Geometry:
    shifted = shapely.transform(shape, lambda xy: np.column_stack([_westward(xy[:, 0]), xy[:, 1]]))
    return shapely.make_valid(shifted)
