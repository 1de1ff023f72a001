from compliance.duties.structure.judgement import judge
from compliance.duties.structure.law import RULE
from compliance.duties.structure.wording import explain, gist
from compliance.figures import exact
from compliance.judging.grounds import POSITION
from compliance.judging.rule import Ground, Rule, at_most

TOP = Ground("top_m", "the structure's height", lambda part: part.verdict.top_m, lambda m: f"{exact(m)} m")
WRONG_NUMBER = Ground(
    "wrong_number",
    "what is wrong with its number",
    lambda part: (part.verdict.lookup.number, str(part.verdict.fault)) if part.verdict.fault else (),
    survives=lambda then, now: not now,
    changed="its number has stopped matching the FCC's ASR database",
    is_optional=True,
)

DECLARATION = Rule(
    "structure",
    "Structure",
    RULE,
    unit="m",
    grounds=(POSITION, at_most(TOP), WRONG_NUMBER),
    judge=judge,
    explain=explain,
    gist=gist,
    version=2,
)
