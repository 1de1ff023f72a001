"""Checks one record that is waiting, and reports what changed."""

import logging
import traceback

from django.db import transaction
from django.db.models import F

from compliance.figures import counted
from licensing.checking.evaluate import evaluate
from licensing.checking.inputs import gather, load_record
from licensing.checking.queue import Claim, Lane, claim_next, give_back, renewing
from licensing.checking.store import Changes, finish, store_run
from licensing.database import snapshot
from licensing.journal import Audience, record_change
from licensing.models import AuditEntry, CheckRequest, Record, Status
from licensing.tracing import traced
from licensing.transitions import Action
from licensing.workflow.cases import follow_findings

logger = logging.getLogger(__name__)
_LINES_IN_A_MESSAGE = 5


def check_next(lane: Lane) -> bool:
    """False if no record was waiting."""
    claim = claim_next(lane)
    if claim is None:
        return False
    try:
        with renewing(claim):
            run_claim(claim)
    except Exception:
        logger.exception("The check of record %s failed on attempt %s.", claim.record_id, claim.attempt)
        give_back(claim, traceback.format_exc())
    return True


def run_claim(claim: Claim) -> None:
    with snapshot():
        requests = list(
            CheckRequest.objects.filter(record=claim.record_id).annotate(trace_id=F("cause__trace_id"))
        )
        record = load_record(claim.record_id)
        inputs = gather(record) if record.is_open and requests else None
    with traced(requests[-1].trace_id if requests else ""):
        result = evaluate(inputs) if inputs else None
        with transaction.atomic():
            state = claim.state.select_for_update(no_key=True).first()
            if state is None:
                logger.info("A newer run of %s overtook this one.", record)
            elif result is None:
                finish(state, requests)
            else:
                changes = store_run(state, result, requests)
                follow_findings(record, changes, result)
                _report(record, changes, [request.cause_id for request in requests])
                logger.info("Checked %s: %s.", record, dict(result.counts))


def _report(record: Record, changes: Changes, cause_ids: list[int]) -> None:
    if not changes.opened and not changes.cleared:
        return
    causes = list(AuditEntry.objects.filter(pk__in=cause_ids).order_by("id"))
    if record.status in (Status.DRAFT, Status.RETURNED) and all(
        cause.record_id == record.pk for cause in causes
    ):
        return  # the person who is editing it sees them change
    counts = {"opened": len(changes.opened), "cleared": len(changes.cleared)}
    what = " and ".join(f"{counted(count, 'finding')} {verb}" for verb, count in counts.items() if count)
    worst = sorted(changes.opened, key=lambda finding: finding.gravity)[:_LINES_IN_A_MESSAGE]
    lines = [cause.cause for cause in causes[-_LINES_IN_A_MESSAGE:]]
    lines += [f"{finding.outcome.capitalize()}: {finding.message}" for finding in worst]
    audience = Audience.parties_to(
        record, lines=lines, users=[record.examiner_id] if record.examiner_id else []
    )
    record_change(Action.REPORT_FINDINGS, record, None, f"{what} on {record}", details=counts, tell=audience)
