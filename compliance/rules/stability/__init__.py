from compliance.figures import exact
from compliance.filings.evidence import StabilityReport
from compliance.judging.certified_radios import CERTIFICATION
from compliance.judging.earlier_failures import FAILURE_AT_THE_SITE
from compliance.judging.findings import Check, Finding
from compliance.judging.grounds import EQUIPMENT, evidence, former_evidence
from compliance.judging.rule import Ground, Rule, no_more_of
from compliance.rules.stability.judgement import judge, of_report
from compliance.rules.stability.law import *  # noqa: F403 - version 0.1.0 had the law's names here
from compliance.rules.stability.law import RULE
from compliance.rules.stability.wording import explain, figures, gist, summarise

REPORT = evidence(
    "the stability report", lambda drift: [drift.report], lambda equipment: [equipment.stability]
)
REPLACED = former_evidence(
    "the failing report that was replaced",
    lambda drift: [earlier.report for earlier in drift.replaced],
    lambda equipment: equipment.replaced_reports,
)
USE_IN_A_BASE = Ground(
    "short_for_a_base",
    "the use",
    lambda part: ("a base station",) if getattr(part.verdict, "is_short_for_a_base", False) else (),
    lambda uses: uses[0],
    changed="it is used in a base station",
    binds_blanket=True,
    is_optional=True,
)

DECLARATION = check = Rule(
    Check.STABILITY,
    "Frequency stability",
    RULE,
    unit="ppm",
    grounds=(EQUIPMENT, REPORT, REPLACED, no_more_of(USE_IN_A_BASE), CERTIFICATION, FAILURE_AT_THE_SITE),
    judge=judge,
    explain=explain,
    gist=gist,
    judges_filing=False,
    figures=figures,
    about=EQUIPMENT,
    needs_evidence=True,
    summarise=summarise,
    allowance=lambda ppm: f"a drift of up to {exact(ppm)} ppm",
    version=4,
)


def judge_report(report: StabilityReport, equipment: str = "") -> Finding:
    return explain(of_report(report, equipment))
