from compliance.figures import exact, number
from compliance.judging import grounds
from compliance.judging.findings import Check
from compliance.judging.grounds import AREA, CLASS, HAAT, HEIGHT_WITHOUT_HAAT, POSITION, SEGMENT
from compliance.judging.own_areas import by_own_areas
from compliance.judging.rule import Ground, Part, Rule, at_least, at_most
from compliance.judging.shared_sites import by_stations_at_the_site
from compliance.rules.power.doubts import MobileOnAMast, Reclassed, Redeclared, Risen, SiteOverLimit
from compliance.rules.power.judgement import LimitVerdict, judge
from compliance.rules.power.law import RULE, TABLE_TO_KM
from compliance.rules.power.loads import Loads
from compliance.rules.power.wording import explain, figures, gist, summarise

__all__ = ["DECLARATION", "RULE", "Loads", "check"]


def _border_km(part: Part) -> float | None:
    verdict = part.verdict.own if isinstance(part.verdict, SiteOverLimit) else part.verdict
    km = verdict.load.border_km if isinstance(verdict, LimitVerdict | Redeclared) else None
    return None if km is None else round(km, 6)


def _joined_border_km(part: Part) -> float | tuple[()]:
    """Return the border distance with the holder's areas joined, if that is more, up to just past 200 km."""
    verdict = part.verdict.own if isinstance(part.verdict, SiteOverLimit) else part.verdict
    load = verdict.load if isinstance(verdict, LimitVerdict) and verdict.paragraph != "(g)" else None
    if load is None or load.joined is None or not load.own_licences_across:
        return ()
    return round(min(float(load.joined.siting.border_km[load.index]), TABLE_TO_KM + 1), 6)


def _doubt(part: Part) -> tuple[str, float] | tuple[()]:
    """Return the question put to the examiner, and a figure that may fall without undoing the decision."""
    match verdict := part.verdict:
        case SiteOverLimit():
            return f"the site's total under {verdict.own.paragraph}", -(verdict.own.limit_w or 0.0)
        case Redeclared():
            return "new declared figures", verdict.load.limit_w or 0.0
        case Risen():
            return "a greater declared HAAT", verdict.station.haat_m or 0.0
        case Reclassed():
            return "a new class", 0.0
        case MobileOnAMast():
            return "a mobile on a mast", 0.0
    return ()


ERP = Ground(
    "erp_w",
    "the ERP",
    lambda part: part.verdict.erp_w,
    lambda watts: f"{exact(watts)} W",
    is_measured=True,
    touched=by_stations_at_the_site,
)
BORDER = Ground("border_km", "the distance to the border", _border_km, lambda km: f"{number(km)} km")
OWN_AREAS = Ground(
    "joined_border_km",
    "the distance to the border of the holder's own areas",
    _joined_border_km,
    lambda km: f"{number(km)} km" if km <= TABLE_TO_KM else "over 200 km",
    survives=lambda then, now: then == () or (now != () and now >= then),
    is_optional=True,
    touched=by_own_areas,
)
DOUBT = Ground(
    "doubt",
    "the question",
    _doubt,
    lambda doubt: doubt[0],
    survives=lambda then, now: bool(then and now) and now[0] == then[0] and now[1] <= then[1],
    is_optional=True,
    is_measured=True,
    touched=grounds.by_conditions_elsewhere,
)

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
        OWN_AREAS,
        DOUBT,
    ),
    judge=judge,
    explain=explain,
    gist=gist,
    judges_filing=False,
    summarise=summarise,
    figures=figures,
    allowance=lambda watts: f"up to {exact(watts)} W ERP",
    unbounded="at any height and any distance from the border",
    usual_paragraphs=("(d)", "(e)"),
    version=6,
)
