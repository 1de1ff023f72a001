from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from compliance.arrays import Floats, settled
from compliance.filings.evidence import Equipment, MaskTrace
from compliance.filings.stations import Transmitter
from compliance.judging.certified_radios import Certified, by_certification
from compliance.judging.earlier_failures import unanswered_failures
from compliance.judging.examination import Examination
from compliance.judging.findings import Check, Outcome
from compliance.judging.rule import Judged, Verdict
from compliance.rules.mask import law
from compliance.rules.mask.applicability import Use, is_as_strong, rests_on_unknown_gain, shortfalls
from compliance.rules.mask.placement import PlacedTrace, Span, Zone, merged
from compliance.spectrum.authorised_band import BANDS, NO_BAND, Band
from compliance.spectrum.channel_plan import segments_under


class Point(NamedTuple):
    margin_db: float
    offset_hz: float
    down_db: float
    required_db: float
    trace: str
    rbw_hz: float
    digest: str


@dataclass(slots=True, eq=False, kw_only=True)
class MaskVerdict(Verdict):
    """A verdict on the mask. One that is not an `InZone` means no trace, or no band to place one round."""

    frequency_hz: int
    equipment: str | None = None
    traces: Sequence[MaskTrace] = ()
    band: Band | None = None
    withdrawn: list[tuple[MaskTrace, Point]] = field(default_factory=list)
    """Traces that failed before they were withdrawn, each with its worst point."""
    short: list[tuple[MaskTrace, tuple[str, ...]]] = field(default_factory=list)
    """Traces that are needed but cannot pass this `use`, each with what it lacks."""
    use: Use | None = None
    assumes_gain: bool = False

    @property
    def lacks(self) -> list[str]:
        return sorted({kind for _, kinds in self.short for kind in kinds})

    @property
    def shows_a_fault(self) -> bool:
        """Whether a trace speaks against the radio, so that no certification can settle the matter."""
        return bool(self.failures() or getattr(self, "unfit", None))

    def failures(self) -> list[tuple[str, tuple[float, ...], float]]:
        """Return the digest, worst offset and decibels over the mask of each trace that fails or failed."""
        centre_hz = self.band.centre_hz if self.band else self.frequency_hz
        points = [getattr(self, "failing_point", None), *(point for _, point in self.withdrawn)]
        return [
            (point.digest, (centre_hz + point.offset_hz - self.frequency_hz,), -point.margin_db)
            for point in points
            if point
        ]


@dataclass(slots=True, eq=False, kw_only=True)
class InZone(MaskVerdict):
    zone: Zone
    centre_hz: int
    authorised_hz: float
    extra_db: float
    worst: Point | None
    blurred: Point | None
    """A failure in a trace whose place was taken by a finer one that is not modulated."""
    bare_sides: list[str]
    examined: Span | None
    unfit: list[PlacedTrace]
    """Traces whose carrier disagrees with the declared power. They can neither pass nor fail."""
    repeats_shortfalls: bool = False

    @property
    def failing_point(self) -> Point | None:
        return self.worst if self.outcome is Outcome.FAIL else self.blurred

    def reaches(self, offset_hz: tuple[float, ...]) -> bool:
        """Return whether the traces reach this offset from the carrier. Only the far zone can fall short."""
        from_centre_hz = self.frequency_hz + offset_hz[0] - self.centre_hz
        return self.examined is None or self.examined[0] <= from_centre_hz <= self.examined[1]


Shortfalls = Mapping[MaskTrace, tuple[str, ...]]
"""What keeps each trace from passing a station. One that is not listed lacks nothing."""


def judge(examination: Examination) -> Iterator[Judged]:
    stations, equipment = examination.stations, examination.filing.equipment
    bands, extras_db = examination.band_fit.band.tolist(), _extra_attenuation_db(examination).tolist()
    of_equipment = cache(lambda name: equipment.get(name) or Equipment(name))
    zones = cache(lambda name, *placing: _judge_equipment(name, of_equipment(name), *placing))

    @cache
    def of_transmitter(transmitter: Transmitter, band: int, extra_db: float) -> Sequence[MaskVerdict]:
        name, use = transmitter.equipment, Use.of(transmitter)
        traces = of_equipment(name).traces
        lacking = tuple(shortfalls(trace, use, traces) for trace in traces)
        around = None if band == NO_BAND else BANDS[band]
        passing = [trace for trace, lacks in zip(traces, lacking, strict=True) if not lacks]
        assumes_gain = rests_on_unknown_gain(transmitter, passing)
        verdicts = zones(name, transmitter.frequency_hz, around, extra_db, lacking, assumes_gain)
        return [replace(zone, use=use) if zone.short else zone for zone in verdicts]

    def verdicts_of(row: int) -> Sequence[MaskVerdict]:
        return of_transmitter(stations.transmitters[row], bands[row], extras_db[row])

    certified, beside = by_certification(examination), cache(_beside_certification)
    for row, owner in enumerate(stations.owner.tolist()):
        verdicts: Sequence[Verdict] = verdicts_of(row)
        if row in certified:
            verdicts = beside(certified[row], tuple(verdicts_of(row)), extras_db[row])
        yield from ((owner, verdict) for verdict in verdicts)
    yield from unanswered_failures(examination, Check.MASK, verdicts_of, certified)


