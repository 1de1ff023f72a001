"""The nearest point of an outline, for many sites at once."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from compliance.arrays import Bools, Floats, Ints, settled
from compliance.geography.earth import earth_centred_km, geodesic, latitude_longitude

HALF_EDGE_KM = 0.5
TOLERANCE_KM = 0.005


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
        farthest = np.maximum.reduceat(np.einsum("ij,ij->i", offsets, offsets), first)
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
        self._middles = cKDTree(stretches.middle[members], balanced_tree=False)

    def __bool__(self) -> bool:
        return len(self._members) > 0

    def may_be_within(self, latitude: Floats, longitude: Floats, km: float) -> Bools:
        """A quick test that never misses a site within the distance."""
        reach_km = km + self._stretches.radius_km[self._members].max()
        to_middle, _ = self._middles.query(
            earth_centred_km(latitude, longitude), distance_upper_bound=reach_km
        )
        return np.isfinite(to_middle)

    def nearest(self, latitude: Floats, longitude: Floats) -> NearestPoints:
        """Geodesic distance from each of one or more sites to the boundary, and where it is met."""
        sites = earth_centred_km(latitude, longitude)
        closest, stretch = self._search(sites, self._within_reach(sites))
        point_latitude, point_longitude = latitude_longitude(closest)
        km, bearing = geodesic(latitude, longitude, point_latitude, point_longitude)
        return NearestPoints(
            settled(km.round(7)), bearing, point_latitude, point_longitude, self._owner[stretch]
        )

    def _within_reach(self, sites: Floats) -> Ints:
        """Stretches that may hold the nearest point of some site."""
        reach_km = self._middles.query(sites)[0].max() + HALF_EDGE_KM
        radius_km = self._stretches.radius_km[self._members]
        to_site, _ = cKDTree(sites).query(self._middles.data, distance_upper_bound=reach_km + radius_km.max())
        return self._members[to_site - radius_km <= reach_km]

    def _search(self, sites: Floats, candidates: Ints) -> tuple[Floats, Ints]:
        stretches = self._stretches
        sizes = stretches.last[candidates] - stretches.first[candidates] + 1
        stretch = np.repeat(candidates, sizes)
        vertex = stretches.first[stretch] + np.arange(len(stretch)) - np.repeat(sizes.cumsum() - sizes, sizes)
        # The edges on either side of each vertex; one has no length at the end of a stretch.
        ends = np.stack(
            [
                np.maximum(vertex - 1, stretches.first[stretch]),
                np.minimum(vertex + 1, stretches.last[stretch]),
            ],
            axis=1,
        )
        tree = cKDTree(stretches.points[vertex], balanced_tree=False)

        closest = np.empty_like(sites)
        found = np.empty(len(sites), dtype=np.int64)
        pending = np.arange(len(sites))
        count = 2
        while len(pending):
            count = min(count, tree.n)
            to_vertex, near = (a.reshape(len(pending), count) for a in tree.query(sites[pending], k=count))
            start = tree.data[near.repeat(2, axis=1)]
            end = stretches.points[ends[near].reshape(len(pending), -1)]
            feet, km = _feet_on_edges(sites[pending, None], start, end)
            rows, best = np.arange(len(pending)), km.argmin(axis=1)
            closest[pending], found[pending] = feet[rows, best], stretch[near[rows, best // 2]]
            # An edge not yet seen has both ends beyond the last vertex, so it cannot dip nearer than this.
            unseen_km = np.sqrt(np.maximum(to_vertex[:, -1] ** 2 - HALF_EDGE_KM**2, 0))
            pending = pending[(km[rows, best] > unseen_km + TOLERANCE_KM) & (count < tree.n)]
            count *= 4
        return closest, found


def _feet_on_edges(site: Floats, start: Floats, end: Floats) -> tuple[Floats, Floats]:
    edge = end - start
    along = ((site - start) * edge).sum(axis=-1) / np.maximum((edge * edge).sum(axis=-1), 1e-18)
    feet = start + np.clip(along, 0, 1)[..., None] * edge
    return feet, np.linalg.norm(feet - site, axis=-1)
