"""Whether two licensees' areas or sites come near each other."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from compliance.arrays import Floats
from compliance.geography import outlines
from compliance.geography.boundary import HALF_EDGE_KM
from compliance.geography.earth import earth_centred_km, latitude_longitude
from compliance.geography.service_area import Territory


@dataclass(frozen=True)
class Extent:
    territory: Territory | None
    """None where its outline is unknown."""
    sites_km: Floats
    """The earth-centred position of each station, or NaN where it has none."""

    @cached_property
    def _points_km(self) -> Floats:
        """Its sites, and the corners of its outline."""
        sites = self.sites_km[~np.isnan(self.sites_km[:, 0])]
        if self.territory is None:
            return sites
        corners, _ = outlines.counties().edges(self.territory.members)
        return np.concatenate([sites, earth_centred_km(corners[:, 1], corners[:, 0])])

    def is_within(self, km: float, other: "Extent") -> bool:
        points, other_points = self._points_km, other._points_km
        if not len(points) or not len(other_points):
            return False
        # An edge can pass nearer than its corners, by half its length on either side.
        apart_km, _ = KDTree(other_points).query(points, distance_upper_bound=km + 2 * HALF_EDGE_KM)
        if np.isfinite(apart_km).any():
            return True
        return self._holds_any(other_points) or other._holds_any(points)

    def _holds_any(self, points_km: Floats) -> bool:
        return bool(self.territory and self.territory.contains(*latitude_longitude(points_km)).any())
