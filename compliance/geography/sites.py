"""The nearest of a set of sites, by the distance of §1.958."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from compliance.arrays import Floats, Ints, settled
from compliance.geography.earth import earth_centred_km, fcc_distance_km


def chord_bound_km(fcc_km: Floats | float) -> Floats:
    """No two sites this far apart by §1.958 are farther apart in a straight line."""
    return np.asarray(fcc_km * 1.002 + 1e-6)


@dataclass(frozen=True)
class Ball:
    """A ball in earth-centred kilometres."""

    centre: tuple[float, float, float]
    radius_km: float

    @classmethod
    def around(cls, latitude: Floats, longitude: Floats) -> "Ball":
        if not len(latitude):
            return cls((0.0, 0.0, 0.0), 0.0)  # the centre of the earth is near nothing
        points = earth_centred_km(latitude, longitude)
        centre = (points.min(axis=0) + points.max(axis=0)) / 2
        return cls(tuple(centre.tolist()), float(np.linalg.norm(points - centre, axis=1).max()))


class SiteIndex:
    def __init__(self, latitude: Floats, longitude: Floats, labels: Ints) -> None:
        # Of stations that share a mast, the first speaks for all.
        distinct = np.sort(np.unique(latitude + 1j * longitude, return_index=True)[1])
        self.latitude, self.longitude, self.labels = latitude[distinct], longitude[distinct], labels[distinct]
        self._tree = cKDTree(earth_centred_km(self.latitude, self.longitude))

    def nearest(self, latitude: Floats, longitude: Floats, within_km: float) -> tuple[Floats, Ints]:
        """Distance to, and label of, each point's nearest site; (inf, -1) if none is nearer than
        `within_km`.
        """
        points = earth_centred_km(latitude, longitude)
        chord, near = self._tree.query(points, k=2, distance_upper_bound=float(chord_bound_km(within_km)))
        rows = np.flatnonzero(np.isfinite(chord[:, 0]))
        best = near[:, 0]
        km = np.full(len(points), np.inf)
        km[rows] = self._distance(latitude[rows], longitude[rows], best[rows])

        # The straight line and §1.958 can order two almost equally distant sites differently.
        for row in rows[chord[rows, 1] <= chord_bound_km(km[rows])]:
            rivals = np.array(
                self._tree.query_ball_point(points[row], chord_bound_km(km[row]), return_sorted=True)
            )
            distances = self._distance(latitude[row], longitude[row], rivals)
            km[row], best[row] = distances.min(), rivals[distances.argmin()]

        close = km < within_km
        return np.where(close, km, np.inf), np.where(close, self.labels[np.where(close, best, 0)], -1)

    def _distance(self, latitude: Floats, longitude: Floats, sites: Ints) -> Floats:
        return settled(fcc_distance_km(latitude, longitude, self.latitude[sites], self.longitude[sites]))
