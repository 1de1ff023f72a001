"""The nearest of a set of sites, by the distance of §1.958."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from compliance.arrays import Floats, Ints
from compliance.geography.earth import earth_centred_km, fcc_distance_km


def chord_bound_km(fcc_km: Floats | float) -> Floats:
    """Return the longest straight line between two sites that are this far apart by §1.958."""
    return np.asarray(fcc_km * 1.0002 + 1e-6)


@dataclass(frozen=True)
class Ball:
    """A ball in earth-centred kilometres."""

    centre: tuple[float, float, float]
    radius_km: float

    @classmethod
    def around(cls, latitude: Floats, longitude: Floats) -> "Ball":
        return cls.of_points(earth_centred_km(latitude, longitude))

    @classmethod
    def of_points(cls, points: Floats) -> "Ball":
        if not len(points):
            return cls((0.0, 0.0, 0.0), 0.0)  # the centre of the earth is near nothing
        axes = np.ascontiguousarray(points.T)
        centre = (axes.min(axis=1) + axes.max(axis=1)) / 2
        return cls(tuple(centre.tolist()), float(np.sqrt(((axes - centre[:, None]) ** 2).sum(axis=0).max())))


class SiteIndex:
    def __init__(self, latitude: Floats, longitude: Floats, labels: Ints) -> None:
        # Of stations at one position, only the first is indexed.
        distinct = np.sort(np.unique(latitude + 1j * longitude, return_index=True)[1])
        self.latitude, self.longitude, self.labels = latitude[distinct], longitude[distinct], labels[distinct]

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(earth_centred_km(self.latitude, self.longitude), balanced_tree=False)

    @classmethod
    def joining(cls, indexes: Sequence["SiteIndex"]) -> "SiteIndex":
        """Return one index of all the sites, each labelled by its row in the result's `latitude`."""
        latitude = np.concatenate([index.latitude for index in indexes])
        longitude = np.concatenate([index.longitude for index in indexes])
        joined = cls(latitude, longitude, np.arange(len(latitude)))
        joined.labels = np.arange(len(joined.latitude))
        return joined

    def nearest(
        self, latitude: Floats, longitude: Floats, within_km: float, points: Floats | None = None
    ) -> tuple[Floats, Ints]:
        """Return the distance and label of each point's nearest site, or (inf, -1) if none is in range.

        `points` are the same positions in earth-centred kilometres, if the caller has them.
        """
        points = earth_centred_km(latitude, longitude) if points is None else points
        km, label = np.full(len(points), np.inf), np.full(len(points), -1)
        rows, count, bound = np.arange(len(points)), 2, float(chord_bound_km(within_km))
        while len(rows):
            chord, near = self._tree.query(points[rows], k=count, distance_upper_bound=bound)
            reached = np.isfinite(chord[:, 0])
            if not reached.any():
                break
            rows, chord, near = rows[reached], chord[reached], near[reached]
            # Sorted, so that of two equally near sites the earlier is named. A miss repeats the nearest.
            near = np.sort(np.where(near < self._tree.n, near, near[:, :1]), axis=1)
            distances = fcc_distance_km(
                latitude[rows, None], longitude[rows, None], self.latitude[near], self.longitude[near]
            ).round(8)
            best = np.arange(len(rows)), distances.argmin(axis=1)
            km[rows], label[rows] = distances[best], self.labels[near[best]]
            # The straight line and §1.958 can order almost equally distant sites differently.
            rows, count = rows[chord[:, -1] <= chord_bound_km(km[rows])], count * 4
        far = km >= within_km
        km[far], label[far] = np.inf, -1
        return km, label
