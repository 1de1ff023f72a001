"""Grants an application, after checking it again in the same transaction under a lock on each channel."""

from collections.abc import Collection
from contextlib import suppress

from django.db import transaction
from django.db.models import Exists, OuterRef

from compliance import FindingStanding
from compliance.figures import counted
from compliance.judging.findings import FAIL_SEVERITY, REVIEW_SEVERITY
from licensing.applications.decisions import decide
from licensing.applications.drafting import discard_amendment_drafts, require_current_base
from licensing.checking.checker import bring_up_to_date
from licensing.checking.history import have_changed
from licensing.checking.impact import Impact, impact_of
from licensing.checking.items import item_rows, load_items
from licensing.checking.values import Inputs
from licensing.core.actions import Action
from licensing.core.errors import Conflict
from licensing.core.journal import Audience
from licensing.core.transitions import guard, may, move, require_role
from licensing.core.values import prose
from licensing.equipment.uses import lock_equipment
from licensing.licences.issuing import issue
from licensing.models import Application, CheckRun, Licence, Status, User
from licensing.records.citing import cite
from licensing.records.publishing import lock_application, lock_channels, lock_split_renewals, publish


@transaction.atomic
def grant(
    application_id: int, *, check_run: int, accept: Collection[int] = (), reason: str = "", actor: User
) -> Application:
    """Grant an application on the `check_run` that the examiner saw. A repeat returns the first result."""
    application = lock_application(application_id, actor)
    require_role(actor, Action.GRANT, application)
    if application.status == Status.GRANTED:
        return application
    guard(actor, Action.GRANT, application)
    if application.needs_consent:
        raise Conflict(f"{application.holder} has not yet consented to take the licence.")
    parts = [part for part in lock_split_renewals(application, actor) if follows_its_renewal(part, actor)]
    lock_channels(application.base_showing, *(record.showing for record in (application, *parts)))
    _grant(application, check_run, accept, reason, actor)
    for part in parts:
        with suppress(Conflict), transaction.atomic():  # a part with an open finding stays in the queue
            _grant(part, None, (), reason, actor)
    return application


def follows_its_renewal(part: Application, actor: User) -> bool:
    """Return whether a split-off renewal can be granted with the original: only if unchanged since then."""
    first = part.revisions.first()
    is_as_split = first and (first.showing_id, first.holder_id) == (part.showing_id, part.holder_id)
    return bool(is_as_split) and may(actor, Action.GRANT, part)


def _grant(
    application: Application, check_run: int | None, accept: Collection[int], reason: str, actor: User
) -> None:
    lock_equipment(application)
    runs = cite(application, check_run)
    _require_as_seen(application, *runs)
    _require_no_failure(application)
    if accept:
        decide(application, accept, "accept", runs, accepted=True, reason=reason, actor=actor)
    _require_every_review_accepted(application)
    for licence in _carry_out(application, actor, reason and prose("reason", reason)):
        bring_up_to_date(licence, quietly=True, seed=application)
        _require_nothing_unseen(licence, application)


def preview_grant(application_id: int, *, actor: User) -> Impact:
    """Return what the grant would do to other records, whatever the application's own findings are."""

    def grant_unchecked() -> None:
        application = lock_application(application_id, actor)
        guard(actor, Action.GRANT, application)
        _carry_out(application, actor, "", is_preview=True)

    return impact_of(grant_unchecked, actor)


def _carry_out(
    application: Application, actor: User, reason: str, *, is_preview: bool = False
) -> list[Licence]:
    require_current_base(application)
    audience = Audience.parties_to(application)
    move(actor, Action.GRANT, application)
    licences = issue(application, actor, is_preview=is_preview)
    application.granted_licence = licences[0]
    summary = f"{{record}} was granted as {licences[0]}"
    publish(Action.GRANT, application, actor, summary, reason=reason, tell=audience)
    discard_amendment_drafts(application, f"It amends {application}, which was granted.")
    return licences


def _require_as_seen(application: Application, cited: CheckRun, latest: CheckRun) -> None:
    if cited == latest:
        return
    then, now = (Inputs.from_json(run.inputs) for run in (cited, latest))
    if then.subject != now.subject or have_changed(application.findings.all(), cited, with_waivers=True):
        raise Conflict(f"The findings have changed since check run {cited.pk}. Look at them again.")


def _require_no_failure(application: Application) -> None:
    if rows := item_rows(application.findings.filter(applies=True, severity=FAIL_SEVERITY)):
        [first] = load_items(rows[:1])
        raise Conflict(f"It has {counted(len(rows), 'failure')} with no waiver (§1.934). {first.headline}")


def _require_every_review_accepted(application: Application) -> None:
    if rows := item_rows(application.findings.filter(applies=True, severity=REVIEW_SEVERITY)):
        [first] = load_items(rows[:1])
        count = counted(len(rows), "review finding is", "review findings are")
        raise Conflict(f"{count} not accepted, starting with finding {first.lead.pk}. {first.headline}")


def _require_nothing_unseen(licence: Licence, application: Application) -> None:
    """Raise Conflict if the issued licence has an open finding, unless a modification left it as it was."""
    already_licensed = application.findings.filter(
        check_name=OuterRef("check_name"),
        station_id=OuterRef("station_id"),
        applies=True,
        standing=FindingStanding.LICENSED,
    )
    unseen = licence.findings.filter(~Exists(already_licensed), applies=True, severity__lte=REVIEW_SEVERITY)
    if finding := unseen.order_by("severity", "id").first():
        raise Conflict(
            f"Held by {licence.holder}, the licence would have a finding under {finding.rule} that no "
            f"examiner has decided. {finding.message}"
        )