def _beside_certification(
    certified: Certified, traced: tuple[MaskVerdict, ...], extra_db: float
) -> Sequence[Verdict]:
    """Return the verdict on the FCC ID, with those on the traces that it cannot stand in for."""
    if extra_db and certified.outcome is not Outcome.FAIL:
        if traced[0].traces:
            return [*traced, certified]
        if certified.outcome is Outcome.PASS:
            certified = certified.under_condition(extra_db)
        else:  # accepting this review would otherwise accept the condition unseen
            certified = replace(certified, extra_db=extra_db)
    return [*(verdict for verdict in traced if verdict.shows_a_fault), certified]


def _extra_attenuation_db(examination: Examination) -> Floats:
    """Return, for each transmitter, the most that a condition on any of the holder's licences asks."""
    stations = examination.stations
    extra_db = np.full(len(stations.frequency_hz), float(examination.filing.extra_attenuation_db))
    for condition, is_bound in examination.station_conditions:
        extra_db = np.maximum(extra_db, condition.extra_attenuation_db * is_bound[stations.owner])
    for other, terms, is_there in examination.all_conditions_elsewhere:
        overlaps = segments_under(stations.frequency_hz, stations.bandwidth_millihertz) & other.segments != 0
        extra_db = np.maximum(extra_db, terms.extra_attenuation_db * (overlaps & is_there[stations.owner]))
    return extra_db


def _judge_equipment(
    name: str,
    equipment: Equipment,
    hertz: int,
    band: Band | None,
    extra_db: float,
    lacking: tuple[tuple[str, ...], ...],
    assumes_gain: bool,
) -> Sequence[MaskVerdict]:
    short = dict(zip(equipment.traces, lacking, strict=True))

    def zones(*traces: MaskTrace) -> list[InZone]:
        if not band or not traces:
            return []
        return of_traces(traces, hertz, band.centre_hz, band.width_hz, extra_db, short)

    judged = sorted(zones(*equipment.traces), key=lambda zone: zone.worst.margin_db if zone.worst else np.inf)
    verdicts: Sequence[MaskVerdict] = judged or [
        MaskVerdict(outcome=Outcome.REVIEW, frequency_hz=hertz, traces=equipment.traces)
    ]
    lead = verdicts[0]
    if lead.outcome is not Outcome.FAIL:
        for trace in equipment.withdrawn_traces:
            failed = (zone.failing_point for zone in zones(*equipment.traces, trace))
            of_this_trace = (point for point in failed if point and point.digest == trace.digest)
            if worst := min(of_this_trace, default=None):
                lead.outcome = Outcome.REVIEW
                lead.withdrawn.append((trace, worst))
    is_placed = bool(equipment.traces or lead.withdrawn)
    where = f" at {hertz} in {band and (band.low_hz, band.high_hz)}" if is_placed else ""
    for verdict in verdicts:
        lacks = "".join(f", no {kind}" for kind in verdict.lacks)
        verdict.equipment, verdict.band, verdict.assumes_gain = name, band, assumes_gain
        verdict.cause = f"equipment {equipment.key}{where}{lacks}"
    return verdicts


