"""Stores a run. Only findings that changed are written, and each keeps what it said before."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from django.db import connection
from django.db.models import QuerySet
from django.db.models.functions import Extract, Now

from compliance import Finding as Fresh
from compliance import FindingStanding
from compliance.engine import RULES_VERSION
from compliance.findings import FAIL_GRAVITY, REVIEW_GRAVITY
from licensing.checking.briefs import Brief, briefs_of
from licensing.checking.evaluate import Key, Result, in_full
from licensing.checking.revision import in_scope, stored_in
from licensing.checking.tally import Tally, is_breach
from licensing.models import CheckRequest, CheckRun, CheckState, Finding, PastFinding
from licensing.models.checks import Verdict

_VERDICT_FIELDS = (*Verdict.FIELDS, *Verdict.STANDING_FIELDS, "station", "run_id", "applies")
_VERDICT_COLUMNS = ", ".join(f'"{name}"' for name in _VERDICT_FIELDS)
_ASSIGNMENTS = ", ".join(f'"{name}" = revised."{name}"' for name in (*_VERDICT_FIELDS, "fingerprint"))
_NEW_COLUMNS = f"{_VERDICT_COLUMNS}, record_id, check_name, station_id, fingerprint"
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

    tally: Tally
    opened: list[Fresh] = field(default_factory=list)
    cleared: list[Brief] = field(default_factory=list)
    new_breaches: list[Fresh] = field(default_factory=list)


def lock_state(record_id: int) -> CheckState:
    """Whoever holds this lock may write the record's findings and their decisions."""
    return CheckState.objects.select_for_update(no_key=True).get(pk=record_id)


def store_run(
    state: CheckState,
    result: Result,
    requests: Sequence[CheckRequest] = (),
    causes: Sequence[int] = (),
    seed: CheckState | None = None,
) -> tuple[CheckRun, Changes]:
    """The caller holds the state's lock. Releasing the lease here shuts out any older run still under way.

    A record's first result may revise the findings of another, the `seed`. Those that stand are copied.
    """
    seed = seed if result.scope is not None else None
    earlier = seed or state
    stored = cache(lambda: briefs_of(stored_in(earlier.pk, result.scope)))
    changes = Changes(_tally_after(earlier, stored, result))
    is_unchanged = state.tally is not None and state.tally["checksum"] == changes.tally.digest
    new, stale = ([], []) if is_unchanged else _differences([] if seed else stored(), result)
    earliest = min((request.requested_at for request in requests), default=None)
    run = CheckRun.objects.create(
        record_id=state.pk,
        cause_ids=sorted({*causes, *(request.cause_id for request in requests)}),
        rules_version=RULES_VERSION,
        inputs=result.inputs.as_json(),
        digest=changes.tally.digest,
        counts=changes.tally.outcomes,
        items=changes.tally.items,
        is_private=result.inputs.is_private,
        findings_computed=len(result.findings),
        findings_written=sum(changes.tally.outcomes.values()) if seed else len(new) + len(stale),
        latency_seconds=Extract(Now() - earliest, "epoch") if earliest else None,
    )
    if seed:
        _copy(run, Finding.objects.filter(~in_scope(result.scope), record=seed.pk, applies=True))
    _insert(run, result, new, changes)
    _update(run, result, stale, changes)
    finish(state, requests, latest_run=run, tally=changes.tally.as_json())
    return run, changes


def _tally_after(earlier: CheckState, stored: Callable[[], list[Brief]], result: Result) -> Tally:
    if result.scope is None or earlier.tally is None:
        return Tally.of(result)
    tally = Tally.from_json(earlier.tally)
    for row in stored():
        if row.applies:
            tally.count(row, row.check_name, row.fingerprint, -1)
    return tally.adding(result)


def _copy(run: CheckRun, findings: QuerySet[Finding]) -> None:
    """Within the database, which is several times quicker than judging them again."""
    replaced = {'"run_id"': str(run.pk), "record_id": str(run.record_id)}
    columns = ", ".join(replaced.get(name, name) for name in _NEW_COLUMNS.split(", "))
    chosen, parameters = findings.order_by("id").query.sql_with_params()
    with connection.cursor() as cursor:
        cursor.execute(
            f"INSERT INTO {Finding._meta.db_table} ({_NEW_COLUMNS})"
            f" SELECT {columns} FROM ({chosen}) AS standing",
            parameters,
        )


def finish(state: CheckState, requests: Sequence[CheckRequest], **more: Any) -> None:
    CheckRequest.objects.filter(pk__in=[request.pk for request in requests]).delete()
    CheckState.objects.filter(pk=state.pk).update(
        lease=None, busy_until=None, attempts=0, last_error="", **more
    )


def _differences(stored: list[Brief], result: Result) -> tuple[list[Key], list[Brief]]:
    """The keys never seen before, and the stored findings that no longer hold."""
    by_key: dict[Key, Brief] = {(row.check_name, row.station_id): row for row in stored}
    stale = [row for key, row in by_key.items() if result.fingerprints.get(key, "") != row.fingerprint]
    return [key for key in result.findings if key not in by_key], stale


def _columns(finding: Fresh | Finding) -> dict[str, Any]:
    said = in_full(finding)
    blanks = {name: said[name] or "" for name in ("unit", "remedy", "station")}
    return {name: said[name] for name in (*Verdict.FIELDS, *Verdict.STANDING_FIELDS)} | blanks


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
                    run.record_id,
                    *key,
                    result.fingerprints[key],
                )
            )
            _note(changes, None, fresh)


def _update(run: CheckRun, result: Result, stale: list[Brief], changes: Changes) -> None:
    for start in range(0, len(stale), _BATCH):
        batch = {row.id: (row, (row.check_name, row.station_id)) for row in stale[start : start + _BATCH]}
        gone = Finding.objects.in_bulk([pk for pk, (_, key) in batch.items() if key not in result.findings])
        rows = []
        for pk, (row, key) in batch.items():
            fresh = result.findings.get(key)
            _note(changes, row if row.applies else None, fresh)
            marks = {"applies": fresh is not None, "fingerprint": result.fingerprints.get(key, "")}
            rows.append(_columns(fresh or gone[pk]) | marks | {"id": pk, "run_id": run.pk})
        with connection.cursor() as cursor:
            cursor.execute(_REVISE, [json.dumps(rows)])


def _needs_attention(finding: Brief | Fresh | None) -> bool:
    return finding is not None and finding.gravity <= REVIEW_GRAVITY


def _note(changes: Changes, before: Brief | None, after: Fresh | None) -> None:
    if after and _needs_attention(after):
        # A station that already fails has a new failure if there is a new cause, such as another neighbour.
        causes = set(before.cause.split("\n")) if before and before.cause else None
        fails_anew = after.gravity == FAIL_GRAVITY and causes and set(after.cause.split("\n")) - causes - {""}
        is_new_breach = is_breach(after) and (fails_anew or not is_breach(before))
        if is_new_breach or before is None or before.gravity != after.gravity:
            changes.opened.append(after)
        if is_new_breach:
            changes.new_breaches.append(after)
    elif before and _needs_attention(before) and not (after and after.standing is FindingStanding.ACCEPTED):
        changes.cleared.append(before)
