"""How far a base station serves (§24.103), and when a cut in power leaves it of no use."""

import numpy as np

from compliance.arrays import Floats

LEAST_SERVING_W = 1.0


def service_radius_km(haat_m: Floats, erp_w: Floats) -> Floats:
    """Return the radius that a base station serves: zero at a HAAT that is unknown, zero or less."""
    return 2.53 * np.nan_to_num(haat_m).clip(0) ** 0.34 * erp_w**0.17


def is_useless_cut(from_w: float, to_w: float) -> bool:
    """Return whether the cut leaves under a watt, and under a tenth of the power."""
    return to_w < min(LEAST_SERVING_W, from_w / 10)
