from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from compliance.figures import counted, exact, listed, mhz, number
from compliance.filings.evidence import UNSTATED_END_POINT, StabilityPoint, StabilityReport
from compliance.judging import earlier_failures
from compliance.judging.certified_radios import Certified
from compliance.judging.certified_wording import (
    certified_gist,
    explain_certified,
    summarise_certified,
    without_test_data,
)
from compliance.judging.earlier_failures import EARLIER_FAILURE, EarlierFailure, explain_earlier_failure
from compliance.judging.findings import Check, Finding, Outcome
from compliance.judging.rule import Gist
from compliance.readings import Reading
from compliance.rules.stability import law
from compliance.rules.stability.judgement import Drift


def explain(drift: Drift | Certified | EarlierFailure) -> Finding:
    if isinstance(drift, Certified):
        return explain_certified(drift, Check.STABILITY, f"{law.RULE}(a)", "frequency stability")
    if isinstance(drift, EarlierFailure):
        how = f"it drifted {figures(drift.failure.figure, None)[0]} ppm"
        return explain_earlier_failure(drift, f"{law.RULE}(a)", how)
    finding = _of_report(drift, drift.report) if drift.report else _no_evidence(drift.equipment)
    failures = [(former.report, former.worst) for former in drift.replaced if former.report and former.worst]
    if failures:
        report, point = max(failures, key=lambda failure: abs(law.drift_ppm(*failure)))
        finding.add_sentence(
            f"Measurements that were replaced after filing failed, with {_describe(report, point)}."
        )
        finding.details["former"] = {"outcome": "fail", "measured": float(abs(law.drift_ppm(report, point)))}
        finding.remedy = finding.remedy or "Explain the new measurements to an examiner, or file a revision."
    return finding


def _no_evidence(name: str) -> Finding:
    finding = Finding(None, Check.STABILITY, Outcome.REVIEW, f"{law.RULE}(a)", "", None, law.LIMIT_PPM, "ppm")
    how = "measurements from −30 to +50 °C, and at 85% and 115% of rated voltage"
    return without_test_data(finding, name, "stability measurements", how)


def _of_report(drift: Drift, report: StabilityReport) -> Finding:
    low, high = law.required_range_c(report)
    missing = [*map(_celsius, drift.missing_c), *(f"{p}% voltage at 20 °C" for p in drift.missing_percent)]
    rule = law.RULE + ("(b)" if report.battery else "(a)")
    finding = Finding(None, Check.STABILITY, drift.outcome, rule, "", limit=law.LIMIT_PPM, unit="ppm")
    finding.details = {
        "equipment": drift.equipment or None,
        "frequency_hz": report.frequency_hz,
        "range_c": [float(low), float(high)],
        "missing": missing,
    }
    subject = drift.equipment or "The transmitter"
    sentences = [f"{subject} has no measurement in the required range."]
    if worst := drift.worst:
        finding.measured = float(abs(law.drift_ppm(report, worst)))
        finding.details.update(
            temperature_c=float(worst.temperature_c), voltage_percent=float(worst.voltage_percent)
        )
        sentences = [f"{subject} drifts at worst {_describe(report, worst)}; §24.135 allows ±1 ppm."]
    if (low, high) != (law.COLDEST_C, law.HOTTEST_C):
        sentences.append(
            f"It is declared to stop transmitting outside {_celsius(low)} to {_celsius(high)} (§24.135(c))."
        )
    if missing:
        finding.remedy = f"Measure at {listed(missing)}."
        sentences.append(f"The evidence lacks {listed(missing)}.")
    if drift.is_short_for_a_base:
        claim = "it runs on a battery" if report.battery else "it stops outside that range"
        sentences.append(f"It is in a base station, so an examiner must judge the claim that {claim}.")
        finding.details["short_for_a_base"] = True
        finding.remedy = "Measure from −30 to +50 °C and at 85% and 115% of rated voltage, with no exception."
    if drift.corner:
        sentences.append(f"It also drifts {_describe(report, drift.corner)}.")
    if drift.beyond:
        point = max(drift.beyond, key=lambda point: abs(law.drift_ppm(report, point)))
        others = len(drift.beyond) - 1
        more = f", and is over the limit at {counted(others, 'more point')}" if others else ""
        sentences.append(f"Outside the required conditions it drifts {_describe(report, point)}{more}.")
    if drift.outcome is Outcome.FAIL:
        finding.remedy, finding.details["remedy"] = _remedy(report, drift.sound_range_c, missing)
    finding.message = " ".join(sentences)
    applies = {
        Reading.UNPRESCRIBED_CORNER: drift.corner,
        Reading.SET_POINTS: drift.is_near_set_points,
        Reading.BASE_IN_ALL_WEATHERS: drift.is_short_for_a_base,
    }
    return finding.resting_on(*(reading for reading, applied in applies.items() if applied))


def figures(ppm: float, limit: float | None) -> tuple[str, str]:
    return number(ppm, 2, against=(-law.LIMIT_PPM, law.LIMIT_PPM)), str(law.LIMIT_PPM)


def _celsius(degrees: Decimal) -> str:
    return f"{exact(float(degrees))} °C"


def _describe(report: StabilityReport, point: StabilityPoint) -> str:
    ppm, _ = figures(float(law.drift_ppm(report, point)), None)
    hertz = number(float(point.measured_hz - report.frequency_hz))
    is_end_point = point.voltage_percent == UNSTATED_END_POINT
    supply = "the battery's end point" if is_end_point else f"{exact(float(point.voltage_percent))}% voltage"
    conditions = f"{_celsius(point.temperature_c)} and {supply}"
    return f"{ppm} ppm ({hertz} Hz from {mhz(report.frequency_hz)}) at {conditions}"


def _remedy(
    report: StabilityReport, sound_c: tuple[Decimal, Decimal] | None, missing: list[str]
) -> tuple[str, dict[str, float]]:
    allowed_hz = report.frequency_hz * law.LIMIT_PPM // 10**6
    ways: dict[str, float] = {"within_hz": allowed_hz}
    sentence = f"Hold the carrier within ±{allowed_hz:,} Hz and measure again"
    if sound_c:
        low, high = sound_c
        ways.update(stops_below_c=float(low), stops_above_c=float(high))
        span = f"{_celsius(low)} to {_celsius(high)}"
        sentence += f", or make the transmitter stop outside {span} and declare so"
    return f"{sentence}." + (f" Include {listed(missing)}." if missing else ""), ways


def summarise(part: Mapping[str, Any]) -> tuple[str, str] | None:
    is_earlier = part["details"].get("doubt") == EARLIER_FAILURE
    return earlier_failures.SUMMARY if is_earlier else summarise_certified(part)


def gist(finding: Mapping[str, Any], is_shared: bool) -> Gist:
    details, name = finding["details"], finding["details"]["equipment"] or ""
    if words := certified_gist(finding, is_shared, "stability"):
        return words
    if details.get("doubt") == EARLIER_FAILURE:
        return "the site's former equipment drifted too far", details["former_equipment"]
    if "missing" not in details:
        return ("no stability measurements", name) if name else ("no radio model or FCC ID", "")
    if finding["outcome"] == Outcome.FAIL or "doubt" in details:
        return f"drifts {figures(finding['measured'], None)[0]} ppm, limit {law.LIMIT_PPM} ppm", name
    if "former" in details:
        return "replaced measurements had failed", name
    if details["missing"]:
        return f"{counted(len(details['missing']), 'stability measurement')} missing", name
    if "short_for_a_base" in details:
        return "tested as a portable, used as a base station", name
    return "drifts outside the required conditions", name
