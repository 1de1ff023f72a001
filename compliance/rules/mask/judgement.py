from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from compliance.arrays import settled
from compliance.authorised_band import BANDS, NO_BAND, Band
from compliance.evidence import Equipment, MaskTrace
from compliance.examination import Examination
from compliance.findings import Outcome
from compliance.rule import Judged, Verdict
from compliance.rules.mask import law
from compliance.rules.mask.placement import Placed, Span, Zone, merged


class Point(NamedTuple):
    margin_db: float
    offset_hz: float
    down_db: float
    required_db: float
    trace: str
    rbw_hz: float


@dataclass(slots=True, eq=False, kw_only=True)
class Shown(Verdict):
    """By itself, it says that there is no trace, or no band to place one round."""

    frequency_hz: int
    equipment: str | None = None
    traces: Sequence[MaskTrace] = ()
    band: Band | None = None
    withdrawn: list[tuple[MaskTrace, Point]] = field(default_factory=list)
    """Traces that failed before they were withdrawn, each with its worst point."""


@dataclass(slots=True, eq=False, kw_only=True)
class InZone(Shown):
    zone: Zone
    centre_hz: int
    authorised_hz: float
    extra_db: float
    worst: Point | None
    bare_sides: list[str]
    examined: Span | None
    unfit: list[Placed]
    """Traces whose carrier disagrees with the declared power. They can neither pass nor fail."""


def judge(examination: Examination) -> Iterator[Judged]:
    stations, filing = examination.stations, examination.filing
    verdicts: dict[tuple[str, int, int], Sequence[Shown]] = {}
    for transmitter, owner, band in zip(
        stations.transmitters, stations.owner.tolist(), examination.band_fit.band.tolist(), strict=True
    ):
        name, hertz = transmitter.equipment, transmitter.frequency_hz
        if (name, hertz, band) not in verdicts:
            equipment = filing.equipment.get(name) or Equipment(name)
            around = None if band == NO_BAND else BANDS[band]
            verdicts[name, hertz, band] = _of(name, equipment, hertz, around, filing.extra_attenuation_db)
        yield from ((owner, verdict) for verdict in verdicts[name, hertz, band])


def _of(name: str, equipment: Equipment, hertz: int, band: Band | None, extra_db: float) -> Sequence[Shown]:
    def zones(*traces: MaskTrace) -> list[InZone]:
        return of_traces(traces, hertz, band.centre_hz, band.width_hz, extra_db) if band and traces else []

    judged = sorted(zones(*equipment.traces), key=lambda one: one.worst.margin_db if one.worst else np.inf)
    verdicts: Sequence[Shown] = judged or [
        Shown(outcome=Outcome.REVIEW, frequency_hz=hertz, traces=equipment.traces)
    ]
    lead = verdicts[0]
    if lead.outcome is not Outcome.FAIL:
        for trace in equipment.withdrawn_traces:
            failed = (z.worst for z in zones(*equipment.traces, trace) if z.outcome is Outcome.FAIL)
            if worst := min(filter(None, failed), default=None):
                lead.outcome = Outcome.REVIEW
                lead.withdrawn.append((trace, worst))
    is_placed = bool(equipment.traces or lead.withdrawn)
    where = f" at {hertz} in {band and (band.low_hz, band.high_hz)}" if is_placed else ""
    for verdict in verdicts:
        verdict.equipment, verdict.band, verdict.cause = name, band, f"equipment {equipment.key}{where}"
    return verdicts


def of_traces(
    traces: Sequence[MaskTrace], carrier_hz: int, centre_hz: int, authorised_hz: float, extra_db: float
) -> list[InZone]:
    """The near zone and what lies beyond it, for a carrier in a band centred on `centre_hz`."""
    near_hz = law.near_zone_khz(authorised_hz) * 1000
    placed = [Placed(trace, carrier_hz - centre_hz, authorised_hz) for trace in traces]
    verdicts = []
    for zone in (
        Zone("near", "(i)", 0, near_hz, law.NEAR_ZONE_RBW_HZ),
        Zone("far", "(ii)", near_hz, np.inf, law.FAR_ZONE_RBW_HZ),
    ):
        spans = {one: one.spans(zone) for one in placed}
        points = {one: p for one in placed if (p := _worst_point(one, zone, spans, authorised_hz, extra_db))}
        worst = min((point for one, point in points.items() if one.shows_carrier), default=None)
        bare, examined = _coverage(zone, merged([s for some in spans.values() for s in some]), authorised_hz)
        in_doubt = bare or worst is None or any(not one.shows_carrier for one in points)
        fails = worst is not None and worst.margin_db < 0
        verdict = InZone(
            outcome=Outcome.FAIL if fails else Outcome.REVIEW if in_doubt else Outcome.PASS,
            breaks_condition=fails and extra_db > 0,
            frequency_hz=carrier_hz,
            traces=traces,
            zone=zone,
            centre_hz=centre_hz,
            authorised_hz=authorised_hz,
            extra_db=extra_db,
            worst=worst,
            bare_sides=bare,
            examined=examined,
            unfit=[one for one in placed if not one.shows_carrier and (bare or not worst or one in points)],
        )
        verdicts.append(verdict)
    return verdicts


def _coverage(zone: Zone, covered: list[Span], authorised_hz: float) -> tuple[list[str], Span | None]:
    """The sides that lack evidence, and how far the traces reach in the far zone."""
    inner, outer = authorised_hz / 2 + zone.from_hz, authorised_hz / 2 + zone.must_reach_hz
    sides = {"below": (-outer, -inner), "above": (inner, outer)}
    bare = [
        side for side, (low, high) in sides.items() if not any(a <= low and high <= b for a, b in covered)
    ]
    if zone.name == "near" or bare:
        return bare, None
    # A hole anywhere between the traces' ends could hide a spur.
    holes = [(a[1], b[0]) for a, b in pairwise(covered)]
    bare = [
        side
        for side, sign in (("below", -1), ("above", 1))
        if any(min(sign * a, sign * b) >= inner for a, b in holes)
    ]
    return bare, (covered[0][0], covered[-1][1])


def _worst_point(
    one: Placed, zone: Zone, spans: dict[Placed, list[Span]], authorised_hz: float, extra_db: float
) -> Point | None:
    judged = one.known & (one.edge_hz > zone.from_hz) & (one.edge_hz <= zone.to_hz)
    narrower = merged(
        [span for other in spans if other.trace.rbw_hz < one.trace.rbw_hz for span in spans[other]]
    )
    if narrower:
        lows, highs = np.array(narrower).T
        span = np.searchsorted(lows, one.offset_hz, side="right") - 1
        judged &= (span < 0) | (one.offset_hz > highs[span])
    if not judged.any():
        return None
    required = (
        law.required_attenuation_db(one.edge_hz[judged] / 1000, authorised_hz, one.trace.power_w) + extra_db
    )
    measured = one.attenuation_db[judged]
    margins = (measured - required).round(8) + 0.0
    worst = margins.argmin()
    if margins[worst] >= 0 and not spans[one]:
        return None  # a trace that is no good for this zone can show a failure, but never a pass
    margin, offset, down, needed = settled(
        [margins[worst], one.offset_hz[judged][worst], measured[worst], required[worst]]
    ).tolist()
    return Point(margin, offset, down, needed, one.trace.name, one.trace.rbw_hz)
