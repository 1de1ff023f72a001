"""§24.134: co-channel base stations in different service areas keep 113 km apart."""

RULE = "47 CFR 24.134"
SEPARATION_KM = 113.0
