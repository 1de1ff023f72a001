"""Checks one record that is waiting, and reports what changed."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from django.db import transaction

from compliance import items_of
from compliance.checking.engine import RULES_VERSION
from compliance.figures import counted
from compliance.judging.findings import parts_of
from licensing.checking.cases import follow_findings
from licensing.checking.evaluate import Result
from licensing.checking.incremental import evaluate_changes
from licensing.checking.inputs import gather
from licensing.checking.queue import Lane, claim_next
from licensing.checking.store import Changes, finish, lock_state, store_run
from licensing.checking.summaries import count_items
from licensing.checking.values import Inputs
from licensing.core.actions import Action
from licensing.core.database import repeatable_read
from licensing.core.journal import Audience, record_change
from licensing.core.leases import Claim, attempt
from licensing.core.loading import load_record
from licensing.core.tracing import traced
from licensing.models import AuditEntry, CheckRequest, CheckRun, CheckState, Record, Status

logger = logging.getLogger(__name__)
_LINES_IN_A_MESSAGE = 5


def check_next(lane: Lane) -> bool:
    """Check the next record in the lane. Return False if none was waiting."""
    return attempt(claim_next(lane), run_claim)


def _requests(record_id: int) -> list[Any]:
    """Return the record's check requests, each with the `trace_id` and `verb` of its cause."""
    query = """
        SELECT request.*, trace_id, verb FROM licensing_checkrequest request
        JOIN licensing_auditentry cause ON cause.id = cause_id WHERE request.record_id = %s
    """
    return list(CheckRequest.objects.raw(query, [record_id]))


def _state(record_id: int) -> CheckState:
    return CheckState.objects.select_related("latest_run").get(pk=record_id)


def run_claim(claim: Claim) -> None:
    with repeatable_read():
        requests = _requests(claim.pk)
        record = load_record(claim.pk)
        inputs = gather(record) if record.is_open and requests else None
        # A check that someone ordered starts from nothing. The lease keeps earlier findings from changing.
        is_ordered = any(request.verb == Action.RECHECK.verb for request in requests)
        earlier = _state(record.pk) if inputs and not is_ordered else None
        is_first = earlier is not None and earlier.latest_run is None
        # An application to change a licence starts from the licence's findings.
        seed = _state(record.family_id) if inputs and inputs.base and is_first else None
    with traced(requests[-1].trace_id if requests else ""):
        result = evaluate_changes(inputs, seed or earlier) if inputs else None
        with transaction.atomic():
            state = claim.row.select_for_update(no_key=True).first()
            if state is None:
                logger.info("A newer run of %s overtook this one.", record)
            elif result is None:
                finish(state, requests)
            else:
                if seed and not _lock_if_unchanged(seed):
                    seed, result = None, evaluate_changes(result.inputs, None)
                _store_and_report(record, state, result, requests, seed=seed)
                logger.info("Checked %s: %d findings computed.", record, len(result.findings))


def _lock_if_unchanged(seed: CheckState) -> bool:
    """Try to lock the seed as it was read. Never wait: a grant may hold it and want this record."""
    unchanged = CheckState.objects.filter(pk=seed.pk, latest_run=seed.latest_run_id)
    return unchanged.select_for_update(no_key=True, skip_locked=True).exists()


def bring_up_to_date(
    record: Record, causes: Sequence[int] = (), *, quietly: bool = False, seed: Record | None = None
) -> CheckRun:
    """Check a record inside the caller's transaction, for a decision that cannot wait for a worker.

    Returns the latest run, and leaves the check state locked. A run whose inputs still stand is
    not repeated. A record that has never been checked can start from the findings of `seed`.
    """
    state = lock_state(record.pk)
    requests = _requests(record.pk)
    latest, inputs = state.latest_run, gather(record)
    if latest and latest.rules_version == RULES_VERSION and Inputs.from_json(latest.inputs) == inputs:
        return latest
    start = lock_state(seed.pk) if seed and latest is None else None
    result = evaluate_changes(inputs, start or state)
    if not causes and not requests:  # its event has yet to be relayed
        causes = list(record.audit.order_by("-id").values_list("id", flat=True)[:1])
    return _store_and_report(record, state, result, requests, causes, quietly=quietly, seed=start)


