"""The runways and helipads that come with the product."""

from dataclasses import dataclass
from functools import cache
from itertools import chain

import numpy as np
from scipy.spatial import cKDTree

from compliance.arrays import Floats, Ints
from compliance.geography.earth import earth_centred_km
from compliance.geography.outlines import DATA_FOLDER

RUNWAYS_FILE = DATA_FOLDER / "runways.npz"


@dataclass(frozen=True)
class Nearby:
    site: Ints
    runway: Ints
    metres: Floats
    """The distance to the runway's nearest point, or the least that it could be if its ends are unknown."""


class Runways:
    """All runways, as arrays; NaN is unknown. One with unknown ends lies within `_spread_m` of a point."""

    def __init__(self) -> None:
        with np.load(RUNWAYS_FILE) as data:
            self.names: list[str] = data["names"].tobytes().decode().split("\n")
            self.airport: Ints = data["airport"]
            self.is_helipad, self.longest_m = data["is_helipad"], data["longest_m"]
            self.elevation_m, self._spread_m = data["elevation_m"], data["spread_m"]
            self._start, self._end = (earth_centred_km(*(data[end].T / 1e5)) for end in ("start", "end"))
        self._tree = cKDTree((self._start + self._end) / 2)
        self._widest_km = (np.linalg.norm(self._end - self._start, axis=1) / 2 + self._spread_m / 1000).max()

    def near(self, points_km: Floats, within_m: float) -> Nearby:
        found = self._tree.query_ball_point(points_km, within_m / 1000 + self._widest_km)
        site = np.repeat(np.arange(len(points_km)), list(map(len, found)))
        runway = np.fromiter(chain.from_iterable(found), dtype=np.int64)
        along, off = self._end[runway] - self._start[runway], points_km[site] - self._start[runway]
        share = ((off * along).sum(axis=1) / np.maximum((along**2).sum(axis=1), 1e-12)).clip(0, 1)
        metres = np.linalg.norm(off - share[:, None] * along, axis=1) * 1000 - self._spread_m[runway]
        keep = metres <= within_m
        return Nearby(site[keep], runway[keep], metres[keep].clip(0))


runways = cache(Runways)
