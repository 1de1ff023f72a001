"""Our decisions where the regulation is silent or unclear. docs/rules.md gives each in full."""

from enum import Enum


class Reading(Enum):
    NEAR_OUTLINE = "up to 1 km outside is for an examiner, as county outlines are generalised"
    WIDE_SEGMENTS = "100 and 150 kHz segments count as aggregated"
    CENTRED_BAND = "the authorised band is centred in its segments"
    FORMULA_CAPPED = "paragraph (c) caps the formula at 3,500 W"
    ZONE_EDGES = "exactly 80 km and exactly 200 km use the table"
    VALLEY = "the formula has no value at a HAAT of zero or less"
    FIXED_AS_BASE = "a fixed station at 930 or 940 MHz is a base station"
    CARRIERS_ADD = "carriers in one segment add up"
    ALTERNATIVE_EMISSIONS = "rows on one frequency are alternatives, so the largest counts"
    LAND_BORDER = "the border is the nearest US county outside the area"
    OUTLINE_BORDER = "the border is the area's whole outline, coasts included"
    SURVEYED_GROUND = "a declared ground elevation stands unless it is over 15 m below the terrain"
    SMALL_VOIDS = "voids in up to a tenth of a radial are bridged from the terrain either side"
    SET_POINTS = "a reading under 1 °C or half a percent of voltage from a required point counts as at it"
    UNPRESCRIBED_CORNER = "drift with both temperature and voltage varied is for an examiner"
    NARROWEST_TRACE = "each point is judged on the narrowest trace that meets its zone's bandwidth"
    TRACE_AT_OFFSET = "a trace is placed at the station's offset in its authorised band"
    CARRIER_SEEN = "a trace counts only if its carrier agrees with the declared power"
    SEGMENTS_OVERLAPPED = "a station is in every segment that its emission overlaps"
    LOW_POWER_BY_SEGMENT = "the 7 W limit applies to each segment"
    STILL_NATIONWIDE = "a partition of a nationwide licence is still nationwide"
    SPAN_MEASURED = "it passes only for the span measured, while certification goes to the tenth harmonic"
    COORDINATION_ZONE = "a base or fixed station near Canada or Mexico may need coordination"
