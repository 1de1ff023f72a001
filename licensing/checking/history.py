"""Reads the history of a finding, and replays past runs."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import dropwhile
from typing import Any

from django.db.models import QuerySet

from compliance.checking.engine import RULES_VERSION
from licensing.checking.evaluate import evaluate, in_full
from licensing.checking.values import Inputs
from licensing.checking.verify import Difference, FindingsByKey, differences, figures, fresh_findings
from licensing.core import access
from licensing.core.database import repeatable_read
from licensing.core.errors import NotFound
from licensing.models import AuditEntry, CheckRun, Finding, PastFinding, User
from licensing.models.checks import StoredFinding

_WITHHELD_CAUSE = "A change that is private to another organisation."


@dataclass(frozen=True)
class Step:
    finding: Finding | PastFinding
    run: CheckRun
    """The first run in which the reader could have seen this version of the finding."""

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
        """Whether the replay agrees with the run. Under another version of the rules, wording may differ."""
        is_other_version = self.run.rules_version != self.rules_version_now
        return len(self.differences) == (self.reworded if is_other_version else 0)


def with_causes(runs: Sequence[CheckRun], reader: User | None = None) -> Sequence[CheckRun]:
    """Set `causes` on these runs of one record, leaving out any that `reader` may not know."""
    entries = AuditEntry.objects.defer("details").in_bulk({pk for run in runs for pk in run.cause_ids})
    for run in runs:
        causes = (entries[pk] for pk in run.cause_ids)
        known = [
            cause.cause
            for cause in causes
            if not reader or access.may_know_cause(reader, cause, runs[0].record)
        ]
        run.causes = list(dict.fromkeys(known)) or ([_WITHHELD_CAUSE] if run.cause_ids else [])
    return runs


def history_of(finding: Finding, reader: User | None = None) -> list[Step]:
    """Return the versions of a finding, oldest first. A reader gets only those in runs open to them."""
    versions: list[Finding | PastFinding] = [*finding.past.order_by("run_id"), finding]
    runs = access.runs_for(finding.record, reader) if reader else finding.record.check_runs.defer("inputs")
    ids = sorted(runs.values_list("id", flat=True))
    shown_in = {}
    for version in versions:  # a later version replaces any that no visible run had
        if (place := bisect_left(ids, version.run_id)) < len(ids):
            shown_in[ids[place]] = version
    by_id = {run.pk: run for run in with_causes(list(runs.filter(pk__in=shown_in)), reader)}
    steps = (Step(version, by_id[pk]) for pk, version in shown_in.items())
    return list(dropwhile(lambda step: not step.finding.applies, steps))


def finding_for(reader: User, finding_id: int) -> tuple[Finding, list[Step]]:
    """Return a finding and its history. Raise NotFound if only a private draft had its current version."""
    rows = Finding.objects.filter(access.open_to(reader, "record__")).select_related("record", "decision")
    finding = access.found(rows, pk=finding_id)
    steps = history_of(finding, reader)
    if not steps or steps[-1].finding is not finding:
        raise NotFound("There is no such finding.")
    access.as_shown(finding.record, reader)
    return finding, steps


def _past_as_of(run: CheckRun, findings: QuerySet[Finding]) -> QuerySet[PastFinding]:
    """Return the version that the run had of each finding that has changed since."""
    past = PastFinding.objects.filter(finding__in=findings.filter(run__gt=run.pk), run__lte=run.pk)
    return past.select_related("finding").order_by("finding_id", "-run_id").distinct("finding_id")


def findings_as_of(run: CheckRun) -> FindingsByKey:
    findings = Finding.objects.filter(record=run.record_id)
    rows = [(row, row) for row in findings.filter(run__lte=run.pk)]
    return {
        (finding.check_name, finding.station_id): in_full(row)
        for finding, row in (*rows, *((row.finding, row) for row in _past_as_of(run, findings)))
        if row.applies
    }


def have_changed(findings: QuerySet[Finding], run: CheckRun, *, with_waivers: bool = False) -> bool:
    """Return whether any of the findings shows other figures than it did in the run."""

    def shown(row: Finding | PastFinding | None) -> Any:
        return (figures(row.as_dict()), with_waivers and row.waived) if row and row.applies else None

    then = {row.finding_id: row for row in _past_as_of(run, findings)}
    return any(shown(row) != shown(then.get(row.pk)) for row in findings.filter(run__gt=run.pk))


def replay(run: CheckRun) -> Replay:
    """Apply today's rules to the run's inputs, and compare the result with the run's findings."""
    inputs = Inputs.from_json(run.inputs)
    fresh = fresh_findings(evaluate(inputs))
    with repeatable_read():
        stored = findings_as_of(run)
    if inputs.format == 1:  # acceptances were not among its inputs
        stored, fresh = _without_standing(stored), _without_standing(fresh)
    return Replay(run, len(fresh), differences(str(run.record), stored, fresh))


def _without_standing(findings: FindingsByKey) -> FindingsByKey:
    return {
        key: {name: value for name, value in finding.items() if name not in StoredFinding.STANDING_FIELDS}
        for key, finding in findings.items()
    }
