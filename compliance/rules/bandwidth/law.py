"""§24.131: an emission lies inside the authorised band of the segments held.

The mask is placed round the same bands, so their figures are in `compliance.spectrum.authorised_band`.
"""

RULE = "47 CFR 24.131"
WIDEST_PLAIN_SEGMENT_HZ = 50_000
