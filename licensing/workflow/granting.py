"""The grant. It checks again inside its own transaction, under a lock on each channel."""

from collections.abc import Collection

from django.db import transaction

from compliance.figures import counted
from compliance.findings import FAIL_GRAVITY, REVIEW_GRAVITY
from licensing.checking.evaluate import evaluate
from licensing.checking.impact import Impact, impact_of
from licensing.checking.inputs import gather
from licensing.checking.queue import set_aside
from licensing.checking.store import lock_state, store_run
from licensing.errors import Conflict
from licensing.journal import Audience
from licensing.models import Application, CheckState, Licence, Status, User
from licensing.transitions import Action, guard, move, require_role
from licensing.workflow.decisions import cited_run, decide
from licensing.workflow.drafting import discard_amendment_drafts, require_current_base
from licensing.workflow.issuing import carry_decisions, issue
from licensing.workflow.records import lock_application, lock_channels, publish
from licensing.workflow.values import prose


@transaction.atomic
def grant(
    application_id: int, *, check_run: int, accept: Collection[int] = (), reason: str = "", actor: User
) -> Application:
    """`check_run` is the run that the examiner looked at. A repeat returns the first result."""
    application = lock_application(application_id, actor)
    require_role(actor, Action.GRANT, application)
    if application.status == Status.GRANTED:
        return application
    guard(actor, Action.GRANT, application)
    if application.needs_consent:
        raise Conflict(f"{application.holder} has not yet consented to take the licence.")
    lock_channels(application.showing, application.base_showing)
    _require_findings_as_seen(application, check_run)
    _require_no_failure(application)
    if accept:
        decide(application, accept, "accept", accepted=True, reason=reason, actor=actor)
    _require_every_review_accepted(application)
    for licence in _carry_out(application, actor, reason and prose("reason", reason)):
        carry_decisions(application, licence)
        _require_no_failure_as_issued(licence)
    return application


def preview_grant(application_id: int, *, actor: User) -> Impact:
    """What the grant would do to other records, whatever this one's findings say."""

    def regardless() -> None:
        application = lock_application(application_id, actor)
        guard(actor, Action.GRANT, application)
        lock_channels(application.showing, application.base_showing)
        _carry_out(application, actor, "", is_preview=True)

    return impact_of(regardless, actor)


def _carry_out(
    application: Application, actor: User, reason: str, *, is_preview: bool = False
) -> list[Licence]:
    require_current_base(application)
    audience = Audience.parties_to(application)
    move(actor, Action.GRANT, application)
    licences = issue(application, actor, is_preview=is_preview)
    application.granted_licence = licences[0]
    publish(
        Action.GRANT,
        application,
        actor,
        f"{{record}} was granted as {licences[0]}",
        reason=reason,
        tell=audience,
    )
    discard_amendment_drafts(application, f"It amends {application}, which was granted.")
    return licences


def _require_findings_as_seen(application: Application, check_run: int) -> None:
    state = lock_state(application.pk)
    if CheckState.objects.filter(set_aside(), pk=state.pk).exists():
        raise Conflict(f"The checks of {application} could not be run, so it cannot be granted.")
    seen = cited_run(application, check_run)
    fresh = evaluate(gather(application))
    if fresh.digest != seen.digest or _subject(fresh.inputs.as_json()) != _subject(seen.inputs):
        raise Conflict(f"The findings have changed since check run {check_run}. Look at them again.")
    if state.latest_run is None or state.latest_run.digest != fresh.digest or state.lease:
        store_run(state, fresh, causes=seen.cause_ids)


def _subject(inputs: dict) -> list[tuple[str, int]]:
    """An amendment can move a station and leave every finding word for word the same."""
    return [(part["presence"]["showing"], part["presence"]["holder_id"]) for part in inputs["parts"]]


def _require_no_failure(application: Application) -> None:
    failures = application.findings.filter(applies=True, gravity=FAIL_GRAVITY).order_by("id")
    if first := failures.first():
        raise Conflict(
            f"It has {counted(failures.count(), 'failure')} with no waiver (§1.934). {first.message}"
        )


def _require_no_failure_as_issued(licence: Licence) -> None:
    """A new holder's own equipment of the same name takes the place of the evidence that was examined."""
    if first := licence.findings.filter(applies=True, gravity=FAIL_GRAVITY).order_by("id").first():
        raise Conflict(f"Held by {licence.holder}, the licence would fail {first.rule}. {first.message}")


def _require_every_review_accepted(application: Application) -> None:
    reviews = application.findings.filter(applies=True, gravity=REVIEW_GRAVITY).exclude(
        decision__accepted=True
    )
    if first := reviews.order_by("id").first():
        count = counted(reviews.count(), "review finding is", "review findings are")
        raise Conflict(f"{count} not accepted, starting with finding {first.pk}. {first.message}")
