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
    """Earth-centred. NaN where a station has no position."""

    @cached_property
    def _points_km(self) -> Floats:
        """Its sites, and the corners of its outline."""
        sites = self.sites_km[~np.isnan(self.sites_km[:, 0])]
        if self.territory is None:
            return sites
        corners, _ = outlines.counties().edges(self.territory.members)
        return np.concatenate([sites, earth_centred_km(corners[:, 1], corners[:, 0])])

    def is_within(self, km: float, other: "Extent") -> bool:
        mine, theirs = self._points_km, other._points_km
        if not len(mine) or not len(theirs):
            return False
        # An edge can pass nearer than its corners, by half its length on either side.
        apart_km, _ = KDTree(theirs).query(mine, distance_upper_bound=km + 2 * HALF_EDGE_KM)
        return bool(np.isfinite(apart_km).any()) or self._holds_any(theirs) or other._holds_any(mine)

    def _holds_any(self, points_km: Floats) -> bool:
        return self.territory is not None and bool(
            self.territory.contains(*latitude_longitude(points_km)).any()
        )
