"""Laboratory evidence about a piece of equipment."""

from dataclasses import dataclass
from decimal import Decimal

from compliance.arrays import Floats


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


@dataclass(frozen=True, eq=False)
class MaskTrace:
    """A conducted spectrum at the transmitter's output. Frequencies rise; a bin with no reading is NaN."""

    name: str
    frequency_hz: Floats
    level_dbm: Floats
    rbw_hz: float
    carrier_hz: int
    power_w: float


@dataclass(frozen=True, eq=False)
class Equipment:
    name: str
    stability: StabilityReport | None = None
    traces: tuple[MaskTrace, ...] = ()
