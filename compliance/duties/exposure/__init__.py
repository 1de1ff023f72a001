from compliance.duties.exposure.judgement import judge
from compliance.duties.exposure.law import RULE
from compliance.duties.exposure.wording import explain, gist
from compliance.duties.grounds import CARRIERS
from compliance.figures import exact
from compliance.judging.grounds import ANTENNA_HEIGHT, POSITION
from compliance.judging.rule import Ground, Rule, at_least, at_most

PERSON = Ground(
    "nearest_person_m",
    "the distance to the nearest person",
    lambda part: part.verdict.person_m,
    lambda m: f"{exact(m)} m",
)
OTHERS_POWER = Ground(
    "others_w", "the other stations' power", lambda part: part.verdict.others.erp_w, lambda w: f"{exact(w)} W"
)

DECLARATION = Rule(
    "exposure",
    "Exposure",
    RULE,
    unit="m",
    grounds=(POSITION, CARRIERS, at_least(PERSON), at_least(ANTENNA_HEIGHT), at_most(OTHERS_POWER)),
    judge=judge,
    explain=explain,
    gist=gist,
)
