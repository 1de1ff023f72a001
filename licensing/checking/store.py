"""Stores a run. Only findings that changed are written, and their earlier versions are kept."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import msgspec
from django.db.models.functions import Extract, Now

from compliance import Finding as Fresh
from compliance import FindingStanding
from compliance.checking.engine import RULES_VERSION
from compliance.judging.findings import FAIL_SEVERITY, REVIEW_SEVERITY
from licensing.checking.evaluate import Key, Result
from licensing.checking.rows import COLUMN_NAMES, Row
from licensing.checking.summaries import FindingSummary, summaries_in
from licensing.checking.totals import Totals, is_breach
from licensing.core.database import copy_rows, run_prepared, run_sql
from licensing.models import CheckRequest, CheckRun, CheckState, Finding, PastFinding

_TABLE = Finding._meta.db_table
_PAST_FIELDS = [past for past in PastFinding._meta.fields if past.name not in ("id", "finding")]
_PAST_COLUMNS = ", ".join(f'"{past.column}"' for past in _PAST_FIELDS)
_NEW_COLUMNS = (*COLUMN_NAMES, "run_id", "applies", "record_id", "check_name", "station_id")
_CONTENT = ", ".join(f'"{name}"' for name in COLUMN_NAMES)
# Copying within the database is several times quicker than judging the stations again.
_COPY = f"""
    INSERT INTO {_TABLE} ({_CONTENT}, applies, check_name, station_id, run_id, record_id)
    SELECT {_CONTENT}, applies, check_name, station_id, %s, %s FROM {_TABLE}
    WHERE record_id = %s AND applies AND id <> ALL(%s::bigint[]) ORDER BY id
"""
_KEEP = f"""
    INSERT INTO {PastFinding._meta.db_table} ({_PAST_COLUMNS}, finding_id)
    SELECT {_PAST_COLUMNS}, id FROM {_TABLE} WHERE id = ANY(ARRAY(SELECT id FROM changed))
"""
_CHANGED = {name: f'changed."{name}"' for name in COLUMN_NAMES} | {"applies": "true"}
_GONE = {"applies": "false", "fingerprint": "0"}
_FINISH = """
    WITH answered AS (DELETE FROM licensing_checkrequest WHERE id = ANY(%s::bigint[]))
    UPDATE licensing_checkstate
    SET lease = NULL, busy_until = NULL, attempts = 0, last_error = '', latest_run_id = %s, totals = %s
    WHERE record_id = %s
"""
_BATCH = 5_000
_AWAITS_TERRAIN = "terrain on_its_way"


@dataclass
class Changes:
    """Findings that began to need attention, or need more of it, and findings that ceased to."""

    totals: Totals
    opened: list[Fresh] = field(default_factory=list)
    cleared: list[FindingSummary] = field(default_factory=list)
    new_breaches: list[Fresh] = field(default_factory=list)


def lock_state(record_id: int) -> CheckState:
    """Lock and return a record's check state. The lock is needed to write its findings and decisions."""
    return CheckState.objects.select_for_update(no_key=True).get(pk=record_id)


def store_run(
    state: CheckState,
    result: Result,
    requests: Sequence[CheckRequest] = (),
    causes: Sequence[int] = (),
    seed: CheckState | None = None,
) -> tuple[CheckRun, Changes]:
    """Store a result as a new run, and release the lease, which shuts out any older run still under way.

    The caller holds the state's lock. A record's first result may start from the findings of another, the
    `seed`. Those that were not computed again are copied.
    """
    seed = seed if result.computed is not None else None
    earlier = seed or state
    stored = cache(lambda: summaries_in(earlier.pk, result.computed))
    changes = Changes(_totals_after(earlier, stored, result))
    is_unchanged = state.totals is not None and state.totals["checksum"] == changes.totals.digest
    new, stale = ([], []) if is_unchanged else _differences([] if seed else stored(), result)
    earliest = min((request.requested_at for request in requests), default=None)
    run = CheckRun.objects.create(
        record_id=state.pk,
        cause_ids=sorted({*causes, *(request.cause_id for request in requests)}),
        rules_version=RULES_VERSION,
        inputs=result.inputs.as_json(),
        digest=changes.totals.digest,
        counts=changes.totals.outcomes,
        items=changes.totals.items,
        is_private=result.inputs.is_private,
        findings_computed=len(result.findings),
        findings_written=sum(changes.totals.outcomes.values()) if seed else len(new) + len(stale),
        latency_seconds=Extract(Now() - earliest, "epoch") if earliest else None,
    )
    if seed:
        run_sql(_COPY, [run.pk, run.record_id, seed.pk, [old.id for old in stored()]])
    _insert(run, result, new, changes)
    _update(run, result, stale, changes)
    state.latest_run, state.totals = run, changes.totals.as_json()
    finish(state, requests)
    return run, changes


