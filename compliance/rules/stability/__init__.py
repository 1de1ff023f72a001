from compliance.evidence import StabilityReport
from compliance.findings import Check, Finding
from compliance.grounds import EQUIPMENT, evidence, former_evidence
from compliance.rule import Rule
from compliance.rules.stability.judgement import judge, of_report
from compliance.rules.stability.law import *  # noqa: F403 - version 0.1.0 had the law's names here
from compliance.rules.stability.law import RULE
from compliance.rules.stability.wording import explain, figures, gist

REPORT = evidence("the stability report", lambda drift: [drift.report], lambda one: [one.stability])
REPLACED = former_evidence(
    "the failing report that was replaced",
    lambda drift: [earlier.report for earlier in drift.replaced],
    lambda one: one.replaced_reports,
)

DECLARATION = check = Rule(
    Check.STABILITY,
    "Frequency stability",
    RULE,
    unit="ppm",
    grounds=(EQUIPMENT, REPORT, REPLACED),
    judge=judge,
    explain=explain,
    gist=gist,
    judges_filing=False,
    figures=figures,
    about=EQUIPMENT,
    needs_evidence=True,
    version=2,
)


def judge_report(report: StabilityReport, equipment: str = "") -> Finding:
    return explain(of_report(report, equipment))
