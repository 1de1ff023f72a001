"""The arithmetic of 47 CFR Part 24 D, written out again so that it shares no mistake with the product."""

import math
from itertools import pairwise

SEGMENTS = {
    20: [(901_900_000, 901_950_000), (930_750_000, 930_800_000)],
    29: [(901_950_000, 902_000_000), (930_800_000, 930_850_000)],
    31: [(901_700_000, 901_750_000), (930_850_000, 931_000_000)],
}
"""§24.129, for the channels that are licensed in this world. Each edge is in hertz."""

WATTS_BY_HAAT = [
    *((183, 3500), (208, 2584), (236, 1883), (268, 1372), (305, 1000), (346, 729), (394, 531), (447, 387)),
    *((508, 282), (578, 206), (656, 150), (746, 109), (848, 80), (963, 58), (1094, 42), (1244, 31)),
    (1413, 22),
]
LOW_POWER_W, BASE_POWER_W, SEPARATION_KM = 7, 3500, 113


def is_response_band(hertz):
    return hertz <= 902_000_000


def base_limit(border_km, haat_m):
    """The paragraph of §24.132 that governs a base station of an MTA, and its limit in watts."""
    if border_km > 200:
        return "(c)", BASE_POWER_W
    if border_km >= 80:
        return "(d)", _table_watts(haat_m)
    if haat_m <= 0:  # the formula has no value, and only an examiner may allow more than it gives 30 m
        haat_m = 30
    return "(e)", min(BASE_POWER_W, 0.0175 * border_km**6.6666 * haat_m**-3.1997)


def _table_watts(haat_m):
    if haat_m <= WATTS_BY_HAAT[0][0]:
        return BASE_POWER_W
    for (low_m, low_w), (high_m, high_w) in pairwise(WATTS_BY_HAAT):
        if haat_m <= high_m:
            return low_w + (high_w - low_w) * (haat_m - low_m) / (high_m - low_m)
    return 16


def overlaps(hertz, width_hz, segment):
    return hertz - width_hz / 2 < segment[1] and hertz + width_hz / 2 > segment[0]


def authorised_bands(channels):
    """§24.131: every run of adjacent segments, less 2.5 kHz at each end. The narrowest is first."""
    segments = sorted(segment for channel in set(channels) for segment in SEGMENTS[channel])
    runs = []
    for segment in segments:
        runs += [segment, *((low, segment[1]) for low, high in runs if high == segment[0])]
    return sorted(((low + 2500, high - 2500) for low, high in runs), key=lambda band: band[1] - band[0])


def band_that_admits(hertz, width_hz, channels):
    bands = authorised_bands(channels)
    return next(
        ((low, high) for low, high in bands if low + width_hz / 2 <= hertz <= high - width_hz / 2), None
    )


def required_attenuation_db(edge_khz, power_w):
    """§24.133(a)(1), at a distance from the edge of an authorised band that is over 10 kHz wide."""
    if edge_khz > 40:
        return min(43 + 10 * math.log10(power_w), 80)
    return min(116 * math.log10((edge_khz + 10) / 6.1), 50 + 10 * math.log10(power_w), 70)


def km_per_degree(latitude):
    """§1.958: to the north, and to the east."""
    angle = math.radians(latitude)
    north = 111.13209 - 0.56605 * math.cos(2 * angle) + 0.00120 * math.cos(4 * angle)
    east = 111.41513 * math.cos(angle) - 0.09455 * math.cos(3 * angle) + 0.00012 * math.cos(5 * angle)
    return north, east


def km_apart(here, there):
    north, east = km_per_degree((here[0] + there[0]) / 2)
    return math.hypot(north * (here[0] - there[0]), east * (here[1] - there[1]))


def average_terrain_m(elevation_m, position):
    """§24.53: eight radials, from 3 to 16 km. `elevation_m` is a function of a position."""
    north, east = km_per_degree(position[0])
    samples = [
        elevation_m((position[0] + km * math.cos(angle) / north, position[1] + km * math.sin(angle) / east))
        for angle in map(math.radians, range(0, 360, 45))
        for km in (tenths / 10 for tenths in range(30, 161))
    ]
    return sum(samples) / len(samples)
