from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import pairwise

from compliance.filings.evidence import UNSTATED_END_POINT, Equipment, StabilityPoint, StabilityReport
from compliance.judging.certified_radios import by_certification
from compliance.judging.earlier_failures import unanswered_failures
from compliance.judging.examination import Examination
from compliance.judging.findings import Check, Outcome
from compliance.judging.rule import Judged, Verdict
from compliance.rules.stability import law


@dataclass(slots=True, eq=False)
class Drift(Verdict):
    equipment: str
    report: StabilityReport | None = None
    worst: StabilityPoint | None = None
    corner: StabilityPoint | None = None
    """A point over the limit with both temperature and voltage varied."""
    missing_c: list[Decimal] = field(default_factory=list)
    missing_percent: list[int] = field(default_factory=list)
    sound_range_c: tuple[Decimal, Decimal] | None = None
    """The temperatures within which a failing transmitter would pass, if it stopped outside them."""
    replaced: list["Drift"] = field(default_factory=list)
    """Failures in reports that this one replaced."""
    beyond: list[StabilityPoint] = field(default_factory=list)
    """Points over the limit, in conditions that the rule does not ask for."""
    is_near_set_points: bool = False
    is_short_for_a_base: bool = False
    """Whether a base station's report claims a battery, or a narrower range of temperatures."""

    @property
    def shows_a_fault(self) -> bool:
        """Whether a report speaks against the radio, so that no certification can settle the matter."""
        return bool(self.failures() or self.corner or self.is_short_for_a_base)

    def failures(self) -> list[tuple[str, tuple[float, ...], float]]:
        """Return the digest, worst conditions and drift there of each report that fails or failed."""
        return [
            (
                drift.report.digest,
                tuple(map(float, law.set_point(drift.report, drift.worst))),
                float(abs(law.drift_ppm(drift.report, drift.worst))),
            )
            for drift in (self, *self.replaced)
            if drift.outcome is Outcome.FAIL and drift.report and drift.worst
        ]

    def reaches(self, conditions: tuple[float, ...]) -> bool:
        """Return whether the report had to cover this temperature and voltage."""
        assert self.report
        (degrees, percent), (low, high) = conditions, law.required_range_c(self.report)
        return low <= degrees <= high and (percent == law.NORMAL_PERCENT or not self.report.battery)


def judge(examination: Examination) -> Iterator[Judged]:
    stations, equipment = examination.stations, examination.filing.equipment
    uses = list(zip(stations.equipment.tolist(), stations.acts_as_base.tolist(), strict=True))
    verdicts = {
        (name, is_base): _of_equipment(name, equipment.get(name) or Equipment(name), is_base)
        for name, is_base in dict.fromkeys(uses)
    }
    is_in_a_base: dict[tuple[int, str], bool] = {}
    certified, owners = by_certification(examination), stations.owner.tolist()
    for row, (index, (name, is_base)) in enumerate(zip(owners, uses, strict=True)):
        if row not in certified or verdicts[name, is_base].shows_a_fault:
            is_in_a_base[index, name] = is_base or is_in_a_base.get((index, name), False)
    yield from ((index, verdicts[name, is_base]) for (index, name), is_base in is_in_a_base.items())
    yield from dict.fromkeys((owners[row], verdict) for row, verdict in certified.items())
    yield from unanswered_failures(examination, Check.STABILITY, lambda row: [verdicts[uses[row]]], certified)


def _of_equipment(name: str, equipment: Equipment, is_base: bool) -> Drift:
    report = equipment.stability
    drift = of_report(report, name) if report else Drift(name, outcome=Outcome.REVIEW)
    drift.cause = f"equipment {equipment.key}"
    full_range_c = law.COLDEST_C, law.HOTTEST_C
    if report and is_base and (report.battery or law.required_range_c(report) != full_range_c):
        drift.is_short_for_a_base, drift.cause = True, f"{drift.cause} in a base station"
        drift.outcome = Outcome.FAIL if drift.outcome is Outcome.FAIL else Outcome.REVIEW
    if is_base:
        drift.sound_range_c = None  # a narrower range would be no way out
    if drift.outcome is not Outcome.FAIL:
        earlier = (of_report(replaced, name) for replaced in equipment.replaced_reports)
        drift.replaced = [former for former in earlier if former.outcome is Outcome.FAIL]
        drift.outcome = Outcome.REVIEW if drift.replaced else drift.outcome
    return drift


