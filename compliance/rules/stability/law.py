"""§24.135 and §2.1055: the carrier stays within ±1 ppm over temperature and supply voltage."""

from decimal import Decimal

from compliance.evidence import StabilityPoint, StabilityReport

RULE = "47 CFR 24.135"
LIMIT_PPM = 1
COLDEST_C, HOTTEST_C, ROOM_C, LARGEST_STEP_C = Decimal(-30), Decimal(50), Decimal(20), 10
LOW_PERCENT, NORMAL_PERCENT, HIGH_PERCENT = 85, 100, 115


def required_range_c(report: StabilityReport) -> tuple[Decimal, Decimal]:
    """A declared cut-out narrows the range, though never past room temperature."""
    low = COLDEST_C if report.stops_below_c is None else min(max(report.stops_below_c, COLDEST_C), ROOM_C)
    high = HOTTEST_C if report.stops_above_c is None else max(min(report.stops_above_c, HOTTEST_C), ROOM_C)
    return low, high


def drift_ppm(report: StabilityReport, point: StabilityPoint) -> Decimal:
    return (point.measured_hz - report.frequency_hz) * 10**6 / report.frequency_hz
