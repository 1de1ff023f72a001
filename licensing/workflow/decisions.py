"""An examiner's decisions on findings and applications, short of the grant."""

from collections.abc import Collection
from datetime import date, timedelta

from django.db import transaction
from django.utils import timezone

from compliance import Outcome
from compliance.figures import counted
from compliance.files.problems import unusable
from compliance.findings import REVIEW_GRAVITY
from licensing.access import Actor
from licensing.checking.store import lock_state
from licensing.errors import Conflict
from licensing.journal import Audience, record_change
from licensing.models import Application, CheckRun, Finding, Record, ReferenceVersion, ReviewDecision, User
from licensing.transitions import Action, guard, move
from licensing.workflow.drafting import discard_amendment_drafts
from licensing.workflow.records import lock_application, lock_record, publish
from licensing.workflow.values import long_date, prose


@transaction.atomic
def return_application(
    application_id: int, *, reason: str, actor: User, respond_by: date | None = None
) -> Application:
    application = lock_application(application_id, actor)
    move(actor, Action.RETURN, application)
    today = timezone.localdate()
    application.respond_by = respond_by or today + timedelta(days=ReferenceVersion.current().return_days)
    if not today < application.respond_by <= today + timedelta(days=366):
        raise unusable(None, "The deadline must be after today, and within a year.", field="respond_by")
    _close(
        Action.RETURN,
        application,
        actor,
        f"returned, to be answered by {long_date(application.respond_by)}",
        reason,
    )
    return application


@transaction.atomic
def dismiss(application_id: int, *, reason: str, actor: Actor) -> Application:
    application = lock_application(application_id, actor)
    move(actor, Action.DISMISS, application)
    _close(Action.DISMISS, application, actor, "dismissed", reason)
    return application


def _close(action: Action, application: Application, actor: Actor, done: str, reason: str) -> None:
    assert application.revision
    details = {
        "revision": application.revision.number,
        "defects": _defects(application),
        "respond_by": application.respond_by and application.respond_by.isoformat(),
    }
    audience = Audience.parties_to(application)
    publish(
        action,
        application,
        actor,
        f"{{record}} was {done}",
        reason=prose("reason", reason),
        details=details,
        tell=audience,
    )
    discard_amendment_drafts(application, f"It amends {application}, which was {application.status}.")


def _defects(application: Application) -> list[dict[str, object]]:
    """The findings as the examiner saw them, kept for the letter."""
    troubled = application.findings.filter(applies=True, gravity__lte=REVIEW_GRAVITY).exclude(
        decision__accepted=True
    )
    rows = troubled.select_related("decision").order_by("gravity", "id")
    return [
        row.as_dict() | {"details": {}, "examiner": row.decision.reason if row.decision else None}
        for row in rows
    ]


@transaction.atomic
def decide_reviews(
    record_id: int, finding_ids: Collection[int], *, accepted: bool, reason: str, check_run: int, actor: User
) -> Record:
    """Accept or reject `review` findings as they stood in `check_run`."""
    record = lock_record(record_id, actor)
    guard(actor, Action.DECIDE_REVIEWS, record)
    lock_state(record.pk)
    cited_run(record, check_run)
    if not finding_ids:
        raise unusable(None, "Choose at least one finding.", field="findings")
    if record.findings.filter(pk__in=finding_ids, run__gt=check_run).exists():
        raise Conflict("Some of these findings have changed since that check run. Look at them again.")
    decide(record, finding_ids, "findings", accepted=accepted, reason=reason, actor=actor)
    return record


def cited_run(record: Record, check_run: int) -> CheckRun:
    run = record.check_runs.filter(pk=check_run).first()
    if run is None:
        raise Conflict(f"Check run {check_run} is not a run of {record}. Look at its current findings.")
    return run


def decide(
    record: Record, finding_ids: Collection[int], field: str, *, accepted: bool, reason: str, actor: User
) -> None:
    """The caller holds the lock of the record's check state."""
    outcomes = dict(record.findings.filter(pk__in=finding_ids, applies=True).values_list("id", "outcome"))
    if unknown := sorted(set(finding_ids) - outcomes.keys()):
        raise unusable(None, f"Finding {unknown[0]} is not a current finding of {record}.", field=field)
    if other := sorted(pk for pk, outcome in outcomes.items() if outcome != Outcome.REVIEW):
        raise Conflict(
            f"Only a review can be accepted or rejected, and finding {other[0]} is a {outcomes[other[0]]}."
        )
    decision = ReviewDecision.objects.create(
        accepted=accepted, reason=prose("reason", reason), examiner=actor
    )
    Finding.objects.filter(pk__in=outcomes).update(decision=decision)
    summary = f"an examiner {decision} {counted(len(outcomes), 'finding')} on {record}"
    audience = None if accepted else Audience.parties_to(record)
    details = {"findings": sorted(outcomes)}
    record_change(
        Action.DECIDE_REVIEWS, record, actor, summary, reason=decision.reason, details=details, tell=audience
    )
