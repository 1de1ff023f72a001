"""What each station radiates in each segment that it uses."""

from dataclasses import dataclass

import numpy as np

from compliance.arrays import Bools, Floats, Ints, settled
from compliance.filings.stations import StationList
from compliance.spectrum.channel_plan import segments_in


@dataclass(frozen=True)
class Loads:
    station: Ints
    segment: Ints
    erp_w: Floats
    carriers: Ints
    rows: Ints
    in_response_band: Bools

    @classmethod
    def of(cls, stations: StationList) -> "Loads":
        # A carrier on the edge between two segments counts in both.
        used = segments_in(int(np.bitwise_or.reduce(stations.carrier_segments)))
        bits = np.array([segment.bit for segment in used], dtype=np.int64)
        row, which = np.nonzero(stations.carrier_segments[:, None] & bits)
        segment = np.array([segment.index for segment in used], dtype=np.int64)[which]
        station = stations.owner[row]
        first, load = _grouped(station, segment)
        first_of_carrier, carrier = _grouped(load, stations.frequency_hz[row])
        largest = np.zeros(len(first_of_carrier))
        np.maximum.at(largest, carrier, stations.erp_w[row])
        return cls(
            station=station[first],
            segment=segment[first],
            erp_w=settled(np.bincount(load[first_of_carrier], largest)),
            carriers=np.bincount(load[first_of_carrier]),
            rows=np.bincount(load),
            in_response_band=stations.in_response_band[row[first]],
        )


def _grouped(major: Ints, minor: Ints) -> tuple[Ints, Ints]:
    """Return the first row of each distinct pair, in order, and the index of each row's pair."""
    pairs = major * (minor.max(initial=0) + 1) + minor
    _, first, group = np.unique(pairs, return_index=True, return_inverse=True)
    return first, group