def _store_and_report(
    record: Record,
    state: CheckState,
    result: Result,
    requests: Sequence[CheckRequest],
    causes: Sequence[int] = (),
    *,
    quietly: bool = False,
    seed: CheckState | None = None,
) -> CheckRun:
    last = state.latest_run if result.computed is None else None
    is_under_new_rules = last is not None and last.rules_version != RULES_VERSION
    run, changes = store_run(state, result, requests, causes, seed)
    is_reported = bool(changes.opened) and (is_under_new_rules or not quietly)
    # The holder gets one message for a change, so a report also gives a new case's deadline.
    case = follow_findings(record, changes, tell_holder=not is_reported)
    of_case = [case.deadline_notice] if case else []
    if is_under_new_rules and changes.opened:
        _report_new_rules(record, changes, run, of_case)
    elif not quietly:
        _report(record, changes, run, of_case)
    return run


def _report_new_rules(record: Record, changes: Changes, run: CheckRun, of_case: list[str]) -> None:
    """Tell the holder what the first run under new rules has opened, with an example of each kind."""
    opened = items_of(changes.opened)
    kinds = {_kind_of(item.lead.as_dict()): item for item in opened[::-1]}
    lines = [
        "Clearband was upgraded, and its rules now ask more. The record itself has not changed.",
        *(f"{item.lead.outcome.capitalize()}: {item.headline}" for item in reversed(kinds.values())),
        *of_case,
    ]
    counts = {"opened": len(opened), "cleared": count_items(changes.cleared)}
    summary = f"under upgraded rules, {counted(len(opened), 'finding')} opened on {record}"
    audience = _audience(record, run, lines)
    record_change(Action.REPORT_FINDINGS, record, None, summary, details=counts, tell=audience)


def _kind_of(finding: dict[str, Any]) -> tuple[Any, ...]:
    of_parts = (part["details"] for part in parts_of(finding))
    reasons = frozenset((details.get("doubt"), *details.get("traces_lack", ())) for details in of_parts)
    return finding["check"], finding["outcome"], reasons


def _audience(record: Record, run: CheckRun, lines: list[str]) -> Audience:
    if run.is_private:
        return Audience(organisations=[record.organisation_id], link=record.get_absolute_url(), lines=lines)
    return Audience.parties_to(record, lines=lines, users=[record.examiner_id] if record.examiner_id else [])


def _report(record: Record, changes: Changes, run: CheckRun, of_case: list[str]) -> None:
    if not changes.opened and not changes.cleared:
        return
    causes = list(AuditEntry.objects.filter(pk__in=run.cause_ids).order_by("id"))
    # Someone who is editing the record sees its findings change, also as its terrain arrives bit by bit.
    # So only the feed is told.
    is_edited = record.status in (Status.DRAFT, Status.RETURNED) and all(
        cause.record_id == record.pk or cause.verb == Action.FETCH_TERRAIN.verb for cause in causes
    )
    opened = items_of(changes.opened)
    counts = {"opened": len(opened), "cleared": count_items(changes.cleared)}
    what = " and ".join(f"{counted(count, 'finding')} {verb}" for verb, count in counts.items() if count)
    lines = [cause.cause for cause in causes[-_LINES_IN_A_MESSAGE:]]
    lines += [f"{item.lead.outcome.capitalize()}: {item.headline}" for item in opened[:_LINES_IN_A_MESSAGE]]
    lines += of_case
    audience = None if is_edited else replace(_audience(record, run, lines), causes=run.cause_ids)
    record_change(Action.REPORT_FINDINGS, record, None, f"{what} on {record}", details=counts, tell=audience)
