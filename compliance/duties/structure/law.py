"""When the FAA must be told of a structure, and the FCC must register it (§24.55, §17.4, §17.7)."""

RULE = "47 CFR 17.7"
_FOOT_M = 0.3048
TALLEST_UNNOTIFIED_M = 60.96
EXEMPT_UP_TO_M = 20 * _FOOT_M
LONG_RUNWAY_M = 3_200.5 * _FOOT_M
"""Over 3,200 ft. Lengths are in whole feet."""
SAME_STRUCTURE_M, SAME_HEIGHT_M = 100.0, 1.0
"""Our reading: how far a site may be from a registered structure, and above its top, and still be on it."""
FAA_NOTICE_DAYS = 45  # 14 CFR 77.7
REACH_M = {100: 20_000 * _FOOT_M, 50: 10_000 * _FOOT_M, 25: 5_000 * _FOOT_M}
"""How far from a runway each slope, as so many to one, extends."""
LONG_RUNWAY_SLOPE, SHORT_RUNWAY_SLOPE, HELIPORT_SLOPE = REACH_M
