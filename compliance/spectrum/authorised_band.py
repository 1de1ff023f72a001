"""The authorised band of each run of adjacent segments (§24.131), and which one an emission uses."""

from dataclasses import dataclass

import numpy as np

from compliance.arrays import Ints
from compliance.spectrum.channel_plan import SEGMENTS, Segment

NARROW_SEGMENT_HZ = 12_500
NARROW_AUTHORISED_HZ = 10_000
GUARD_HZ = 5_000
NO_BAND = -1


@dataclass(frozen=True)
class Band:
    segments: tuple[Segment, ...]
    low_hz: int
    high_hz: int

    @classmethod
    def of(cls, segments: tuple[Segment, ...]) -> "Band":
        low, high = segments[0].low_hz, segments[-1].high_hz
        unused = NARROW_SEGMENT_HZ - NARROW_AUTHORISED_HZ if high - low == NARROW_SEGMENT_HZ else GUARD_HZ
        return cls(segments, low + unused // 2, high - unused // 2)

    @property
    def width_hz(self) -> int:
        return self.high_hz - self.low_hz

    @property
    def centre_hz(self) -> int:
        return (self.low_hz + self.high_hz) // 2

    @property
    def channels(self) -> list[int]:
        return [segment.channel for segment in self.segments]


def _every_band() -> list[Band]:
    bands = []
    for first in range(len(SEGMENTS)):
        for last in range(first, len(SEGMENTS)):
            if last > first and SEGMENTS[last].low_hz != SEGMENTS[last - 1].high_hz:
                break
            bands.append(Band.of(SEGMENTS[first : last + 1]))
    return sorted(bands, key=lambda band: (band.width_hz, band.low_hz))


BANDS = _every_band()
"""Every authorised band, narrowest first."""
_BITS = np.array([sum(segment.bit for segment in band.segments) for band in BANDS], dtype=np.int64)
_LOW_HZ = np.array([band.low_hz for band in BANDS])
_HIGH_HZ = np.array([band.high_hz for band in BANDS])


@dataclass(frozen=True)
class BandFit:
    band: Ints
    """Index into BANDS: the narrowest that admits the emission, else the roomiest round its carrier."""
    room_millihertz: Ints
    """The widest emission that this band admits at this frequency."""


def bands_within(held_segments: int) -> Ints:
    return np.flatnonzero(_BITS & ~held_segments == 0)


def fit_emissions(frequency_hz: Ints, bandwidth_millihertz: Ints, held_segments: Ints) -> BandFit:
    band = np.full(len(frequency_hz), NO_BAND)
    room = np.zeros(len(frequency_hz), dtype=np.int64)
    for held in np.unique(held_segments).tolist():
        rows = np.flatnonzero(held_segments == held)
        frequency, needed = frequency_hz[rows], bandwidth_millihertz[rows]
        for index in bands_within(held):
            offered = 2000 * np.minimum(frequency - _LOW_HZ[index], _HIGH_HZ[index] - frequency)
            better = (room[rows] < needed) & (offered > room[rows])
            band[rows[better]], room[rows[better]] = index, offered[better]
    return BandFit(band, room)
