"""§24.133: emissions outside the authorised band, judged on analyser traces."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from compliance.arrays import Bools, Floats, settled
from compliance.authorised_band import BANDS, NO_BAND
from compliance.case import Case
from compliance.evidence import MaskTrace
from compliance.figures import exact, khz, listed, mhz, number, round_up
from compliance.findings import Check, Finding, Outcome
from compliance.readings import Reading
from compliance.rules import mask_limits as limits

RULE = "47 CFR 24.133"
# Points this far apart cannot show a near zone's slope, whatever the resolution bandwidth.
_COARSEST_NEAR_STEP_HZ = 2_500
_CARRIER_TOLERANCE_DB = 10

Span = tuple[float, float]


def check(case: Case) -> Iterator[Finding]:
    stations = case.stations
    verdicts: dict[tuple[str, int, int], list[Finding]] = {}
    for transmitter, owner, band in zip(
        stations.transmitters, stations.owner.tolist(), case.band_fit.band.tolist(), strict=True
    ):
        key = transmitter.equipment, transmitter.frequency_hz, band
        if key not in verdicts:
            verdicts[key] = _judge_transmitter(case, *key)
        yield from (verdict.about(stations.names[owner]) for verdict in verdicts[key])


def _judge_transmitter(case: Case, name: str, frequency_hz: int, band_index: int) -> list[Finding]:
    equipment = case.filing.equipment.get(name)
    if equipment and equipment.traces and band_index != NO_BAND:
        band = BANDS[band_index]
        extra_db = case.filing.extra_attenuation_db
        zones = judge_traces(equipment.traces, frequency_hz, band.centre_hz, band.width_hz, extra_db)
        for zone in zones:
            zone.details["equipment"] = name
        return sorted(zones, key=lambda zone: zone.details.get("margin_db", np.inf))
    remedy: str | None = "Name equipment with traces at 300 Hz resolution near the band and 30 kHz beyond."
    if equipment and equipment.traces:
        message, remedy = (
            f"{mhz(frequency_hz)} is in no authorised band, so no mask can be placed round it.",
            None,
        )
    elif name:
        message = f"{name} has no analyser trace on file."
    else:
        message = "No equipment is named, so the emission mask is not shown to be met."
    details = {"equipment": name or None}
    return [
        Finding(
            None, Check.MASK, Outcome.REVIEW, f"{RULE}(a)", message, unit="dB", remedy=remedy, details=details
        )
    ]


@dataclass(frozen=True)
class _Zone:
    name: str
    clause: str
    from_hz: float
    to_hz: float
    least_rbw_hz: int

    @property
    def must_reach_hz(self) -> float:
        """The far zone has no end, so a trace must see at least one resolution bandwidth into it."""
        return self.to_hz if np.isfinite(self.to_hz) else self.from_hz + self.least_rbw_hz


class _Placed:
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
        self.shows_carrier = self.carrier_down_db <= spread_db + _CARRIER_TOLERANCE_DB

    def spans(self, zone: _Zone) -> list[Span]:
        """Where this trace is good evidence for the zone: unbroken runs of readings."""
        if self.trace.rbw_hz < zone.least_rbw_hz or not self.shows_carrier:
            return []
        widest_step = max(
            self.trace.rbw_hz, _COARSEST_NEAR_STEP_HZ if np.isfinite(zone.to_hz) else 3 * self.step_hz
        )
        joined = self.known[:-1] & self.known[1:] & (np.diff(self.offset_hz) <= widest_step)
        turns = np.flatnonzero(np.diff(np.concatenate([[False], joined, [False]])))
        return list(
            zip(self.offset_hz[turns[::2]].tolist(), self.offset_hz[turns[1::2]].tolist(), strict=True)
        )


def judge_traces(
    traces: Sequence[MaskTrace], carrier_hz: int, centre_hz: int, authorised_hz: float, extra_db: float = 0.0
) -> list[Finding]:
    """A finding for the near zone and one for beyond it, for a carrier in a band centred on `centre_hz`."""
    near_hz = limits.near_zone_khz(authorised_hz) * 1000
    placed = [_Placed(trace, carrier_hz - centre_hz, authorised_hz) for trace in traces]
    zones = (
        _Zone("near", "(i)", 0, near_hz, limits.NEAR_ZONE_RBW_HZ),
        _Zone("far", "(ii)", near_hz, np.inf, limits.FAR_ZONE_RBW_HZ),
    )
    readings = [Reading.NARROWEST_TRACE] if len(traces) > 1 else []
    if any(trace.carrier_hz != carrier_hz for trace in traces) or carrier_hz != centre_hz:
        readings.append(Reading.TRACE_AT_OFFSET)
    if not all(one.shows_carrier for one in placed):
        readings.append(Reading.CARRIER_SEEN)
    findings = [_judge_zone(zone, placed, centre_hz, authorised_hz, extra_db) for zone in zones]
    for finding in findings:
        finding.details.update(
            authorised_hz=authorised_hz, carrier_offset_hz=carrier_hz - centre_hz, extra_db=extra_db
        )
    return [finding.resting_on(*readings) for finding in findings]


def _judge_zone(
    zone: _Zone, placed: list[_Placed], centre_hz: int, authorised_hz: float, extra_db: float
) -> Finding:
    paragraph = f"(a)({1 if authorised_hz > limits.NARROW_BANDWIDTH_HZ else 2}){zone.clause}"
    finding = Finding(
        None, Check.MASK, Outcome.PASS, RULE + paragraph, "", unit="dB", details={"zone": zone.name}
    )
    where = f"Within {khz(zone.to_hz)} of" if zone.name == "near" else f"More than {khz(zone.from_hz)} from"
    where += f" the {khz(authorised_hz)} authorised band"
    spans = {one: one.spans(zone) for one in placed}
    points = [point for one in placed if (point := _worst_point(one, zone, spans, authorised_hz, extra_db))]
    margin_db = np.inf
    sentences = [f"{where} there is no usable reading."]
    if points:
        margin_db, offset_hz, finding.measured, finding.limit, name, rbw_hz = min(points)
        frequency_hz = round(centre_hz + offset_hz)
        finding.details.update(
            margin_db=margin_db, frequency_hz=frequency_hz, offset_hz=offset_hz, trace=name, rbw_hz=rbw_hz
        )
        condition = f", with the licence's extra {exact(extra_db)} dB" if extra_db else ""
        sentences = [
            f"{where} the worst margin is {number(margin_db, against=[0])} dB, at {mhz(frequency_hz)} on"
            f" {name}: {number(finding.measured)} dB below the output power, where §24.133 requires"
            f" {number(finding.limit)} dB{condition}."
        ]

    covered = _merged([span for some in spans.values() for span in some])
    inner, outer = authorised_hz / 2 + zone.from_hz, authorised_hz / 2 + zone.must_reach_hz
    sides = {"below": (-outer, -inner), "above": (inner, outer)}
    bare = [
        side for side, (low, high) in sides.items() if not any(a <= low and high <= b for a, b in covered)
    ]
    if zone.name == "far" and not bare:
        # A hole anywhere between the traces' ends could hide a spur.
        holes = [(a[1], b[0]) for a, b in pairwise(covered)]
        bare = [
            side
            for side, sign in (("below", -1), ("above", 1))
            if any(min(sign * a, sign * b) >= inner for a, b in holes)
        ]
        low_hz, high_hz = centre_hz + covered[0][0], centre_hz + covered[-1][1]
        finding.details["examined_hz"] = [low_hz, high_hz]
        sentences.append(f"The traces reach from {mhz(low_hz)} to {mhz(high_hz)}.")
    finding.details["uncovered"] = bare
    if bare or not points:
        rbw = f"{zone.least_rbw_hz:,} Hz"
        finding.outcome = Outcome.REVIEW
        finding.remedy = (
            f"Add an unbroken trace at {rbw} resolution that reaches {khz(outer)} either side of the band's"
            " centre."
        )
        sentences.append(
            f"No unbroken trace with a resolution bandwidth of at least {rbw} covers the zone"
            f" {listed(bare or sides)} the band."
        )
        sentences += [_no_carrier(one) for one in placed if not one.shows_carrier]
    if margin_db < 0:
        more_db = round_up(-margin_db)
        finding.details["remedy"] = {"attenuate_db": more_db}
        finding.remedy = " ".join(
            filter(
                None,
                [
                    (
                        f"Attenuate emissions in the {zone.name} zone by {exact(more_db)} dB more, and"
                        " measure again."
                    ),
                    finding.remedy,
                ],
            )
        )
        finding.outcome = Outcome.FAIL
    finding.message = " ".join(sentences)
    return finding


def _worst_point(
    one: _Placed, zone: _Zone, spans: dict[_Placed, list[Span]], authorised_hz: float, extra_db: float
) -> tuple[float, float, float, float, str, float] | None:
    judged = one.known & (one.edge_hz > zone.from_hz) & (one.edge_hz <= zone.to_hz)
    narrower = _merged(
        [span for other in spans if other.trace.rbw_hz < one.trace.rbw_hz for span in spans[other]]
    )
    if narrower:
        lows, highs = np.array(narrower).T
        span = np.searchsorted(lows, one.offset_hz, side="right") - 1
        judged &= (span < 0) | (one.offset_hz > highs[span])
    if not judged.any():
        return None
    required = (
        limits.required_attenuation_db(one.edge_hz[judged] / 1000, authorised_hz, one.trace.power_w)
        + extra_db
    )
    measured = one.attenuation_db[judged]
    margins = (measured - required).round(8) + 0.0
    worst = margins.argmin()
    if margins[worst] >= 0 and not spans[one]:
        return None  # a trace that is no good for this zone can show a failure, but never a pass
    margin, offset, down, needed = settled(
        [margins[worst], one.offset_hz[judged][worst], measured[worst], required[worst]]
    ).tolist()
    return margin, offset, down, needed, one.trace.name, one.trace.rbw_hz


def _merged(spans: list[Span]) -> list[Span]:
    merged: list[Span] = []
    for low, high in sorted(spans):
        if merged and low <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(high, merged[-1][1]))
        else:
            merged.append((low, high))
    return merged


def _no_carrier(one: _Placed) -> str:
    seen = (
        f"peaks {number(one.carrier_down_db)} dB under"
        if np.isfinite(one.carrier_down_db)
        else "shows no carrier of"
    )
    return (
        f"{one.trace.name} {seen} the declared {exact(one.trace.power_w)} W; check the power and the path"
        " loss."
    )
