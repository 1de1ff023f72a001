"""Laboratory evidence about a piece of equipment."""

import hashlib
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

import numpy as np

from compliance.arrays import Floats

UNSTATED_END_POINT = Decimal(0)
"""In place of a percentage, for a battery's end point whose voltage the report does not give."""


def _digest(content: bytes) -> str:
    return hashlib.blake2b(content, digest_size=12).hexdigest()


@dataclass(frozen=True)
class StabilityPoint:
    temperature_c: Decimal
    voltage_percent: Decimal
    measured_hz: Decimal


@dataclass(frozen=True)
class StabilityReport:
    frequency_hz: int
    points: tuple[StabilityPoint, ...]
    battery: bool = False
    stops_below_c: Decimal | None = None
    """The transmitter is declared to switch itself off below this temperature."""
    stops_above_c: Decimal | None = None

    @cached_property
    def digest(self) -> str:
        """A hash of what was measured and declared, so that a copy is the same evidence."""
        points = [(p.temperature_c, p.voltage_percent, p.measured_hz) for p in self.points]
        declared = self.frequency_hz, self.battery, self.stops_below_c, self.stops_above_c
        return _digest(repr((declared, points)).encode())


@dataclass(frozen=True, eq=False)
class MaskTrace:
    """A conducted spectrum at the transmitter's output. Frequencies rise; a bin with no reading is NaN."""

    name: str
    frequency_hz: Floats
    level_dbm: Floats
    rbw_hz: float
    carrier_hz: int
    power_w: float

    @cached_property
    def digest(self) -> str:
        """A hash of what was measured and declared, so that a copy is the same evidence."""
        declared = [self.rbw_hz, self.carrier_hz, self.power_w]
        return _digest(np.concatenate([declared, self.frequency_hz, self.level_dbm]).astype("<f8").tobytes())


@dataclass(frozen=True, eq=False)
class Equipment:
    name: str
    stability: StabilityReport | None = None
    traces: tuple[MaskTrace, ...] = ()
    id: int | None = None
    replaced_reports: tuple[StabilityReport, ...] = ()
    """Former reports that, like `withdrawn_traces`, counted after filing. A failure in one is reviewed."""
    withdrawn_traces: tuple[MaskTrace, ...] = ()
    fcc_id: str = ""
    """It counts for each transmitter of this equipment that gives none of its own."""

    @property
    def key(self) -> int | str:
        return self.name if self.id is None else self.id
