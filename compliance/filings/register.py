"""The filings that a filing is checked against, indexed by channel, holder and position."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from compliance.filings.filing import Filing, FilingStanding
from compliance.filings.stations import Key
from compliance.geography.sites import chord_bound_km


class Register:
    def __init__(self, filings: Iterable[Filing] = ()) -> None:
        self.filings = list(filings)
        self._by_channel: dict[int, list[Filing]] = defaultdict(list)
        self._licences_by_holder: dict[Key, list[Filing]] = defaultdict(list)
        for filing in self.filings:
            for channel in filing.channels:
                self._by_channel[channel].append(filing)
            if filing.standing is FilingStanding.LICENSED:
                self._licences_by_holder[filing.licensee_key].append(filing)
        lists = [filing.stations for filing in self.filings]
        self._segments = np.array([stations.all_base_segments for stations in lists], dtype=np.int64)
        self._centres = np.array([stations.base_ball.centre for stations in lists]).reshape(-1, 3)
        self._radii_km = np.array([stations.base_ball.radius_km for stations in lists])

    def on_channel(self, channel: int, seen_from: Filing) -> list[Filing]:
        return [other for other in self._by_channel.get(channel, ()) if seen_from.sees(other)]

    def other_licences_of(self, filing: Filing) -> list[Filing]:
        licences = self._licences_by_holder.get(filing.licensee_key, ())
        return [other for other in licences if other is not filing]

    def licences_of_others(self, filing: Filing) -> list[Filing]:
        return [
            other
            for holder, licences in self._licences_by_holder.items()
            if holder != filing.licensee_key
            for other in licences
        ]

    def co_channel(self, filing: Filing, within_km: float) -> list[Filing]:
        """Return the filings that may have a base station within the distance, in a shared segment."""
        ball = filing.stations.base_ball
        gap_km = np.linalg.norm(self._centres - ball.centre, axis=1) - self._radii_km - ball.radius_km
        shared = (self._segments & filing.stations.all_base_segments) != 0
        near = np.flatnonzero(shared & (gap_km <= chord_bound_km(within_km)))
        return [self.filings[index] for index in near if filing.sees(self.filings[index])]
