from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from compliance.judging.examination import Examination
from compliance.judging.findings import Outcome
from compliance.judging.rule import Judged, Verdict
from compliance.spectrum.authorised_band import BANDS, NO_BAND, Band, fit_emissions
from compliance.spectrum.channel_plan import segments_in, segments_under
from compliance.spectrum.emission import Emission
from compliance.spectrum.retuning import retuned_hz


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
    verdicts: dict[tuple[int, Emission, Emission, int], Fit] = {}
    owners, held = stations.owner.tolist(), examination.held_segments.tolist()
    spare = fit.room_millihertz - stations.bandwidth_millihertz
    fails = (spare < 0).tolist()
    for row in np.argsort(spare, kind="stable").tolist():
        hertz, emission = stations.transmitters[row].frequency_hz, stations.transmitters[row].emission
        widest = stations[owners[row]].widest_emission(hertz) if fails[row] else emission
        key = hertz, emission, widest, held[owners[row]]
        if key not in verdicts:
            band = None if fit.band[row] == NO_BAND else BANDS[fit.band[row]]
            verdict = Fit(hertz, emission, key[-1], band, int(fit.room_millihertz[row]), outcome=Outcome.PASS)
            verdicts[key] = _failed(verdict, widest, examination.filing.segments) if fails[row] else verdict
        yield owners[row], verdicts[key]


def _failed(fit: Fit, widest: Emission, own: int) -> Fit:
    """Make the verdict a failure, with its remedies. All the emissions of a carrier go to one frequency."""
    hertz, emission, room = fit.frequency_hz, fit.emission, fit.room_millihertz
    fit.outcome, fit.cause = Outcome.FAIL, f"{emission.designator} at {hertz} in {room}"
    fit.cause += "" if widest == emission else f" with {widest.designator}"
    carrier_hz = retuned_hz(hertz, widest, fit.held, own)
    [room_there] = fit_emissions(
        *np.array([[carrier_hz], [emission.bandwidth_millihertz], [fit.held]])
    ).room_millihertz
    fits_there = emission.bandwidth_millihertz <= room_there
    # Narrowing is no answer if the carrier must move anyway, or if a move would keep over twice the width.
    is_in_own = any(segment.low_hz <= hertz <= segment.high_hz for segment in segments_in(own))
    if is_in_own and 2 * room >= min(emission.bandwidth_millihertz, room_there):
        fit.narrower = emission.narrowed_to(room)
        fit.other_carrier_hz = carrier_hz if fits_there else None
    else:
        fit.narrower = None if fits_there else emission.narrowed_to(int(room_there))
        fit.other_carrier_hz, fit.needs_both = carrier_hz, not fits_there
    return fit
