from compliance.judging.findings import Check
from compliance.judging.grounds import ERP, HAAT, HEIGHT_WITHOUT_HAAT, POSITION, SEGMENT
from compliance.judging.rule import Rule, at_most, no_more_of
from compliance.rules.international.judgement import judge
from compliance.rules.international.law import RULE
from compliance.rules.international.wording import explain, gist, summarise

__all__ = ["DECLARATION", "RULE", "check"]

DECLARATION = check = Rule(
    Check.INTERNATIONAL,
    "International",
    RULE,
    unit="km",
    grounds=(POSITION, no_more_of(SEGMENT), ERP, at_most(HAAT), at_most(HEIGHT_WITHOUT_HAAT)),
    judge=judge,
    explain=explain,
    gist=gist,
    judges_filing=False,
    summarise=summarise,
    is_waivable=False,  # it never fails
    version=2,
)
