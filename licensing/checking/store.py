"""Stores a run. Only findings that changed are written, and each keeps what it said before."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from django.db import connection
from django.db.models.functions import Extract, Now

from compliance import Finding as Fresh
from compliance import Outcome
from compliance.engine import RULES_VERSION
from licensing.checking.evaluate import Key, Result
from licensing.models import CheckRequest, CheckRun, CheckState, Finding, PastFinding
from licensing.models.checks import Verdict

_VERDICT_FIELDS = (*Verdict.FIELDS, "run_id", "applies", "decision_id")
_VERDICT_COLUMNS = ", ".join(f'"{name}"' for name in _VERDICT_FIELDS)
_ASSIGNMENTS = ", ".join(
    f'"{name}" = revised."{name}"' for name in (*_VERDICT_FIELDS, "gravity", "fingerprint")
)
_NEW_COLUMNS = f"{_VERDICT_COLUMNS}, record_id, check_name, station, gravity, fingerprint"
# One statement, so the copy sees each row as it was before the update.
_REVISE = f"""
    WITH revised AS (SELECT * FROM json_populate_recordset(NULL::{Finding._meta.db_table}, %s::json)),
    kept AS (
        INSERT INTO {PastFinding._meta.db_table} ({_VERDICT_COLUMNS}, finding_id)
        SELECT {_VERDICT_COLUMNS}, id FROM {Finding._meta.db_table}
        WHERE id = ANY(ARRAY(SELECT id FROM revised))
    )
    UPDATE {Finding._meta.db_table} finding
    SET {_ASSIGNMENTS}
    FROM revised WHERE finding.id = revised.id
"""
_BATCH = 1_000


@dataclass
class Changes:
    """Findings that began to need attention, or need more of it, and findings that ceased to."""

    opened: list[Fresh] = field(default_factory=list)
    cleared: list[Key] = field(default_factory=list)
    new_failures: list[Fresh] = field(default_factory=list)


def lock_state(record_id: int) -> CheckState:
    """Whoever holds this lock may write the record's findings and their decisions."""
    return CheckState.objects.select_for_update(no_key=True).get(pk=record_id)


def store_run(
    state: CheckState, result: Result, requests: Sequence[CheckRequest] = (), causes: Sequence[int] = ()
) -> Changes:
    """The caller holds the state's lock. Releasing the lease here shuts out any older run still under way."""
    unchanged = (
        state.latest_run_id and CheckRun.objects.filter(pk=state.latest_run_id, digest=result.digest).exists()
    )
    new, stale = ([], []) if unchanged else _differences(state.pk, result)
    earliest = min((request.requested_at for request in requests), default=None)
    run = CheckRun.objects.create(
        record_id=state.pk,
        cause_ids=sorted({*causes, *(request.cause_id for request in requests)}),
        rules_version=RULES_VERSION,
        inputs=result.inputs.as_json(),
        digest=result.digest,
        counts=result.counts,
        findings_written=len(new) + len(stale),
        latency_seconds=Extract(Now() - earliest, "epoch") if earliest else None,
    )
    changes = Changes()
    _insert(run, result, new, changes)
    _update(run, result, stale, changes)
    finish(state, requests, latest_run=run)
    return changes


def finish(state: CheckState, requests: Sequence[CheckRequest], **more: Any) -> None:
    CheckRequest.objects.filter(pk__in=[request.pk for request in requests]).delete()
    CheckState.objects.filter(pk=state.pk).update(
        lease=None, busy_until=None, attempts=0, last_error="", **more
    )


def _differences(record_id: int, result: Result) -> tuple[list[Key], list[int]]:
    """The keys never seen before, and the ids of stored findings that no longer hold."""
    rows = Finding.objects.filter(record=record_id).values_list("check_name", "station", "id", "fingerprint")
    stored = {(check, station): (pk, fingerprint) for check, station, pk, fingerprint in rows}
    stale = [
        pk for key, (pk, fingerprint) in stored.items() if result.fingerprints.get(key, "") != fingerprint
    ]
    return [key for key in result.findings if key not in stored], stale


def _columns(finding: Fresh | Finding) -> dict[str, Any]:
    verdict = finding.as_dict()
    return {name: verdict[name] for name in Verdict.FIELDS} | {
        "unit": finding.unit or "",
        "remedy": finding.remedy or "",
    }


def _insert(run: CheckRun, result: Result, keys: list[Key], changes: Changes) -> None:
    if not keys:
        return
    with (
        connection.cursor() as cursor,
        cursor.copy(f"COPY {Finding._meta.db_table} ({_NEW_COLUMNS}) FROM STDIN") as copy,
    ):
        for key in keys:
            fresh = result.findings[key]
            verdict = _columns(fresh) | {"details": json.dumps(fresh.details)}
            copy.write_row(
                (
                    *verdict.values(),
                    run.pk,
                    True,
                    None,
                    run.record_id,
                    *key,
                    fresh.gravity,
                    result.fingerprints[key],
                )
            )
            _note(changes, key, None, fresh)


def _update(run: CheckRun, result: Result, ids: list[int], changes: Changes) -> None:
    for start in range(0, len(ids), _BATCH):
        rows = [
            _revised(row, run, result, changes)
            for row in Finding.objects.filter(pk__in=ids[start : start + _BATCH])
        ]
        with connection.cursor() as cursor:
            cursor.execute(_REVISE, [json.dumps(rows)])


def _revised(row: Finding, run: CheckRun, result: Result, changes: Changes) -> dict[str, Any]:
    key = row.check_name, row.station
    fresh = result.findings.get(key)
    _note(changes, key, row if row.applies else None, fresh)
    decision_holds = fresh and row.decision_id and figures(row.as_dict()) == figures(fresh.as_dict())
    return _columns(fresh or row) | {
        "id": row.pk,
        "run_id": run.pk,
        "applies": fresh is not None,
        "decision_id": row.decision_id if decision_holds else None,
        "gravity": (fresh or row).gravity,
        "fingerprint": result.fingerprints.get(key, ""),
    }


def figures(finding: dict[str, Any]) -> dict[str, Any]:
    """What an examiner's decision rests on: everything but the wording and the remedy."""
    details = {name: value for name, value in finding["details"].items() if name not in ("remedy", "also")}
    also = [figures(part) for part in finding["details"].get("also", ())]
    return {name: finding[name] for name in ("outcome", "rule", "measured", "limit")} | {
        "details": details,
        "also": also,
    }


def _trouble(finding: Finding | Fresh | None) -> int:
    if finding is None or finding.waived:
        return 0
    return {Outcome.FAIL.value: 2, Outcome.REVIEW.value: 1}.get(finding.outcome, 0)


def _note(changes: Changes, key: Key, before: Finding | None, after: Fresh | None) -> None:
    was, now = _trouble(before), _trouble(after)
    # A station that already fails separation has a new failure if a new record is in its way.
    new_rival = bool(before and after and now == 2 and _rivals(after.details) - _rivals(before.details))
    if after and now and (now != was or new_rival):
        changes.opened.append(after)
        if now == 2:
            changes.new_failures.append(after)
    elif was and not now:
        changes.cleared.append(key)


def _rivals(details: dict[str, Any]) -> set[str | None]:
    failing = [part["details"] for part in details.get("also", ()) if part["outcome"] == Outcome.FAIL]
    return {one.get("other_record") for one in (details, *failing)}
