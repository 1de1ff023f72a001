from compliance.findings import Check
from compliance.grounds import AREA, POSITION
from compliance.rule import Rule
from compliance.rules.area.judgement import judge
from compliance.rules.area.law import PARTITION_RULE, REVIEW_WITHIN_KM, RULE
from compliance.rules.area.wording import explain, figures, gist, summarise

__all__ = ["DECLARATION", "PARTITION_RULE", "REVIEW_WITHIN_KM", "RULE", "check"]

DECLARATION = check = Rule(
    Check.AREA,
    "Service area",
    RULE,
    unit="km",
    grounds=(POSITION, AREA),
    judge=judge,
    explain=explain,
    gist=gist,
    summarise=summarise,
    figures=figures,
    version=2,
)
