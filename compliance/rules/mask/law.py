"""The figures of §24.133(a). `edge_khz` is the distance from the edge of the authorised band."""

import numpy as np

from compliance.arrays import Floats

RULE = "47 CFR 24.133"
NARROW_BANDWIDTH_HZ = 10_000
NEAR_ZONE_RBW_HZ, FAR_ZONE_RBW_HZ = 300, 30_000  # (d)


def near_zone_khz(authorised_hz: float) -> float:
    return 40.0 if authorised_hz > NARROW_BANDWIDTH_HZ else 20.0


def required_attenuation_db(edge_khz: Floats, authorised_hz: float, power_w: float) -> Floats:
    """Return the attenuation below the output power that is required outside the authorised band."""
    shift_khz, scale_khz = (10, 6.1) if authorised_hz > NARROW_BANDWIDTH_HZ else (5, 3.05)
    power_dbw = 10 * np.log10(power_w)
    near = np.minimum(116 * np.log10((edge_khz + shift_khz) / scale_khz), min(50 + power_dbw, 70))
    return np.where(edge_khz <= near_zone_khz(authorised_hz), near, min(43 + power_dbw, 80))
