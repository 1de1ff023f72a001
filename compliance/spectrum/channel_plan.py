"""The channels of §24.129. Frequencies are whole hertz."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from compliance.arrays import Ints


class Tier(StrEnum):
    NATIONWIDE = "nationwide"
    REGIONAL = "regional"
    MTA = "MTA"


RESERVED_CHANNELS = frozenset({9, 13})
RESPONSE_BAND_HZ = (901_000_000, 902_000_000)

_PLAN = {
    1: (Tier.NATIONWIDE, [(940_000_000, 940_050_000), (901_000_000, 901_050_000)]),
    2: (Tier.NATIONWIDE, [(940_050_000, 940_100_000), (901_050_000, 901_100_000)]),
    3: (Tier.NATIONWIDE, [(940_100_000, 940_150_000), (901_100_000, 901_150_000)]),
    4: (Tier.NATIONWIDE, [(940_150_000, 940_200_000), (901_150_000, 901_200_000)]),
    5: (Tier.NATIONWIDE, [(940_200_000, 940_250_000), (901_200_000, 901_250_000)]),
    6: (Tier.NATIONWIDE, [(930_400_000, 930_450_000), (901_750_000, 901_762_500)]),
    7: (Tier.NATIONWIDE, [(930_450_000, 930_500_000), (901_762_500, 901_775_000)]),
    8: (Tier.NATIONWIDE, [(940_750_000, 940_800_000), (901_775_000, 901_787_500)]),
    10: (Tier.NATIONWIDE, [(940_800_000, 940_850_000)]),
    11: (Tier.NATIONWIDE, [(940_850_000, 940_900_000)]),
    12: (Tier.REGIONAL, [(940_250_000, 940_300_000), (901_250_000, 901_300_000)]),
    14: (Tier.REGIONAL, [(930_550_000, 930_600_000), (901_787_500, 901_800_000)]),
    15: (Tier.REGIONAL, [(930_600_000, 930_650_000), (901_800_000, 901_812_500)]),
    16: (Tier.REGIONAL, [(930_650_000, 930_700_000), (901_812_500, 901_825_000)]),
    17: (Tier.REGIONAL, [(930_700_000, 930_750_000), (901_825_000, 901_837_500)]),
    18: (Tier.NATIONWIDE, [(940_650_000, 940_750_000)]),
    19: (Tier.NATIONWIDE, [(930_500_000, 930_550_000), (901_300_000, 901_350_000)]),
    20: (Tier.NATIONWIDE, [(930_750_000, 930_800_000), (901_900_000, 901_950_000)]),
    21: (Tier.NATIONWIDE, [(930_000_000, 930_150_000), (901_500_000, 901_550_000)]),
    22: (Tier.NATIONWIDE, [(930_150_000, 930_300_000), (901_600_000, 901_650_000)]),
    23: (Tier.NATIONWIDE, [(940_550_000, 940_650_000), (901_450_000, 901_500_000)]),
    24: (Tier.NATIONWIDE, [(940_300_000, 940_400_000), (901_550_000, 901_600_000)]),
    25: (Tier.NATIONWIDE, [(940_450_000, 940_550_000), (901_850_000, 901_900_000)]),
    26: (Tier.MTA, [(901_350_000, 901_400_000)]),
    27: (Tier.MTA, [(901_400_000, 901_450_000)]),
    28: (Tier.MTA, [(940_400_000, 940_450_000)]),
    29: (Tier.MTA, [(930_800_000, 930_850_000), (901_950_000, 902_000_000)]),
    30: (Tier.MTA, [(930_300_000, 930_400_000), (901_650_000, 901_700_000)]),
    31: (Tier.MTA, [(930_850_000, 931_000_000), (901_700_000, 901_750_000)]),
    32: (Tier.MTA, [(940_900_000, 941_000_000), (901_837_500, 901_850_000)]),
}


@dataclass(frozen=True)
class Segment:
    """One contiguous piece of a channel. A set of segments is an integer with `bit` set for each."""

    index: int
    channel: int
    low_hz: int
    high_hz: int

    @property
    def bit(self) -> int:
        return 1 << self.index

    @property
    def centre_hz(self) -> int:
        return (self.low_hz + self.high_hz) // 2


CHANNEL_TIERS = {channel: tier for channel, (tier, _) in _PLAN.items()}
_EDGES = sorted((edges, channel) for channel, (_, segments) in _PLAN.items() for edges in segments)
SEGMENTS = tuple(Segment(index, channel, *edges) for index, (edges, channel) in enumerate(_EDGES))
_LOW_HZ = np.array([segment.low_hz for segment in SEGMENTS])
_HIGH_HZ = np.array([segment.high_hz for segment in SEGMENTS])
_CHANNEL_SEGMENTS = {channel: sum(s.bit for s in SEGMENTS if s.channel == channel) for channel in _PLAN}


def channels_of_tier(tier: Tier) -> list[int]:
    return [channel for channel, its_tier in CHANNEL_TIERS.items() if its_tier is tier]


def segment_set(channels: Iterable[int]) -> int:
    return sum(_CHANNEL_SEGMENTS[channel] for channel in set(channels))


def segments_in(bits: int) -> list[Segment]:
    found = []
    while bits:
        found.append(SEGMENTS[(bits & -bits).bit_length() - 1])
        bits &= bits - 1
    return found


def segments_at(frequency_hz: Ints) -> Ints:
    """Return the segments that each frequency lies in: two on a shared edge, none outside the bands."""
    first = np.searchsorted(_HIGH_HZ, frequency_hz)
    return _bit_range(first, np.searchsorted(_LOW_HZ, frequency_hz, "right"))


def segments_under(frequency_hz: Ints, bandwidth_millihertz: Ints) -> Ints:
    """Return the segments that each emission overlaps. To touch an edge is not to overlap."""
    half_hz = -(-bandwidth_millihertz // 2000)
    first = np.searchsorted(_HIGH_HZ, frequency_hz - half_hz, "right")
    return _bit_range(first, np.searchsorted(_LOW_HZ, frequency_hz + half_hz))


def _bit_range(first: Ints, stop: Ints) -> Ints:
    return np.where(stop > first, (1 << stop) - (1 << first), 0)
