"""§24.135 and §2.1055: the carrier stays within ±1 ppm over temperature and supply voltage."""

from decimal import Decimal

from compliance.filings.evidence import StabilityPoint, StabilityReport

RULE = "47 CFR 24.135"
LIMIT_PPM = 1
COLDEST_C, HOTTEST_C, ROOM_C, LARGEST_STEP_C = Decimal(-30), Decimal(50), Decimal(20), 10
LOW_PERCENT, NORMAL_PERCENT, HIGH_PERCENT = 85, 100, 115
CHAMBER_TOLERANCE_C, SUPPLY_TOLERANCE_PERCENT = 1, Decimal("0.5")


def required_range_c(report: StabilityReport) -> tuple[Decimal, Decimal]:
    """Return the temperatures to be tested. A declared cut-out narrows them, but never past 20 °C."""
    low = COLDEST_C if report.stops_below_c is None else min(max(report.stops_below_c, COLDEST_C), ROOM_C)
    high = HOTTEST_C if report.stops_above_c is None else max(min(report.stops_above_c, HOTTEST_C), ROOM_C)
    return low, high


def drift_ppm(report: StabilityReport, point: StabilityPoint) -> Decimal:
    return (point.measured_hz - report.frequency_hz) * 10**6 / report.frequency_hz


def set_point(report: StabilityReport, point: StabilityPoint) -> tuple[Decimal, Decimal]:
    """Return the temperature and voltage that a reading such as −30.2 °C or 84.9% was meant to be at."""
    degrees, percent = point.temperature_c, point.voltage_percent
    steps = (*required_range_c(report), round(degrees / LARGEST_STEP_C, 0) * LARGEST_STEP_C)
    nearest_c = min(steps, key=lambda step: abs(step - degrees))
    voltages = map(Decimal, (LOW_PERCENT, NORMAL_PERCENT, HIGH_PERCENT))
    nearest_percent = min(voltages, key=lambda voltage: abs(voltage - percent))
    return (
        nearest_c if abs(nearest_c - degrees) < CHAMBER_TOLERANCE_C else degrees,
        nearest_percent if abs(nearest_percent - percent) <= SUPPLY_TOLERANCE_PERCENT else percent,
    )
