from compliance.duties.grounds import CARRIERS
from compliance.duties.quiet_zone.judgement import judge
from compliance.duties.quiet_zone.law import RULE
from compliance.duties.quiet_zone.wording import explain, gist
from compliance.figures import exact, listed
from compliance.judging.grounds import ANTENNA_HEIGHT, HAAT, POSITION
from compliance.judging.rule import Ground, Part, Rule, at_most, no_more_of


def _emissions(part: Part) -> tuple[str, ...]:
    assert part.station
    return tuple(sorted({transmitter.emission.designator for transmitter in part.station.transmitters}))


EMISSIONS = Ground("emissions", "the emission", _emissions, listed)
SITE_POWER = Ground(
    "site_erp_w",
    "the ERP of the whole site",
    lambda part: (part.verdict.erp_w,) if part.verdict.is_shared else (),
    lambda total: f"{exact(total[0])} W",
    survives=lambda then, now: now <= then,
    is_optional=True,
)

DECLARATION = Rule(
    "quiet_zone",
    "Quiet zone",
    RULE,
    unit="km",
    grounds=(POSITION, at_most(ANTENNA_HEIGHT), at_most(HAAT), CARRIERS, no_more_of(EMISSIONS), SITE_POWER),
    judge=judge,
    explain=explain,
    gist=gist,
)
