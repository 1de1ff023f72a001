from compliance.figures import exact, number
from compliance.findings import Check
from compliance.grounds import AREA, CLASS, HAAT, HEIGHT_WITHOUT_HAAT, POSITION, SEGMENT
from compliance.rule import Ground, Part, Rule, at_least, at_most
from compliance.rules.power.judgement import Limited, judge
from compliance.rules.power.law import RULE
from compliance.rules.power.loads import Loads
from compliance.rules.power.wording import explain, figures, gist, summarise

__all__ = ["DECLARATION", "RULE", "Loads", "check"]


def _border_km(part: Part) -> float | None:
    km = part.verdict.load.border_km if isinstance(part.verdict, Limited) else None
    return None if km is None else round(km, 6)


ERP = Ground("erp_w", "the ERP", lambda part: part.verdict.erp_w, lambda w: f"{exact(w)} W", is_measured=True)
BORDER = Ground("border_km", "the distance to the border", _border_km, lambda km: f"{number(km)} km")

DECLARATION = check = Rule(
    Check.POWER,
    "Power and height",
    RULE,
    unit="W",
    grounds=(
        POSITION,
        CLASS,
        AREA,
        SEGMENT,
        at_most(ERP),
        at_most(HAAT),
        at_most(HEIGHT_WITHOUT_HAAT),
        at_least(BORDER),
    ),
    judge=judge,
    explain=explain,
    gist=gist,
    judges_filing=False,
    summarise=summarise,
    figures=figures,
    version=3,
)
