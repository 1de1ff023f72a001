"""Why a finding says what it says, and whether a past run can be reproduced."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import dropwhile
from typing import Any

from django.db.models import QuerySet

from compliance.checking.engine import RULES_VERSION
from licensing.checking.evaluate import evaluate, in_full
from licensing.checking.values import Inputs
from licensing.checking.verify import Difference, Verdicts, differences, figures, fresh_verdicts
from licensing.core import access
from licensing.core.database import repeatable_read
from licensing.core.errors import NotFound
from licensing.models import AuditEntry, CheckRun, Finding, PastFinding, User
from licensing.models.checks import StoredFinding

_WITHHELD_CAUSE = "A change that is private to another organisation."


@dataclass(frozen=True)
class Step:
    verdict: Finding | PastFinding
    run: CheckRun
    """The first in which the reader could have seen it."""

    @property
    def causes(self) -> Sequence[str]:
        return self.run.causes


@dataclass(frozen=True)
class Replay:
    run: CheckRun
    findings: int
    differences: list[Difference]
    rules_version_now: int = RULES_VERSION

    @property
    def reworded(self) -> int:
        return sum(difference.kind == "wording" for difference in self.differences)

    @property
    def matches(self) -> bool:
        """Another version of the rules may put the same outcomes and figures in other words."""
        is_other_version = self.run.rules_version != self.rules_version_now
        return len(self.differences) == (self.reworded if is_other_version else 0)


def with_causes(runs: Sequence[CheckRun], reader: User | None = None) -> Sequence[CheckRun]:
    """Sets `causes` on these runs of one record, leaving out those that a `reader` may not know."""
    entries = AuditEntry.objects.defer("details").in_bulk({pk for run in runs for pk in run.cause_ids})
    for run in runs:
        causes = (entries[pk] for pk in run.cause_ids)
        known = [
            cause.cause
            for cause in causes
            if not reader or access.may_know_cause(reader, cause, runs[0].record)
        ]
        run.causes = list(dict.fromkeys(known)) or [_WITHHELD_CAUSE] * bool(run.cause_ids)
    return runs


def history_of(finding: Finding, reader: User | None = None) -> list[Step]:
    """Oldest first. A reader gets only what the finding said in runs that they may see."""
    verdicts: list[Finding | PastFinding] = [*finding.past.order_by("run_id"), finding]
    runs = access.runs_for(finding.record, reader) if reader else finding.record.check_runs.defer("inputs")
    ids = sorted(runs.values_list("id", flat=True))
    shown_in = {}
    for verdict in verdicts:  # a later one takes the place of any that no visible run had
        if (place := bisect_left(ids, verdict.run_id)) < len(ids):
            shown_in[ids[place]] = verdict
    by_id = {run.pk: run for run in with_causes(list(runs.filter(pk__in=shown_in)), reader)}
    steps = (Step(verdict, by_id[pk]) for pk, verdict in shown_in.items())
    return list(dropwhile(lambda step: not step.verdict.applies, steps))


def finding_for(reader: User, finding_id: int) -> tuple[Finding, list[Step]]:
    """A finding and its history, unless what it now says was only ever said of a draft."""
    rows = Finding.objects.filter(access.open_to(reader, "record__")).select_related("record", "decision")
    finding = access.found(rows, pk=finding_id)
    steps = history_of(finding, reader)
    if not steps or steps[-1].verdict is not finding:
        raise NotFound("There is no such finding.")
    access.as_shown(finding.record, reader)
    return finding, steps


def _past_as_of(run: CheckRun, findings: QuerySet[Finding]) -> QuerySet[PastFinding]:
    """What those that have changed since the run said in it."""
    past = PastFinding.objects.filter(finding__in=findings.filter(run__gt=run.pk), run__lte=run.pk)
    return past.select_related("finding").order_by("finding_id", "-run_id").distinct("finding_id")


def findings_as_of(run: CheckRun) -> Verdicts:
    findings = Finding.objects.filter(record=run.record_id)
    rows = [(row, row) for row in findings.filter(run__lte=run.pk)]
    return {
        (finding.check_name, finding.station_id): in_full(row)
        for finding, row in (*rows, *((row.finding, row) for row in _past_as_of(run, findings)))
        if row.applies
    }


def have_changed(findings: QuerySet[Finding], run: CheckRun, *, with_waivers: bool = False) -> bool:
    """Whether any shows other figures than it did in the run."""

    def shown(row: Finding | PastFinding | None) -> Any:
        return (figures(row.as_dict()), with_waivers and row.waived) if row and row.applies else None

    then = {row.finding_id: row for row in _past_as_of(run, findings)}
    return any(shown(row) != shown(then.get(row.pk)) for row in findings.filter(run__gt=run.pk))


def replay(run: CheckRun) -> Replay:
    """Today's rules on the run's own inputs."""
    inputs = Inputs.from_json(run.inputs)
    fresh = fresh_verdicts(evaluate(inputs))
    with repeatable_read():
        stored = findings_as_of(run)
    if inputs.format == 1:  # acceptances were not among its inputs
        stored, fresh = (
            {
                key: {k: v for k, v in said.items() if k not in StoredFinding.STANDING_FIELDS}
                for key, said in one.items()
            }
            for one in (stored, fresh)
        )
    return Replay(run, len(fresh), differences(str(run.record), stored, fresh))
