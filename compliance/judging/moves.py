"""How far a remedy may move a site."""

FARTHEST_OFFERED_KM = 5.0
"""Any farther, and it is another site, which serves other ground and has other terrain."""
