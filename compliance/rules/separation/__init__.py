from compliance.figures import number
from compliance.judging.findings import Check
from compliance.judging.grounds import ERP, HAAT, HEIGHT_WITHOUT_HAAT, POSITION, SEGMENT
from compliance.judging.rule import Rule, at_most, no_more_of
from compliance.rules.separation.judgement import Encounter, judge
from compliance.rules.separation.law import RULE
from compliance.rules.separation.neighbours import NeighbourGround
from compliance.rules.separation.reach import by_neighbours
from compliance.rules.separation.wording import explain, gist, summarise

__all__ = ["DECLARATION", "RULE", "Encounter", "check"]

NEIGHBOURS = NeighbourGround(
    "neighbours",
    "the stations too close",
    lambda part: tuple(rival.neighbours for rival in getattr(part.verdict, "rivals", ())),
    binds_blanket=True,
    touched=by_neighbours,
)

DECLARATION = check = Rule(
    Check.SEPARATION,
    "Separation",
    RULE,
    unit="km",
    grounds=(POSITION, no_more_of(SEGMENT), ERP, at_most(HAAT), at_most(HEIGHT_WITHOUT_HAAT), NEIGHBOURS),
    judge=judge,
    explain=explain,
    gist=gist,
    judges_filing=False,
    summarise=summarise,
    limit_is_least=True,
    allowance=lambda km: f"as little as {number(km)} km from a neighbour",
    version=4,
)