def of_report(report: StabilityReport, equipment: str) -> Drift:
    low, high = law.required_range_c(report)
    set_at = {point: law.set_point(report, point) for point in report.points}
    in_range = [point for point in report.points if low <= set_at[point][0] <= high]
    at_normal = [point for point in in_range if set_at[point][1] == law.NORMAL_PERCENT]
    varied = [
        point
        for point in in_range
        if not report.battery
        and (percent := set_at[point][1]) != law.NORMAL_PERCENT
        and (law.LOW_PERCENT <= percent <= law.HIGH_PERCENT or percent == UNSTATED_END_POINT)
    ]
    at_room = [point for point in varied if set_at[point][0] == law.ROOM_C and point.voltage_percent]
    corners = [point for point in varied if set_at[point][0] != law.ROOM_C or not point.voltage_percent]
    counted = at_normal + at_room
    voltages, judged = {set_at[point][1] for point in counted}, {*counted, *varied}
    read_at = {point.temperature_c for point in at_normal if low <= point.temperature_c <= high}

    def worst(points: Iterable[StabilityPoint]) -> StabilityPoint | None:
        return max(points, key=lambda point: abs(law.drift_ppm(report, point)), default=None)

    is_inexact = any(set_at[point] != (point.temperature_c, point.voltage_percent) for point in counted)
    drift = Drift(
        equipment,
        report,
        worst(counted),
        worst(point for point in corners if _is_out(report, point)),
        _missing_temperatures({set_at[point][0] for point in at_normal} | read_at, low, high),
        [] if report.battery else [p for p in (law.LOW_PERCENT, law.HIGH_PERCENT) if p not in voltages],
        beyond=[point for point in report.points if point not in judged and _is_out(report, point)],
        is_near_set_points=is_inexact,
        outcome=Outcome.PASS,
    )
    has_gaps = bool(drift.missing_c or drift.missing_percent)
    if drift.worst and _is_out(report, drift.worst):
        drift.outcome, drift.sound_range_c = Outcome.FAIL, None if has_gaps else _sound_range(report, counted)
    elif has_gaps or drift.corner:
        drift.outcome = Outcome.REVIEW
    return drift


def _is_out(report: StabilityReport, point: StabilityPoint) -> bool:
    return abs(law.drift_ppm(report, point)) > law.LIMIT_PPM


def _missing_temperatures(tested: set[Decimal], low: Decimal, high: Decimal) -> list[Decimal]:
    wanted = {low, high} - tested
    for below, above in pairwise(sorted(tested | {low, high})):
        if above - below > law.LARGEST_STEP_C:
            steps = range(int(law.COLDEST_C), int(law.HOTTEST_C), law.LARGEST_STEP_C)
            wanted |= {Decimal(degrees) for degrees in steps if below < degrees < above}
    return sorted(wanted)


def _sound_range(report: StabilityReport, counted: list[StabilityPoint]) -> tuple[Decimal, Decimal] | None:
    degrees_of = {point: law.set_point(report, point)[0] for point in counted}
    out = {degrees_of[point] for point in counted if _is_out(report, point)}
    coldest_out = max((degrees for degrees in out if degrees <= law.ROOM_C), default=law.COLDEST_C - 1)
    hottest_out = min((degrees for degrees in out if degrees >= law.ROOM_C), default=law.HOTTEST_C + 1)
    sound = [degrees for degrees in degrees_of.values() if coldest_out < degrees < hottest_out]
    return (min(sound), max(sound)) if sound and min(sound) <= law.ROOM_C <= max(sound) else None
