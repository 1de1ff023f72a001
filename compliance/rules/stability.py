"""§24.135 and §2.1055: the carrier stays within ±1 ppm over temperature and supply voltage."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import pairwise

from compliance.case import Case
from compliance.evidence import StabilityPoint, StabilityReport
from compliance.figures import exact, listed, mhz, number
from compliance.findings import Check, Finding, Outcome
from compliance.readings import Reading

RULE = "47 CFR 24.135"
LIMIT_PPM = 1
COLDEST_C, HOTTEST_C, ROOM_C, LARGEST_STEP_C = Decimal(-30), Decimal(50), Decimal(20), 10
LOW_PERCENT, NORMAL_PERCENT, HIGH_PERCENT = 85, 100, 115


def check(case: Case) -> Iterator[Finding]:
    verdicts: dict[str, Finding] = {}
    for station in case.stations:
        for name in dict.fromkeys(transmitter.equipment for transmitter in station.transmitters):
            if name not in verdicts:
                equipment = case.filing.equipment.get(name)
                if equipment and equipment.stability:
                    verdicts[name] = judge_report(equipment.stability, name)
                else:
                    verdicts[name] = _no_evidence(name)
            yield verdicts[name].about(station.name)


def _no_evidence(name: str) -> Finding:
    return Finding(
        None,
        Check.STABILITY,
        Outcome.REVIEW,
        f"{RULE}(a)",
        (
            f"{name} has no stability measurements on file."
            if name
            else "No equipment is named, so stability is not shown."
        ),
        limit=LIMIT_PPM,
        unit="ppm",
        remedy="Name equipment measured from −30 to +50 °C, and at 85% and 115% of rated voltage.",
        details={"equipment": name or None},
    )


def judge_report(report: StabilityReport, equipment: str = "") -> Finding:
    low, high = required_range_c(report)
    in_range = [point for point in report.points if low <= point.temperature_c <= high]
    at_normal = [point for point in in_range if point.voltage_percent == NORMAL_PERCENT]
    varied = [
        point
        for point in in_range
        if not report.battery
        and point.voltage_percent != NORMAL_PERCENT
        and LOW_PERCENT <= point.voltage_percent <= HIGH_PERCENT
    ]
    counted = at_normal + [point for point in varied if point.temperature_c == ROOM_C]
    corners = [point for point in varied if point.temperature_c != ROOM_C and _is_out(report, point)]
    missing = _missing_points(report, counted, low, high)
    worst = max(counted, key=lambda point: abs(drift_ppm(report, point)), default=None)

    paragraph = "(b)" if report.battery else "(a)"
    finding = Finding(None, Check.STABILITY, Outcome.PASS, RULE + paragraph, "", limit=LIMIT_PPM, unit="ppm")
    finding.details = {
        "equipment": equipment or None,
        "frequency_hz": report.frequency_hz,
        "range_c": [float(low), float(high)],
        "missing": missing,
    }
    subject = equipment or "The transmitter"
    sentences = [f"{subject} has no measurement in the required range."]
    if worst:
        finding.measured = float(abs(drift_ppm(report, worst)))
        finding.details.update(
            temperature_c=float(worst.temperature_c), voltage_percent=float(worst.voltage_percent)
        )
        sentences = [f"{subject} drifts at worst {_describe(report, worst)}; §24.135 allows ±1 ppm."]
    if (low, high) != (COLDEST_C, HOTTEST_C):
        sentences.append(
            f"It is declared to stop transmitting outside {_celsius(low)} to {_celsius(high)} (§24.135(c))."
        )
    if missing:
        finding.outcome, finding.remedy = Outcome.REVIEW, f"Measure at {listed(missing)}."
        sentences.append(f"The evidence lacks {listed(missing)}.")
    if corners:
        finding.outcome = Outcome.REVIEW
        sentences.append(f"It also drifts {_describe(report, corners[0])}.")
    if worst and _is_out(report, worst):
        finding.outcome = Outcome.FAIL
        finding.remedy, finding.details["remedy"] = _remedy(report, counted, missing)
    finding.message = " ".join(sentences)
    return finding.resting_on(Reading.UNPRESCRIBED_CORNER) if corners else finding


def required_range_c(report: StabilityReport) -> tuple[Decimal, Decimal]:
    """A declared cut-out narrows the range, though never past room temperature."""
    low = COLDEST_C if report.stops_below_c is None else min(max(report.stops_below_c, COLDEST_C), ROOM_C)
    high = HOTTEST_C if report.stops_above_c is None else max(min(report.stops_above_c, HOTTEST_C), ROOM_C)
    return low, high


def drift_ppm(report: StabilityReport, point: StabilityPoint) -> Decimal:
    return (point.measured_hz - report.frequency_hz) * 10**6 / report.frequency_hz


def _is_out(report: StabilityReport, point: StabilityPoint) -> bool:
    return abs(drift_ppm(report, point)) > LIMIT_PPM


def _celsius(degrees: Decimal) -> str:
    return f"{exact(float(degrees))} °C"


def _describe(report: StabilityReport, point: StabilityPoint) -> str:
    ppm = number(float(drift_ppm(report, point)), 2, against=(-LIMIT_PPM, LIMIT_PPM))
    hertz = number(float(point.measured_hz - report.frequency_hz))
    conditions = f"{_celsius(point.temperature_c)} and {exact(float(point.voltage_percent))}% voltage"
    return f"{ppm} ppm ({hertz} Hz from {mhz(report.frequency_hz)}) at {conditions}"


def _missing_points(
    report: StabilityReport, counted: list[StabilityPoint], low: Decimal, high: Decimal
) -> list[str]:
    tested = {point.temperature_c for point in counted if point.voltage_percent == NORMAL_PERCENT}
    wanted = {low, high} - tested
    for below, above in pairwise(sorted(tested | {low, high})):
        if above - below > LARGEST_STEP_C:
            steps = range(int(COLDEST_C), int(HOTTEST_C), LARGEST_STEP_C)
            wanted |= {Decimal(degrees) for degrees in steps if below < degrees < above}
    missing = [_celsius(degrees) for degrees in sorted(wanted)]
    if not report.battery:
        voltages = {point.voltage_percent for point in counted}
        missing += [
            f"{percent}% voltage at 20 °C"
            for percent in (LOW_PERCENT, HIGH_PERCENT)
            if percent not in voltages
        ]
    return missing


def _remedy(
    report: StabilityReport, counted: list[StabilityPoint], missing: list[str]
) -> tuple[str, dict[str, float]]:
    allowed_hz = report.frequency_hz * LIMIT_PPM // 10**6
    figures: dict[str, float] = {"within_hz": allowed_hz}
    sentence = f"Hold the carrier within ±{allowed_hz:,} Hz and measure again"
    out = {point.temperature_c for point in counted if _is_out(report, point)}
    coldest_out = max((degrees for degrees in out if degrees <= ROOM_C), default=COLDEST_C - 1)
    hottest_out = min((degrees for degrees in out if degrees >= ROOM_C), default=HOTTEST_C + 1)
    sound = [point.temperature_c for point in counted if coldest_out < point.temperature_c < hottest_out]
    if sound and min(sound) <= ROOM_C <= max(sound) and not missing:
        figures.update(stops_below_c=float(min(sound)), stops_above_c=float(max(sound)))
        sentence += (
            f", or make the transmitter stop outside {_celsius(min(sound))} to {_celsius(max(sound))} and"
            " declare so"
        )
    return f"{sentence}." + (f" Include {listed(missing)}." if missing else ""), figures
