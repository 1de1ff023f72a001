"""§24.132(g) and the note to §24.129: base stations near Canada or Mexico.

The regulation gives no distance, so the zone is the regulator's `Policy.international_km`.
"""

RULE = "47 CFR 24.132(g)"
