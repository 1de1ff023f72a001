"""Verifies that stored findings equal a fresh computation from the current data."""

import json
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from compliance.checking.affected_findings import StationsByCheck
from compliance.judging.findings import parts_of
from compliance.progress import Progress, ignore_progress
from licensing.checking.affected import open_records
from licensing.checking.evaluate import Key, Result, evaluate, in_full
from licensing.checking.incremental import stored_in
from licensing.checking.inputs import gather
from licensing.checking.status import check_status
from licensing.checking.totals import Totals
from licensing.core.database import repeatable_read
from licensing.core.loading import load_record
from licensing.models import CheckState

FindingsByKey = Mapping[Key, dict[str, Any]]
_NOT_FIGURES = ("remedy", "also", "waiver", "lapsed")


@dataclass(frozen=True)
class Difference:
    record: str
    check: str
    station: str | None
    before: dict[str, Any] | None
    after: dict[str, Any] | None

    @property
    def kind(self) -> str:
        """The most serious thing that differs: outcome, figures, or only wording."""
        before, after = self.before or {}, self.after or {}
        for kind, names in (
            ("outcome", ("outcome", "waived", "standing", "gravity", "decision_id", "request_id")),
            ("figures", ("rule", "measured", "limit", "unit")),
        ):
            if any(before.get(name) != after.get(name) for name in names):
                return kind
        return "wording"


@dataclass
class Verification:
    records: int = 0
    findings: int = 0
    differences: list[Difference] = field(default_factory=list)
    behind: list[str] = field(default_factory=list)
    """Records that differ and whose checks had not caught up."""
    errors: list[str] = field(default_factory=list)


def differences(record: str, before: FindingsByKey, after: FindingsByKey) -> list[Difference]:
    return [
        Difference(
            record, key[0], (after.get(key) or before[key])["station"], before.get(key), after.get(key)
        )
        for key in sorted(before.keys() | after.keys())
        if before.get(key) != after.get(key)
    ]


def figures(finding: Mapping[str, Any]) -> list[object]:
    """Return what a finding shows an examiner, without its wording, its remedy or any decision."""
    return [
        (
            [part[name] for name in ("outcome", "rule", "measured", "limit")],
            {name: value for name, value in part["details"].items() if name not in _NOT_FIGURES},
        )
        for part in parts_of(finding)
    ]


def stored_findings(record_id: int, computed: StationsByCheck | None = None) -> FindingsByKey:
    return {
        (row.check_name, row.station_id): in_full(row)
        for row in stored_in(record_id, computed).filter(applies=True)
    }


def fresh_findings(result: Result) -> FindingsByKey:
    """Return a result's findings in the plain types that storage gives back."""
    return {key: json.loads(json.dumps(in_full(finding))) for key, finding in result.findings.items()}


def verify(
    wait_seconds: float = 0, record_ids: Iterable[int] | None = None, progress: Progress = ignore_progress
) -> Verification:
    """Compare stored findings with fresh ones, waiting up to `wait_seconds` for checks that are behind."""
    report = Verification()
    seconds_left = wait_seconds
    ids = list(
        open_records().order_by("id").values_list("id", flat=True) if record_ids is None else record_ids
    )
    for record_id in ids:
        while True:
            with repeatable_read():
                record = load_record(record_id)
                status, stored = check_status(record), stored_findings(record_id)
                inputs = gather(record) if record.is_open else None
                totals = CheckState.objects.get(pk=record_id).totals
            try:
                result = evaluate(inputs) if inputs else None
                found = differences(str(record), stored, fresh_findings(result)) if result else []
                if result and not found and totals not in (None, Totals.of(result).as_json()):
                    report.errors.append(f"The totals of {record} are not those of its findings.")
            except Exception as error:  # one record that cannot be checked must not hide the rest
                found = []
                report.errors.append(f"{record} cannot be checked: {error!r}")
            if not found or status.is_current or status.is_set_aside or seconds_left <= 0:
                break
            time.sleep(0.25)
            seconds_left -= 0.25
        report.records += 1
        progress(report.records, len(ids))
        report.findings += len(stored)
        report.differences += found
        if found and not status.is_current:
            report.behind.append(str(record))
    return report
