"""A trace laid over an authorised band, and the stretches of each zone that it is evidence for."""

from dataclasses import dataclass

import numpy as np

from compliance.arrays import Bools, Floats
from compliance.filings.evidence import MaskTrace

# Points this far apart cannot show a near zone's slope, whatever the resolution bandwidth.
_COARSEST_NEAR_STEP_HZ = 2_500
_CARRIER_TOLERANCE_DB = 10

Span = tuple[float, float]


@dataclass(frozen=True)
class Zone:
    name: str
    clause: str
    from_hz: float
    to_hz: float
    least_rbw_hz: int

    @property
    def must_reach_hz(self) -> float:
        """How far a trace must reach: to the zone's end, or one resolution bandwidth into the far zone."""
        return self.to_hz if np.isfinite(self.to_hz) else self.from_hz + self.least_rbw_hz


class PlacedTrace:
    """A trace moved to the station's carrier. Offsets are hertz from the centre of the authorised band."""

    def __init__(self, trace: MaskTrace, carrier_offset_hz: int, authorised_hz: float) -> None:
        self.trace = trace
        self.offset_hz: Floats = (trace.frequency_hz - trace.carrier_hz + carrier_offset_hz).round(3)
        self.edge_hz: Floats = np.abs(self.offset_hz) - authorised_hz / 2
        self.known: Bools = np.isfinite(trace.level_dbm)
        self.attenuation_db: Floats = 10 * np.log10(trace.power_w) + 30 - trace.level_dbm
        steps = np.diff(self.offset_hz)
        self.step_hz = float(np.median(steps))

        # Even spread evenly over the band, the carrier puts this share of its power in one bin.
        near_carrier = self.known & (self.edge_hz <= max(self.step_hz, 0))
        spread_db = max(0.0, 10 * np.log10(authorised_hz / trace.rbw_hz))
        self.carrier_down_db = float(self.attenuation_db[near_carrier].min(initial=np.inf))
        # A narrow carrier has no such excuse, so the bins must also add up to the power.
        in_band = np.sum(10 ** (-self.attenuation_db[near_carrier] / 10)) * self.step_hz / trace.rbw_hz
        adds_up = max(in_band, 10 ** (-self.carrier_down_db / 10)) >= 10 ** (-_CARRIER_TOLERANCE_DB / 10)
        self.shows_carrier = bool(
            adds_up and -_CARRIER_TOLERANCE_DB <= self.carrier_down_db <= spread_db + _CARRIER_TOLERANCE_DB
        )

    def spans(self, zone: Zone) -> list[Span]:
        """Return the unbroken runs of readings in which this trace is good evidence for the zone."""
        if self.trace.rbw_hz < zone.least_rbw_hz or not self.shows_carrier:
            return []
        zone_step_hz = _COARSEST_NEAR_STEP_HZ if np.isfinite(zone.to_hz) else 3 * self.step_hz
        widest_step = max(self.trace.rbw_hz, zone_step_hz)
        joined = self.known[:-1] & self.known[1:] & (np.diff(self.offset_hz) <= widest_step)
        turns = np.flatnonzero(np.diff(np.concatenate([[False], joined, [False]])))
        ends = self.offset_hz[turns].tolist()
        return list(zip(ends[::2], ends[1::2], strict=True))


def merged(spans: list[Span]) -> list[Span]:
    merged: list[Span] = []
    for low, high in sorted(spans):
        if merged and low <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(high, merged[-1][1]))
        else:
            merged.append((low, high))
    return merged
