"""The exemption from an evaluation of radio-frequency exposure, §1.1307(b)(3)."""

from collections.abc import Mapping
from math import pi, sqrt

RULE = "47 CFR 1.1307(b)(3)"
FACTOR = 0.0128
"""A source is exempt up to FACTOR × R² × f watts ERP, at R metres and f MHz."""
LOWEST_HZ, HIGHEST_HZ = 300e6, 1500e6
_LIGHT_M_PER_S = 299_792_458


def share_at_one_metre(carriers: Mapping[int, float]) -> float:
    """Return the share of the exemption that the carriers use at 1 m."""
    # A share falls with the square of the distance. A site's shares must add up to no more than 1.
    return sum(watts / (FACTOR * hertz / 1e6) for hertz, watts in carriers.items())


def exempt_beyond_m(carriers: Mapping[int, float]) -> float | None:
    """Return the distance beyond which the carriers are exempt, or None outside the formula's range."""
    # It is never within the near field, λ/2π.
    if not LOWEST_HZ <= min(carriers) <= max(carriers) <= HIGHEST_HZ:
        return None
    return max(sqrt(share_at_one_metre(carriers)), _LIGHT_M_PER_S / min(carriers) / (2 * pi))
