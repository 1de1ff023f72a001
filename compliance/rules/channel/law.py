"""§24.129: the right tier for the market, one holder in a place, and every carrier in a held channel.

Every rule reads the channels, so their figures are in `compliance.spectrum.channel_plan`.
"""

RULE = "47 CFR 24.129"
