"""§24.102 and §24.104: a base or fixed station stands in its service area."""

RULE = "47 CFR 24.102"
PARTITION_RULE = "47 CFR 24.104"
REVIEW_WITHIN_KM = 1.0
