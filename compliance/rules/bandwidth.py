"""§24.131: an emission lies inside the authorised band of the segments held."""

from collections.abc import Iterator

import numpy as np

from compliance.authorised_band import BANDS, NO_BAND, Band, bands_within
from compliance.case import Case
from compliance.emission import Emission
from compliance.figures import khz, listed, mhz
from compliance.findings import Check, Finding, Outcome
from compliance.readings import Reading

RULE = "47 CFR 24.131"
_WIDEST_PLAIN_SEGMENT_HZ = 50_000


def check(case: Case) -> Iterator[Finding]:
    stations, fit = case.stations, case.band_fit
    verdicts: dict[tuple[int, Emission, int], Finding] = {}
    owners, held = stations.owner.tolist(), case.held_segments.tolist()
    for row in np.argsort(fit.room_millihertz - stations.bandwidth_millihertz, kind="stable").tolist():
        transmitter = stations.transmitters[row]
        key = transmitter.frequency_hz, transmitter.emission, held[owners[row]]
        if key not in verdicts:
            band = None if fit.band[row] == NO_BAND else BANDS[fit.band[row]]
            verdicts[key] = _judge(*key, case.filing.segments, band, int(fit.room_millihertz[row]))
        yield verdicts[key].about(stations.names[owners[row]])


def _judge(
    frequency_hz: int, emission: Emission, held: int, own: int, band: Band | None, room: int
) -> Finding:
    width_hz = emission.bandwidth_millihertz / 1000
    fits = emission.bandwidth_millihertz <= room
    finding = Finding(
        None,
        Check.BANDWIDTH,
        Outcome.PASS if fits else Outcome.FAIL,
        RULE,
        f"{emission.designator} at {mhz(frequency_hz)} occupies {mhz(frequency_hz - width_hz / 2)} to "
        f"{mhz(frequency_hz + width_hz / 2)}, {_placement(band, fits)}.",
        measured=width_hz,
        limit=room / 1000,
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
        if any(segment.high_hz - segment.low_hz > _WIDEST_PLAIN_SEGMENT_HZ for segment in band.segments):
            readings.append(Reading.WIDE_SEGMENTS)
        if frequency_hz != band.centre_hz:
            readings.append(Reading.CENTRED_BAND)
    if not fits:
        finding.remedy, finding.details["remedy"] = _remedy(frequency_hz, emission, held, own, room)
    return finding.resting_on(*readings)


def _placement(band: Band | None, fits: bool) -> str:
    if band is None:
        return "and its carrier is in no authorised band of the channels held"
    channels = f"channel{'s' if len(band.channels) > 1 else ''} {listed(band.channels)}"
    where = "inside" if fits else "which passes an edge of"
    return (
        f"{where} the {khz(band.width_hz)} authorised in {channels} ({mhz(band.low_hz)} to"
        f" {mhz(band.high_hz)})"
    )


def _remedy(
    frequency_hz: int, emission: Emission, held: int, own: int, room: int
) -> tuple[str, dict[str, object]]:
    ways, figures = [], dict[str, object]()
    if room:
        narrower = emission.narrowed_to(room)
        figures["emission"] = narrower.designator
        ways.append(
            f"narrow the emission to {khz(narrower.bandwidth_millihertz / 1000)} ({narrower.designator})"
        )
    if centre_hz := _nearest_centre(frequency_hz, emission, held, own):
        figures["frequency_hz"] = centre_hz
        ways.append(f"move the carrier to {mhz(centre_hz)}")
    if not ways:
        band = BANDS[bands_within(own)[-1]]
        narrower = emission.narrowed_to(band.width_hz * 1000)
        figures["together"] = {"frequency_hz": band.centre_hz, "emission": narrower.designator}
        ways.append(
            f"move the carrier to {mhz(band.centre_hz)} and narrow the emission to {narrower.designator}"
        )
    sentence = ", or ".join(ways)
    return f"{sentence[0].upper()}{sentence[1:]}.", figures


def _nearest_centre(frequency_hz: int, emission: Emission, held: int, own: int) -> int | None:
    """The nearest carrier at which this emission fits, in a segment of the filing's own channels."""
    half_hz = -(-emission.bandwidth_millihertz // 2000)
    ranges = (
        (max(band.low_hz + half_hz, segment.low_hz), min(band.high_hz - half_hz, segment.high_hz))
        for band in (BANDS[index] for index in bands_within(held))
        for segment in band.segments
        if segment.bit & own
    )
    centres = (min(max(frequency_hz, low), high) for low, high in ranges if low <= high)
    return min(centres, key=lambda centre: abs(centre - frequency_hz), default=None)