def of_traces(
    traces: Sequence[MaskTrace],
    carrier_hz: int,
    centre_hz: int,
    authorised_hz: float,
    extra_db: float,
    short: Shortfalls,
) -> list[InZone]:
    """Judge the near zone and the far zone, for a carrier in a band centred on `centre_hz`."""
    near_hz = law.near_zone_khz(authorised_hz) * 1000
    all_placed = [PlacedTrace(trace, carrier_hz - centre_hz, authorised_hz) for trace in traces]
    # Where there are traces of the station's band, those of the other band are not worth naming.
    named = [placed for placed in all_placed if "band" not in short.get(placed.trace, ())] or all_placed
    verdicts: list[InZone] = []
    for zone in (
        Zone("near", "(i)", 0, near_hz, law.NEAR_ZONE_RBW_HZ),
        Zone("far", "(ii)", near_hz, np.inf, law.FAR_ZONE_RBW_HZ),
    ):
        spans = {placed: placed.spans(zone) for placed in all_placed}
        passing = {placed: runs for placed, runs in spans.items() if not short.get(placed.trace)}
        points = _worst_points(zone, spans, passing.keys(), _narrower(spans), authorised_hz, extra_db)
        worst = min((point for placed, point in points.items() if placed.shows_carrier), default=None)
        covered = merged([span for runs in passing.values() for span in runs])
        bare, examined = _coverage(zone, covered, authorised_hz)
        in_doubt = bare or worst is None or any(not placed.shows_carrier for placed in points)
        fails = worst is not None and worst.margin_db < 0

        # A bare carrier in a finer trace may blur a failure, but does not disprove it.
        modulated = {
            placed: runs for placed, runs in spans.items() if "modulation" not in short.get(placed.trace, ())
        }
        blurred = None
        if not fails and len(modulated) < len(spans):
            again = _worst_points(zone, spans, (), _narrower(modulated), authorised_hz, extra_db)
            counting = (
                placed for placed in again if placed.shows_carrier and (placed in modulated or not in_doubt)
            )
            blurred = min((again[placed] for placed in counting), default=None)
        is_needed = bare or not worst
        verdict = InZone(
            outcome=Outcome.FAIL if fails else Outcome.REVIEW if in_doubt or blurred else Outcome.PASS,
            breaks_condition=fails and extra_db > 0,
            frequency_hz=carrier_hz,
            traces=traces,
            short=[
                (placed.trace, short[placed.trace]) for placed in named if is_needed and placed not in passing
            ],
            zone=zone,
            centre_hz=centre_hz,
            authorised_hz=authorised_hz,
            extra_db=extra_db,
            worst=worst,
            blurred=blurred,
            bare_sides=bare,
            examined=examined,
            unfit=[
                placed
                for placed in all_placed
                if not placed.shows_carrier and (is_needed or placed in points)
            ],
        )
        verdict.repeats_shortfalls = any(nearer.short == verdict.short for nearer in verdicts)
        verdicts.append(verdict)
    return verdicts


def _narrower(spans: Mapping[PlacedTrace, list[Span]]) -> Callable[[PlacedTrace], list[Span]]:
    """Return a function for the spans where finer traces, of a trace's band and power, take its place."""

    def instead_of(placed: PlacedTrace) -> list[Span]:
        finer = (other for other in spans if other.trace.rbw_hz < placed.trace.rbw_hz)
        return merged([s for other in finer if is_as_strong(other.trace, placed.trace) for s in spans[other]])

    return instead_of


def _coverage(zone: Zone, covered: list[Span], authorised_hz: float) -> tuple[list[str], Span | None]:
    """Return the sides that lack evidence, and how far the traces reach in the far zone."""
    inner, outer = authorised_hz / 2 + zone.from_hz, authorised_hz / 2 + zone.must_reach_hz
    sides = {"below": (-outer, -inner), "above": (inner, outer)}
    bare = [side for side, (lo, hi) in sides.items() if not any(a <= lo and hi <= b for a, b in covered)]
    if zone.name == "near" or bare:
        return bare, None
    # A hole anywhere between the traces' ends could hide a spur.
    holes = [(a[1], b[0]) for a, b in pairwise(covered)]
    signs = {"below": -1, "above": 1}
    bare = [side for side, sign in signs.items() if any(min(sign * a, sign * b) >= inner for a, b in holes)]
    return bare, (covered[0][0], covered[-1][1])


def _worst_points(
    zone: Zone,
    spans: Mapping[PlacedTrace, list[Span]],
    passing: Collection[PlacedTrace],
    narrower: Callable[[PlacedTrace], list[Span]],
    authorised_hz: float,
    extra_db: float,
) -> dict[PlacedTrace, Point]:
    """Return each trace's worst point. One unfit for the zone or the station counts only if it fails."""
    points = {
        placed: _worst_point(placed, zone, narrower(placed), authorised_hz, extra_db) for placed in spans
    }
    return {
        placed: point
        for placed, point in points.items()
        if point and (point.margin_db < 0 or (spans[placed] and placed in passing))
    }


def _worst_point(
    placed: PlacedTrace, zone: Zone, narrower: list[Span], authorised_hz: float, extra_db: float
) -> Point | None:
    judged = placed.known & (placed.edge_hz > zone.from_hz) & (placed.edge_hz <= zone.to_hz)
    if narrower:
        lows, highs = np.array(narrower).T
        span = np.searchsorted(lows, placed.offset_hz, side="right") - 1
        judged &= (span < 0) | (placed.offset_hz > highs[span])
    if not judged.any():
        return None
    edge_khz = placed.edge_hz[judged] / 1000
    required = law.required_attenuation_db(edge_khz, authorised_hz, placed.trace.power_w) + extra_db
    measured = placed.attenuation_db[judged]
    margins = (measured - required).round(8) + 0.0
    worst = margins.argmin()
    margin, offset, down, needed = settled(
        [margins[worst], placed.offset_hz[judged][worst], measured[worst], required[worst]]
    ).tolist()
    return Point(margin, offset, down, needed, placed.trace.name, placed.trace.rbw_hz, placed.trace.digest)
