"""An examiner's decisions other than the grant: return, dismissal, and accepting or rejecting reviews."""

from collections.abc import Collection
from datetime import date, timedelta
from typing import Any

from django.db import transaction
from django.utils import timezone

from compliance import Outcome, items_of
from compliance.checking.items import stated_figures
from compliance.days import filing_day
from compliance.figures import counted
from compliance.files.problems import unusable
from compliance.judging.findings import REVIEW_SEVERITY
from licensing.applications.drafting import discard_amendment_drafts
from licensing.applications.site_limits import set_limit
from licensing.checking.checker import bring_up_to_date
from licensing.checking.grounds import save_grounds
from licensing.checking.names import names_in
from licensing.checking.summaries import count_items, summaries_of
from licensing.core.access import Actor, Authorship, has_findings_of_a_draft
from licensing.core.actions import Action
from licensing.core.errors import Conflict
from licensing.core.journal import Audience, record_change
from licensing.core.recheck import Recheck
from licensing.core.transitions import guard, may, move
from licensing.core.values import long_date, prose
from licensing.models import Application, CheckRun, Record, ReferenceVersion, ReviewDecision, User
from licensing.records.citing import cite, grounds_seen, is_set_aside
from licensing.records.publishing import (
    lock_application,
    lock_record,
    lock_split_renewals,
    open_relatives,
    publish,
)


@transaction.atomic
def return_application(
    application_id: int, *, reason: str, actor: User, respond_by: date | None = None
) -> Application:
    application = lock_application(application_id, actor)
    guard(actor, Action.RETURN, application)
    defects = _open_items(application, actor)
    move(actor, Action.RETURN, application)
    today = timezone.localdate()
    if respond_by and not today < respond_by <= today + timedelta(days=366):
        raise unusable(None, "The deadline must be after today, and within a year.", field="respond_by")
    respond_by = respond_by or today + timedelta(ReferenceVersion.current().return_days)
    application.respond_by = filing_day(respond_by)
    done = f"returned, to be answered by {long_date(application.respond_by)}"
    _publish_decision(Action.RETURN, application, actor, done, reason, defects)
    return application


@transaction.atomic
def dismiss(application_id: int, *, reason: str, actor: Actor) -> Application:
    """Dismiss an application. An examiner's dismissal of a renewal covers the parts split from it too."""
    application = lock_application(application_id, actor)
    guard(actor, Action.DISMISS, application)
    parts = lock_split_renewals(application, actor) if actor else []
    for target in (application, *(part for part in parts if may(actor, Action.DISMISS, part))):
        defects = _open_items(target, actor)
        move(actor, Action.DISMISS, target)
        _publish_decision(Action.DISMISS, target, actor, "dismissed", reason, defects)
    return application


def _publish_decision(
    action: Action,
    application: Application,
    actor: Actor,
    done: str,
    reason: str,
    defects: list[dict[str, Any]],
) -> None:
    assert application.revision
    details = {
        "revision": application.revision.number,
        "items": defects,
        "respond_by": application.respond_by and application.respond_by.isoformat(),
    }
    audience = Audience.parties_to(application)
    summary, reason = f"{{record}} was {done}", prose("reason", reason)
    publish(action, application, actor, summary, reason=reason, details=details, tell=audience)
    discard_amendment_drafts(application, f"It amends {application}, which was {application.status}.")


def _open_items(application: Application, actor: Actor) -> list[dict[str, Any]]:
    """Return the open failures and reviews, one item for each cause, as the letter stores them."""
    if actor and not is_set_aside(application):
        bring_up_to_date(application, quietly=True)
    if has_findings_of_a_draft(application):
        return []
    rows = application.findings.filter(applies=True, severity__lte=REVIEW_SEVERITY).select_related("decision")
    return [
        {
            "check": item.lead.check_name,
            "outcome": item.lead.outcome,
            "rule": item.lead.rule,
            "message": item.message,
            "remedy": item.remedy,
            "examiner": item.lead.decision.reason if item.lead.decision else None,
            "names": list(names_in(item)),
            "stations": [
                [row.station, *(stated_figures(row.as_dict()) if item.figures_vary else ())]
                for row in item.findings
            ],
        }
        for item in items_of(rows.order_by("severity", "id"))
    ]


@transaction.atomic
def decide_reviews(
    record_id: int,
    finding_ids: Collection[int],
    *,
    accepted: bool,
    reason: str,
    check_run: int,
    power_limit_w: float | None = None,
    actor: User,
) -> Record:
    """Accept or reject `review` findings as they stood in `check_run`.

    `power_limit_w` becomes a condition on each station whose review of power is accepted.
    """
    record = lock_record(record_id, actor)
    guard(actor, Action.DECIDE_REVIEWS, record)
    runs = cite(record, check_run)
    if not finding_ids:
        raise unusable(None, "Choose at least one finding.", field="findings")
    if power_limit_w is not None and not accepted:
        raise unusable(None, "A limit is set only with an acceptance.", field="power_limit_w")
    decide(
        record,
        finding_ids,
        "findings",
        runs,
        accepted=accepted,
        reason=reason,
        power_limit_w=power_limit_w,
        actor=actor,
    )
    return record


def decide(
    record: Record,
    finding_ids: Collection[int],
    field: str,
    runs: tuple[CheckRun, CheckRun],
    *,
    accepted: bool,
    reason: str,
    power_limit_w: float | None = None,
    actor: User,
) -> None:
    """Decide on reviews, and update their standing at once. `runs` is the result of `cite`."""
    rows = summaries_of(record.findings.filter(pk__in=finding_ids))
    current = {row.id for row in rows if row.applies or row.run_id > runs[0].pk}
    if unknown := sorted(set(finding_ids) - current):
        raise unusable(None, f"Finding {unknown[0]} is not a current finding of {record}.", field=field)
    wanted: dict[str, list[int | None]] = {}
    for row in rows:
        wanted.setdefault(row.check_name, []).append(row.station_id or None)
    grounds = grounds_seen(*runs, wanted, reviews_only=True)
    non_reviews = (row for row in rows if row.outcome != Outcome.REVIEW and row.severity != REVIEW_SEVERITY)
    if other := next(non_reviews, None):
        raise Conflict(
            f"Only a review can be accepted or rejected, and finding {other.id} is a {other.outcome}."
        )
    if power_limit_w is not None:
        grounds = set_limit(record, finding_ids, grounds, power_limit_w, reason, actor)
    decision = ReviewDecision.objects.create(
        accepted=accepted,
        reason=prose("reason", reason),
        examiner=actor,
        **Authorship.sent(record, actor).columns(),
    )
    record.decisions.create(decision=decision, grounds=save_grounds(grounds))
    relatives = [relative.pk for relative in open_relatives(record)]
    entry = record_change(
        Action.DECIDE_REVIEWS,
        record,
        actor,
        f"an examiner {decision} {counted(count_items(rows), 'finding')} on {record}",
        reason=decision.reason,
        details={"findings": [row.id for row in rows], "check_run": runs[0].pk},
        recheck=Recheck(records=relatives) if relatives else None,
        tell=None if accepted else Audience.parties_to(record),
    )
    bring_up_to_date(record, [entry.pk], quietly=True)
