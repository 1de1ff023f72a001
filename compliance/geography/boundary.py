"""The nearest point of an outline, for many sites at once."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from compliance.arrays import Bools, Floats, Ints, settled
from compliance.geography.earth import earth_centred_km, geodesic, latitude_longitude

HALF_EDGE_KM = 0.5
_SITES_AT_ONCE = 256  # bounds the table of every site against every stretch


@dataclass(frozen=True)
class Stretches:
    """Short polylines, each inside a ball round its middle point."""

    points: Floats
    first: Ints
    last: Ints
    middle: Floats
    radius_km: Floats

    @classmethod
    def of(cls, points: Floats, first: Ints, last: Ints) -> "Stretches":
        middle = points[(first + last) // 2]
        offsets = points - np.repeat(middle, np.diff(first, append=len(points)), axis=0)
        farthest = np.maximum.reduceat(_squares(offsets), first)
        radius = np.maximum(np.sqrt(farthest), np.linalg.norm(points[last] - middle, axis=1))
        return cls(points, first, last, middle, radius)


@dataclass(frozen=True)
class NearestPoints:
    km: Floats
    bearing: Floats
    latitude: Floats
    longitude: Floats
    region: Ints


class Boundary:
    def __init__(self, stretches: Stretches, members: Ints, owner: Ints) -> None:
        self._stretches = stretches
        self._members = members
        self._owner = owner
        self._radius_km = stretches.radius_km[members]
        self._middles = cKDTree(stretches.middle[members], balanced_tree=False)
        self._middles_squared = _squares(self._middles.data)

    def __bool__(self) -> bool:
        return len(self._members) > 0

    def may_be_within(self, latitude: Floats, longitude: Floats, km: float) -> Bools:
        """Return which sites may be within the distance. The test is quick, and never misses one."""
        sites = earth_centred_km(latitude, longitude)
        to_middle, _ = self._middles.query(sites, distance_upper_bound=km + self._radius_km.max())
        return np.isfinite(to_middle)

    def nearest(self, latitude: Floats, longitude: Floats) -> NearestPoints:
        """Return the boundary's nearest point to each of one or more sites, and its geodesic distance."""
        sites = earth_centred_km(latitude, longitude)
        closest, stretch = np.empty_like(sites), np.empty(len(sites), dtype=np.int64)
        for start in range(0, len(sites), _SITES_AT_ONCE):
            batch = slice(start, start + _SITES_AT_ONCE)
            closest[batch], stretch[batch] = self._search(sites[batch], *self._within_reach(sites[batch]))
        positions = latitude_longitude(closest)
        km, bearing = geodesic(latitude, longitude, *positions)
        return NearestPoints(settled(km.round(7)), bearing, *positions, self._owner[stretch])

    def _within_reach(self, sites: Floats) -> tuple[Ints, Ints]:
        """Return pairs of a site and a stretch that may hold its nearest point, in order of site."""
        reach_km = self._middles.query(sites)[0] + 0.001
        centre = sites.mean(axis=0)
        span_km = (np.sqrt(_squares(sites - centre)) + reach_km).max()
        from_centre = self._middles_squared - 2 * (self._middles.data @ centre) + centre @ centre
        near = np.flatnonzero(from_centre <= (span_km + self._radius_km) ** 2)
        apart = cdist(sites, self._middles.data[near])
        apart -= self._radius_km[near]
        site, which = np.nonzero(apart <= reach_km[:, None])
        return site, self._members[near[which]]

    def _search(self, sites: Floats, site: Ints, stretch: Ints) -> tuple[Floats, Ints]:
        points, first, last = self._stretches.points, self._stretches.first, self._stretches.last
        sizes = last[stretch] - first[stretch] + 1
        starts = sizes.cumsum() - sizes
        vertex = np.arange(sizes.sum()) + np.repeat(first[stretch] - starts, sizes)
        squared = _squares(points.take(vertex, axis=0) - sites[site].repeat(sizes, axis=0))
        least = np.minimum.reduceat(squared, starts[np.searchsorted(site, np.arange(len(sites)))])
        # An edge that dips nearer than the nearest vertex has an end that is almost as near.
        close = np.flatnonzero(squared <= (least[site] + HALF_EDGE_KM**2).repeat(sizes))
        pair = np.searchsorted(starts, close, side="right") - 1
        vertex, site, stretch = vertex[close], site[pair], stretch[pair]
        # The edges on either side of each vertex; one has no length at the end of a stretch.
        ends = np.concatenate([np.maximum(vertex - 1, first[stretch]), np.minimum(vertex + 1, last[stretch])])
        vertex, site, stretch = np.tile([vertex, site, stretch], 2)
        feet, km = _feet_on_edges(sites[site], points[vertex], points[ends])
        order = np.lexsort((km, site))
        best = order[np.searchsorted(site[order], np.arange(len(sites)))]
        return feet[best], stretch[best]


def _squares(vectors: Floats) -> Floats:
    return np.einsum("ij,ij->i", vectors, vectors)


def _feet_on_edges(site: Floats, start: Floats, end: Floats) -> tuple[Floats, Floats]:
    edge = end - start
    along = ((site - start) * edge).sum(axis=-1) / np.maximum((edge * edge).sum(axis=-1), 1e-18)
    feet = start + np.clip(along, 0, 1)[..., None] * edge
    return feet, np.linalg.norm(feet - site, axis=-1)
