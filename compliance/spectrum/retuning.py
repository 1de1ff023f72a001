"""The one frequency to which every rule sends a carrier that is out of place."""

from compliance.spectrum.authorised_band import BANDS, bands_within
from compliance.spectrum.channel_plan import segments_in
from compliance.spectrum.emission import Emission


def nearest_fit_hz(frequency_hz: int, emission: Emission, held: int, own: int) -> int | None:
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


def retuned_hz(frequency_hz: int, widest: Emission, held: int, own: int) -> int:
    """Return where a carrier should go, given the widest of its emissions.

    A carrier in one of the filing's `own` segments moves as little as it must. Any other goes to a segment's
    centre, if it fits there. One that fits nowhere goes to the middle of the nearest run of segments.
    """
    fit_hz = nearest_fit_hz(frequency_hz, widest, held, own)
    if fit_hz is None:
        bands = [BANDS[index] for index in bands_within(own)]
        nearest = min(
            bands,
            key=lambda band: (
                max(band.low_hz - frequency_hz, frequency_hz - band.high_hz, 0),
                -band.width_hz,
            ),
        )
        return nearest.centre_hz
    if any(segment.low_hz <= frequency_hz <= segment.high_hz for segment in segments_in(own)):
        return fit_hz
    centre_hz = min(
        (segment.centre_hz for segment in segments_in(own)), key=lambda hertz: abs(hertz - fit_hz)
    )
    return centre_hz if nearest_fit_hz(centre_hz, widest, held, own) == centre_hz else fit_hz
