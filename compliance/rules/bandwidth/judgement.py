from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from compliance.judging.examination import Examination
from compliance.judging.findings import Outcome
from compliance.judging.rule import Judged, Verdict
from compliance.spectrum.authorised_band import BANDS, NO_BAND, Band, bands_within
from compliance.spectrum.channel_plan import segments_under
from compliance.spectrum.emission import Emission


@dataclass(slots=True, eq=False)
class Fit(Verdict):
    frequency_hz: int
    emission: Emission
    held: int
    band: Band | None
    room_millihertz: int
    narrower: Emission | None = None
    """A remedy for a failure, as is `other_carrier_hz`. Either is enough, unless `needs_both`."""
    other_carrier_hz: int | None = None
    needs_both: bool = False

    @property
    def segments_entered(self) -> int:
        return int(segments_under(np.array(self.frequency_hz), np.array(self.emission.bandwidth_millihertz)))


def judge(examination: Examination) -> Iterator[Judged]:
    stations, fit = examination.stations, examination.band_fit
    verdicts: dict[tuple[int, Emission, int], Fit] = {}
    owners, held = stations.owner.tolist(), examination.held_segments.tolist()
    for row in np.argsort(fit.room_millihertz - stations.bandwidth_millihertz, kind="stable").tolist():
        transmitter = stations.transmitters[row]
        key = transmitter.frequency_hz, transmitter.emission, held[owners[row]]
        if key not in verdicts:
            band = None if fit.band[row] == NO_BAND else BANDS[fit.band[row]]
            verdicts[key] = _fit(*key, examination.filing.segments, band, int(fit.room_millihertz[row]))
        yield owners[row], verdicts[key]


def _fit(frequency_hz: int, emission: Emission, held: int, own: int, band: Band | None, room: int) -> Fit:
    fit = Fit(frequency_hz, emission, held, band, room, outcome=Outcome.PASS)
    if emission.bandwidth_millihertz <= room:
        return fit
    fit.outcome, fit.cause = Outcome.FAIL, f"{emission.designator} at {frequency_hz} in {room}"
    fit.narrower = emission.narrowed_to(room) if room else None
    fit.other_carrier_hz = _nearest_centre(frequency_hz, emission, held, own)
    if not fit.narrower and not fit.other_carrier_hz:
        widest = BANDS[bands_within(own)[-1]]
        fit.narrower, fit.other_carrier_hz = emission.narrowed_to(widest.width_hz * 1000), widest.centre_hz
        fit.needs_both = True
    return fit


def _nearest_centre(frequency_hz: int, emission: Emission, held: int, own: int) -> int | None:
    """Return the nearest carrier at which the emission fits, in a segment of the filing's own channels."""
    half_hz = -(-emission.bandwidth_millihertz // 2000)
    ranges = (
        (max(band.low_hz + half_hz, segment.low_hz), min(band.high_hz - half_hz, segment.high_hz))
        for band in (BANDS[index] for index in bands_within(held))
        for segment in band.segments
        if segment.bit & own
    )
    centres = (min(max(frequency_hz, low), high) for low, high in ranges if low <= high)
    return min(centres, key=lambda centre: abs(centre - frequency_hz), default=None)