def _totals_after(earlier: CheckState, stored: Callable[[], list[FindingSummary]], result: Result) -> Totals:
    if result.computed is None or earlier.totals is None:
        return Totals.of(result)
    totals = Totals.from_json(earlier.totals)
    for row in stored():
        if row.applies:
            totals.count(row, row.check_name, row, -1)
    return totals.adding(result)


def finish(state: CheckState, requests: Sequence[CheckRequest]) -> None:
    """Save the state's run and totals, release its lease, and delete the requests that were answered."""
    totals = None if state.totals is None else msgspec.json.encode(state.totals).decode()
    run_prepared(_FINISH, [[request.pk for request in requests], state.latest_run_id, totals, state.pk])


def _differences(stored: list[FindingSummary], result: Result) -> tuple[list[Key], list[FindingSummary]]:
    """Return the keys of the new findings, and the stored findings that have changed or gone."""
    by_key: dict[Key, FindingSummary] = {(row.check_name, row.station_id): row for row in stored}
    fingerprints = {key: row.fingerprint for key, row in result.rows.items()}
    stale = [row for key, row in by_key.items() if fingerprints.get(key, 0) != row.fingerprint]
    return [key for key in result.findings if key not in by_key], stale


def _insert(run: CheckRun, result: Result, keys: list[Key], changes: Changes) -> None:
    if not keys:
        return
    copy_rows(Finding, _NEW_COLUMNS, ((*result.rows[key], run.pk, True, run.record_id, *key) for key in keys))
    for key in keys:
        _note_change(changes, None, result.findings[key], result.rows[key])


def _update(run: CheckRun, result: Result, stale: list[FindingSummary], changes: Changes) -> None:
    changed: dict[int, Row] = {}
    for old in stale:
        key = old.check_name, old.station_id
        _note_change(changes, old if old.applies else None, result.findings.get(key), result.rows.get(key))
        if key in result.rows:
            changed[old.id] = result.rows[key]
    rows = [row._asdict() | {"id": pk, "details": msgspec.Raw(row.details)} for pk, row in changed.items()]
    _overwrite(run, _CHANGED, rows)
    _overwrite(run, _GONE, [{"id": old.id} for old in stale if old.id not in changed])


def _overwrite(run: CheckRun, values: dict[str, str], rows: list[dict[str, Any]]) -> None:
    """Update findings and keep their past versions, in one statement so that the copy sees the old row."""
    assignments = ", ".join(f'"{name}" = {value}' for name, value in values.items())
    statement = f"""
        WITH changed AS (SELECT * FROM json_populate_recordset(NULL::{_TABLE}, %s::json)), kept AS ({_KEEP})
        UPDATE {_TABLE} finding SET run_id = %s, {assignments} FROM changed
        WHERE finding.id = changed.id AND finding.id = ANY(ARRAY(SELECT id FROM changed))
    """
    for start in range(0, len(rows), _BATCH):
        run_prepared(statement, [msgspec.json.encode(rows[start : start + _BATCH]).decode(), run.pk])


def _needs_attention(finding: FindingSummary | Fresh | None) -> bool:
    return finding is not None and finding.severity <= REVIEW_SEVERITY


def _note_change(
    changes: Changes, before: FindingSummary | None, after: Fresh | None, row: Row | None
) -> None:
    # The wait for terrain ends by itself, so it is no news.
    if after and after.cause == _AWAITS_TERRAIN:
        return
    before = None if before and before.cause == _AWAITS_TERRAIN else before
    if after and row and _needs_attention(after):
        # A station that already fails has a new failure if there is a new cause, such as another neighbour.
        causes = set(before.cause.split("\n")) if before and before.cause else None
        fails_anew = (
            after.severity == FAIL_SEVERITY and causes and set(after.cause.split("\n")) - causes - {""}
        )
        was_breach = before and is_breach(before.severity, before.opens_case)
        is_new_breach = is_breach(after.severity, row.opens_case) and (fails_anew or not was_breach)
        if is_new_breach or before is None or before.severity != after.severity:
            changes.opened.append(after)
        if is_new_breach:
            changes.new_breaches.append(after)
    elif before and _needs_attention(before) and not (after and after.standing is FindingStanding.ACCEPTED):
        changes.cleared.append(before)
