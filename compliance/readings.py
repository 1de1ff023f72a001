"""Our decisions where the regulation is silent or unclear. docs/rules.md gives each in full."""

from enum import Enum


class Reading(Enum):
    NEAR_OUTLINE = "up to 1 km outside is for an examiner, as county outlines are generalised"
    WIDE_SEGMENTS = "100 and 150 kHz segments count as aggregated"
    CENTRED_BAND = "the authorised band is centred in its segments"
    FORMULA_CAPPED = "paragraph (c) caps the formula at 3,500 W"
    ZONE_EDGES = "exactly 80 km and exactly 200 km use the table"
    VALLEY = "a HAAT of zero or less passes up to the limit for 30 m, and more is for an examiner"
    FIXED_AS_BASE = "a fixed station at 930 or 940 MHz is a base station"
    CARRIERS_ADD = "carriers in one segment add up"
    ALTERNATIVE_EMISSIONS = "rows on one frequency are alternatives, so the largest counts"
    LAND_BORDER = "the border is the nearest US county outside the area"
    OUTLINE_BORDER = "the border is the area's whole outline, coasts included"
    JOINED_AREAS = "a holder's adjoining areas on one channel have no border between them"
    SURVEYED_GROUND = (
        "a declared ground elevation stands unless it is over 15 m below the terrain, or puts the antenna"
        " over 700 m above it"
    )
    BELIED_HAAT = "a declared HAAT must lie between that of an antenna on the ground and 700 m more"
    REDECLARED = "a declared figure that turns more lenient at the same place is for an examiner"
    MOBILE_ON_A_MAST = "a mobile with a position, and an antenna or a HAAT over 10 m, may be a base station"
    SHARED_SITE = "one holder's transmitters within 30 m add up, unless an examiner finds them to be sectors"
    SMALL_VOIDS = "voids in up to a tenth of a radial are bridged from the terrain either side"
    SET_POINTS = "a reading under 1 °C or half a percent of voltage from a required point counts as at it"
    UNPRESCRIBED_CORNER = "drift with both temperature and voltage varied is for an examiner"
    NARROWEST_TRACE = "each point is judged on the narrowest trace that meets its zone's bandwidth"
    TRACE_AT_OFFSET = "a trace is placed at the station's offset in its authorised band"
    CARRIER_SEEN = "a trace counts only if its carrier agrees with the declared power"
    TRACE_COVERS = "a trace passes only a station of its band, and of about its modulation and power"
    UNKNOWN_OUTPUT = "where the output power is unknown, the ERP may be up to 20 dB over the trace's power"
    CERTIFIED_RADIO = (
        "a recorded certification stands in for test data, within its ranges, emissions and power"
    )
    UNKNOWN_GAIN = "where the antenna's gain is unknown, the ERP may be up to 20 dB over the rated output"
    BASE_IN_ALL_WEATHERS = "a base station is not taken to run on a battery, or to stop in heat or cold"
    FAILURE_STAYS = "a failure on evidence stays with the site until an examiner decides"
    SEGMENTS_OVERLAPPED = "a station is in every segment that its emission overlaps"
    LOW_POWER_BY_SEGMENT = "the 7 W limit applies to each segment"
    STILL_NATIONWIDE = "a partition of a nationwide licence is still nationwide"
    SPAN_MEASURED = "it passes only for the span measured, while certification goes to the tenth harmonic"
    COORDINATION_ZONE = "a base or fixed station near Canada or Mexico may need coordination"
