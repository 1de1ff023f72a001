from compliance.figures import number, round_up
from compliance.judging.findings import Check
from compliance.judging.grounds import AREA, POSITION
from compliance.judging.rule import Part, Rule
from compliance.rules.area.judgement import judge
from compliance.rules.area.law import PARTITION_RULE, REVIEW_WITHIN_KM, RULE
from compliance.rules.area.wording import explain, figures, gist, summarise

__all__ = ["DECLARATION", "PARTITION_RULE", "REVIEW_WITHIN_KM", "RULE", "check"]


def _segments_used(part: Part) -> int:
    assert part.station
    return sum(segment.bit for segment in part.station.erp_by_segment())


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
    allowance=lambda km: f"up to {number(round_up(km))} km outside the area",
    intrusion=_segments_used,
    version=4,
)
