"""Why a finding says what it says, and whether a past run can be reproduced."""

from collections.abc import Sequence
from dataclasses import dataclass

from django.db.models import QuerySet

from compliance.engine import RULES_VERSION
from licensing.checking.evaluate import Key, evaluate
from licensing.checking.inputs import Inputs
from licensing.checking.verify import Difference, Verdicts, differences, fresh_verdicts
from licensing.database import snapshot
from licensing.models import AuditEntry, CheckRun, Finding, PastFinding


@dataclass(frozen=True)
class Step:
    verdict: Finding | PastFinding
    causes: Sequence[str]


@dataclass(frozen=True)
class Replay:
    run: CheckRun
    findings: int
    differences: list[Difference]
    rules_version_now: int = RULES_VERSION

    @property
    def matches(self) -> bool:
        return not self.differences


def with_causes(runs: Sequence[CheckRun]) -> Sequence[CheckRun]:
    entries = AuditEntry.objects.defer("details").in_bulk({pk for run in runs for pk in run.cause_ids})
    for run in runs:
        run.causes = list(dict.fromkeys(entries[pk].cause for pk in run.cause_ids))
    return runs


def history_of(finding: Finding) -> list[Step]:
    """Oldest first."""
    past = finding.past.select_related("run", "decision").defer("run__inputs").order_by("run_id")
    verdicts: list[Finding | PastFinding] = [*past, finding]
    with_causes([verdict.run for verdict in verdicts])
    return [Step(verdict, verdict.run.causes) for verdict in verdicts]


def runs_of(record_id: int) -> QuerySet[CheckRun]:
    return CheckRun.objects.filter(record=record_id).defer("inputs").order_by("-id")


def findings_as_of(run: CheckRun) -> Verdicts:
    latest: dict[Key, tuple[Finding, Finding | PastFinding]] = {}
    past = PastFinding.objects.filter(finding__record=run.record_id, run__lte=run.pk).select_related(
        "finding"
    )
    for row in past.order_by("run_id"):
        latest[row.finding.check_name, row.finding.station] = row.finding, row
    for finding in Finding.objects.filter(record=run.record_id, run__lte=run.pk):
        latest[finding.check_name, finding.station] = finding, finding
    return {key: finding.as_dict() | row.verdict() for key, (finding, row) in latest.items() if row.applies}


def replay(run: CheckRun) -> Replay:
    """Today's rules on the run's own inputs.

    After a change of rule version, differences are to be expected.
    """
    fresh = fresh_verdicts(evaluate(Inputs.from_json(run.inputs)))
    with snapshot():
        stored = findings_as_of(run)
    return Replay(run, len(fresh), differences(str(run.record), stored, fresh))
