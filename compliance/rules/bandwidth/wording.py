from collections.abc import Mapping
from typing import Any

from compliance.figures import khz, listed, mhz
from compliance.judging.findings import Check, Finding, Outcome
from compliance.judging.rule import Gist
from compliance.readings import Reading
from compliance.rules.bandwidth.judgement import Fit
from compliance.rules.bandwidth.law import RULE, WIDEST_PLAIN_SEGMENT_HZ
from compliance.spectrum.authorised_band import Band


def explain(fit: Fit) -> Finding:
    frequency_hz, emission, band = fit.frequency_hz, fit.emission, fit.band
    width_hz, fits = emission.bandwidth_millihertz / 1000, fit.outcome is Outcome.PASS
    finding = Finding(
        None,
        Check.BANDWIDTH,
        fit.outcome,
        RULE,
        f"{emission.designator} at {mhz(frequency_hz)} occupies {mhz(frequency_hz - width_hz / 2)} to "
        f"{mhz(frequency_hz + width_hz / 2)}, {_placement(band, fits)}.",
        measured=width_hz,
        limit=fit.room_millihertz / 1000,
        unit="Hz",
        details={"frequency_hz": frequency_hz, "emission": emission.designator},
    )
    readings = []
    if band:
        finding.details.update(
            authorised_band_hz=[band.low_hz, band.high_hz],
            segments_hz=[band.segments[0].low_hz, band.segments[-1].high_hz],
            authorised_bandwidth_hz=band.width_hz,
            channels=band.channels,
        )
        if any(segment.high_hz - segment.low_hz > WIDEST_PLAIN_SEGMENT_HZ for segment in band.segments):
            readings.append(Reading.WIDE_SEGMENTS)
        if frequency_hz != band.centre_hz:
            readings.append(Reading.CENTRED_BAND)
    if not fits:
        finding.remedy, finding.details["remedy"] = _remedy(fit)
    return finding.resting_on(*readings)


def _placement(band: Band | None, fits: bool) -> str:
    if band is None:
        return "and its carrier is in no authorised band of the channels held"
    channels = f"channel{'s' if len(band.channels) > 1 else ''} {listed(band.channels)}"
    where = "inside" if fits else "which passes an edge of"
    edges = f"{mhz(band.low_hz)} to {mhz(band.high_hz)}"
    return f"{where} the {khz(band.width_hz)} authorised in {channels} ({edges})"


def _remedy(fit: Fit) -> tuple[str, dict[str, object]]:
    narrower, carrier_hz = fit.narrower, fit.other_carrier_hz
    if fit.needs_both and narrower and carrier_hz:
        return (
            f"Move the carrier to {mhz(carrier_hz)} and narrow the emission to {narrower.designator}.",
            {"together": {"frequency_hz": carrier_hz, "emission": narrower.designator}},
        )
    ways, figures = [], dict[str, object]()
    if narrower:
        figures["emission"] = narrower.designator
        width = khz(narrower.bandwidth_millihertz / 1000)
        ways.append(f"narrow the emission to {width} ({narrower.designator})")
    if carrier_hz:
        figures["frequency_hz"] = carrier_hz
        ways.append(f"move the carrier to {mhz(carrier_hz)}")
    sentence = ", or ".join(ways)
    return f"{sentence[0].upper()}{sentence[1:]}.", figures


def gist(finding: Mapping[str, Any], is_shared: bool) -> Gist:
    emission = f"{finding['details']['emission']} at {mhz(finding['details']['frequency_hz'])}"
    if not finding["limit"]:
        return "carrier in no authorised band", emission
    return f"{khz(finding['measured'])} wide, limit {khz(finding['limit'])}", emission
