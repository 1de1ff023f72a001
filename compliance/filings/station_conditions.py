"""A condition on named stations. It binds them wherever they go, and whatever stands in their place."""

from dataclasses import dataclass, replace

import numpy as np

from compliance.arrays import Bools
from compliance.filings.former_sites import SAME_PLACE_KM
from compliance.filings.stations import Key, StationList
from compliance.geography.earth import earth_centred_km


@dataclass(frozen=True)
class StationCondition:
    stations: tuple[tuple[Key, str], ...]
    """The key and the latest name of each station that it has bound, listed still or not."""
    places: tuple[tuple[float, float], ...] = ()
    """The latitude and longitude of each place where it applies. `following` adds its stations' own."""
    power_limit_w: float | None = None
    extra_attenuation_db: float = 0.0

    def binds(self, stations: StationList) -> Bools:
        """Return, for each station, whether it is one of the condition's or stands at one of its places."""
        is_bound = self._at_its_places(stations)
        is_bound[stations.rows_of({key for key, _ in self.stations})] = True
        return is_bound

    def following(self, stations: StationList) -> "StationCondition":
        """Return the condition with each station and place that it comes to bind in a record's whole list.

        A station that takes the name of one that is gone counts as that one. A repeat changes nothing.
        """
        names = dict(self.stations)
        rows = stations.rows_of(names.keys())
        listed = stations.keys_at(rows)
        rows = np.union1d(rows, stations.rows_named(names[key] for key in names.keys() - listed))
        # A move within a place adds none, or the condition would creep from each mast to the next.
        elsewhere = np.intersect1d(rows[~self._at_its_places(stations)[rows]], stations.positioned)
        moved = zip(
            stations.latitude[elsewhere].tolist(), stations.longitude[elsewhere].tolist(), strict=True
        )
        widened = replace(self, places=(*self.places, *sorted(set(moved))))
        bound = np.union1d(rows, np.flatnonzero(widened._at_its_places(stations)))
        names |= {stations[row].key: stations[row].name for row in bound.tolist()}
        return replace(widened, stations=tuple(names.items()))

    def _at_its_places(self, stations: StationList) -> Bools:
        positions = np.array(self.places, dtype=np.float64).reshape(-1, 2)
        return stations.are_near(earth_centred_km(*positions.T), SAME_PLACE_KM)
