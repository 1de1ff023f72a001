"""Which stations a trace can pass: those of its band, and of about its modulation and power."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from math import log10, sqrt

import numpy as np

from compliance.filings.evidence import MaskTrace
from compliance.filings.stations import Transmitter
from compliance.spectrum.channel_plan import RESPONSE_BAND_HZ
from compliance.spectrum.gain import MOST_GAIN_DB, output_for_erp_w

POWER_TOLERANCE_DB = 1.0
LEAST_SHARE_OF_THE_EMISSION = 0.5
_WIDTH_AT_DB = 26  # §24.133(d), §2.1049
_FILTER_WIDTHS = 2.94  # what a Gaussian resolution filter spreads a bare carrier to, 26 dB down
_NEAR_HZ = 500_000  # half a band
_BANDS_HZ = {"901–902 MHz": RESPONSE_BAND_HZ, "930–941 MHz": (930_000_000, 941_000_000)}


@dataclass(frozen=True)
class Use:
    """As much of a transmitter as says which traces can pass it."""

    frequency_hz: int
    bandwidth_hz: float
    least_power_w: float
    """The least power at which a trace must have been taken."""
    output_w: float | None
    """The output power, or None where the list gives neither that nor the antenna's gain."""

    @classmethod
    def of(cls, transmitter: Transmitter) -> "Use":
        gain_dbi, output_w = transmitter.antenna_gain_dbi, transmitter.transmitter_power_w
        least_w = transmitter.erp_w / 10 ** (MOST_GAIN_DB / 10)
        if gain_dbi is not None:
            needed_w = output_for_erp_w(transmitter.erp_w, gain_dbi, transmitter.line_loss_db)
            output_w, least_w = max(output_w or 0.0, needed_w), 0.0
        if output_w is not None:
            least_w = max(least_w, output_w / 10 ** (POWER_TOLERANCE_DB / 10))
        bandwidth_hz = transmitter.emission.bandwidth_millihertz / 1000
        return cls(transmitter.frequency_hz, bandwidth_hz, float(f"{least_w:.10g}"), output_w)


def band_of(frequency_hz: int) -> str | None:
    return next((name for name, (low, high) in _BANDS_HZ.items() if low <= frequency_hz <= high), None)


@lru_cache(maxsize=256)
def _drawn_width_hz(trace: MaskTrace) -> float:
    """Return the span of the readings near the carrier that are within 26 dB of the highest."""
    is_near = np.isfinite(trace.level_dbm) & (np.abs(trace.frequency_hz - trace.carrier_hz) <= _NEAR_HZ)
    hertz, levels = trace.frequency_hz[is_near], trace.level_dbm[is_near]
    return float(np.ptp(hertz[levels >= levels.max() - _WIDTH_AT_DB])) if len(hertz) else 0.0


def _can_resolve(trace: MaskTrace, bandwidth_hz: float) -> bool:
    return _FILTER_WIDTHS * trace.rbw_hz <= bandwidth_hz


def signal_width_hz(trace: MaskTrace, bandwidth_hz: float) -> float:
    """Return the signal's width, less what the analyser's filter adds if the trace can resolve the two."""
    drawn_hz, filter_hz = _drawn_width_hz(trace), _FILTER_WIDTHS * trace.rbw_hz
    return sqrt(max(drawn_hz**2 - filter_hz**2, 0)) if _can_resolve(trace, bandwidth_hz) else drawn_hz


def is_as_strong(trace: MaskTrace, other: MaskTrace) -> bool:
    """Return whether `trace` was taken in the other's band, and at no less power, within the tolerance."""
    is_weaker = round(10 * log10(other.power_w / trace.power_w), 8) > POWER_TOLERANCE_DB
    return band_of(trace.carrier_hz) == band_of(other.carrier_hz) and not is_weaker


def shortfalls(trace: MaskTrace, use: Use, traces: Sequence[MaskTrace]) -> tuple[str, ...]:
    """Return which of "band", "modulation" and "power" keep one of `traces` from passing the use."""
    lacks = {
        "band": band_of(trace.carrier_hz) != band_of(use.frequency_hz),
        "modulation": not _is_modulated(trace, use.bandwidth_hz, traces),
        "power": trace.power_w < use.least_power_w,
    }
    return tuple(name for name, is_lacking in lacks.items() if is_lacking)


def rests_on_unknown_gain(transmitter: Transmitter, traces: Sequence[MaskTrace]) -> bool:
    """Return whether the ERP is over some trace's power, with no gain given to account for that."""
    return transmitter.antenna_gain_dbi is None and any(
        transmitter.erp_w > trace.power_w * 10 ** (POWER_TOLERANCE_DB / 10) for trace in traces
    )


def _is_modulated(trace: MaskTrace, bandwidth_hz: float, traces: Sequence[MaskTrace]) -> bool:
    """Return whether the signal is wide enough. A coarse trace goes by any finer ones of its band."""
    finer = [
        other
        for other in traces
        if _can_resolve(other, bandwidth_hz) and band_of(other.carrier_hz) == band_of(trace.carrier_hz)
    ]
    showing = finer if finer and trace not in finer else [trace]
    least_hz = LEAST_SHARE_OF_THE_EMISSION * bandwidth_hz
    return any(signal_width_hz(shown, bandwidth_hz) >= least_hz for shown in showing)
