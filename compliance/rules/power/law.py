"""The figures of §24.132, and their inverses. Power is ERP in watts."""

import numpy as np
from numpy.typing import ArrayLike

from compliance.arrays import Floats, settled

RULE = "47 CFR 24.132"
LOW_POWER_LIMIT_W = 7.0  # (a), (b)
BASE_LIMIT_W = 3500.0  # (c)
TABLE_FROM_KM, TABLE_TO_KM = 80.0, 200.0  # (d)
TABLE_HAAT_M = np.array(
    [183, 208, 236, 268, 305, 346, 394, 447, 508, 578, 656, 746, 848, 963, 1094, 1244, 1413.0]
)
TABLE_ERP_W = np.array(
    [3500, 2584, 1883, 1372, 1000, 729, 531, 387, 282, 206, 150, 109, 80, 58, 42, 31, 22.0]
)
ABOVE_TABLE_W = 16.0
FACTOR, DISTANCE_EXPONENT, HEIGHT_EXPONENT = 0.0175, 6.6666, 3.1997  # (e)
VALLEY_HAAT_M = 30.0
"""Our reading: an antenna at or below the average terrain does no more harm than one at this HAAT."""


def table_limit_w(haat_m: Floats) -> Floats:
    """Return the limit of §24.132(d)."""
    return np.interp(haat_m, TABLE_HAAT_M, TABLE_ERP_W, right=ABOVE_TABLE_W)


def formula_limit_w(border_km: Floats, haat_m: Floats) -> Floats:
    """Return the limit of §24.132(e), before the cap of (c), or NaN at a HAAT of zero or less."""
    with np.errstate(all="ignore"):
        positive_haat_m = np.where(haat_m > 0, haat_m, np.nan)
        return FACTOR * border_km**DISTANCE_EXPONENT * positive_haat_m**-HEIGHT_EXPONENT


def base_station_limit_w(border_km: Floats, haat_m: Floats) -> Floats:
    """Return a regional or MTA base station's limit under §24.132(c)–(e), or NaN if the rule gives none."""
    zones = [border_km > TABLE_TO_KM, border_km >= TABLE_FROM_KM, border_km < TABLE_FROM_KM]
    limits: list[ArrayLike] = [
        BASE_LIMIT_W,
        table_limit_w(haat_m),
        np.minimum(formula_limit_w(border_km, haat_m), BASE_LIMIT_W),
    ]
    return settled(np.select(zones, limits, default=np.nan))


def passing_limit_w(border_km: Floats, haat_m: Floats) -> Floats:
    """Return the most that passes with no examiner: the limit, or that for 30 m at a HAAT of zero or less."""
    return base_station_limit_w(border_km, np.where(haat_m <= 0, VALLEY_HAAT_M, haat_m))


def greatest_haat_m(border_km: float, erp_w: float) -> float:
    """Return the HAAT at which a station of no more than 3,500 W that fails (d) or (e) would just pass."""
    if border_km >= TABLE_FROM_KM:
        return float(settled(np.interp(erp_w, TABLE_ERP_W[::-1], TABLE_HAAT_M[::-1])))
    return float((FACTOR * border_km**DISTANCE_EXPONENT / erp_w) ** (1 / HEIGHT_EXPONENT))


def least_border_km(haat_m: float, erp_w: float) -> float:
    """Return the border distance from which outwards, in steps of 0.1 km, a station passes everywhere."""
    if erp_w > table_limit_w(np.array(haat_m)):
        return TABLE_TO_KM + 0.1
    return min((erp_w * haat_m**HEIGHT_EXPONENT / FACTOR) ** (1 / DISTANCE_EXPONENT), TABLE_FROM_KM)
