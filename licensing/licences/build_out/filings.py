"""A licensee's build-out filings, an examiner's decisions on them, and the case for a missed deadline."""

from dataclasses import replace
from datetime import date

from dateutil.relativedelta import relativedelta
from django.db import transaction
from django.utils import timezone

from compliance.days import filing_day
from compliance.files.problems import unusable
from licensing.checking.cases import close_open_case
from licensing.checking.coverage import figures_to_file
from licensing.core import access
from licensing.core.actions import Action
from licensing.core.errors import Conflict
from licensing.core.journal import Audience, record_change
from licensing.core.transitions import guard, move
from licensing.core.values import long_date, prose, require_licence_version
from licensing.licences.build_out.milestones import (
    YEARS,
    BuildOutPurpose,
    FilingStatus,
    Milestone,
    Stage,
    milestones,
    showing_for,
)
from licensing.models import BuildOutFiling, Case, Licence, ReferenceVersion, Status, User
from licensing.records.publishing import lock_licence

_LONGEST_EXTENSION = relativedelta(years=5)


@transaction.atomic
def notify_build_out(
    licence_id: int, *, actor: User, years: int | None = None, statement: str = "", version: int | None = None
) -> BuildOutFiling:
    """File a notification with the coverage now, or at a past deadline. A shortfall needs a statement."""
    licence = lock_licence(licence_id, actor)
    guard(actor, Action.NOTIFY_BUILD_OUT, licence)
    if version is not None:
        require_licence_version(licence, version)
    filing = _filing(licence, BuildOutPurpose.NOTIFICATION, _milestone(licence, years), statement, actor)
    if not filing.meets and not filing.statement:
        message = (
            f"The sites do not meet the {filing.benchmark} benchmark by Clearband's figures. "
            "Say how the service is substantial, or give figures of your own."
        )
        raise unusable(None, message, field="statement")
    return _file(Action.NOTIFY_BUILD_OUT, filing)


@transaction.atomic
def elect_substantial_service(licence_id: int, *, actor: User, statement: str = "") -> BuildOutFiling:
    """File an election, accepted at once as the licensee's right. The service is judged at ten years."""
    licence = lock_licence(licence_id, actor)
    guard(actor, Action.ELECT_SUBSTANTIAL_SERVICE, licence)
    milestone = _milestone(licence, YEARS[0])
    if timezone.localdate() > milestone.notify_by:
        raise Conflict(f"The time to elect ran out on {long_date(milestone.notify_by)}.")
    filing = _filing(licence, BuildOutPurpose.ELECTION, milestone, statement, actor)
    filing.status = FilingStatus.ACCEPTED
    return _file(Action.ELECT_SUBSTANTIAL_SERVICE, filing)


@transaction.atomic
def request_extension(
    licence_id: int, *, until: date, statement: str, actor: User, years: int | None = None
) -> BuildOutFiling:
    licence = lock_licence(licence_id, actor)
    guard(actor, Action.REQUEST_EXTENSION, licence)
    milestone = _milestone(licence, years)
    if timezone.localdate() > filing_day(milestone.due_on):
        raise Conflict(
            f"An extension is asked for before the date, which was {long_date(milestone.due_on)} (§1.946(e))."
        )
    if not milestone.due_on < until <= milestone.due_on + _LONGEST_EXTENSION:
        raise unusable(
            None, f"It must be after {long_date(milestone.due_on)}, by at most five years.", field="until"
        )
    filing = _filing(licence, BuildOutPurpose.EXTENSION, milestone, prose("statement", statement), actor)
    filing.until = until
    return _file(Action.REQUEST_EXTENSION, filing)


def is_possible(action: Action, licence: Licence) -> bool:
    """Return whether an unsettled milestone still allows the filing that `action` makes."""
    today, waiting = timezone.localdate(), licence.build_out_filings.filter(status=FilingStatus.SUBMITTED)
    unsettled = [milestone for milestone in milestones(licence) if not milestone.is_settled]
    if action is Action.ELECT_SUBSTANTIAL_SERVICE:
        return any(milestone.years == YEARS[0] and today <= milestone.notify_by for milestone in unsettled)
    if action is Action.REQUEST_EXTENSION:
        return any(today <= filing_day(milestone.due_on) for milestone in unsettled)
    notifications = waiting.filter(purpose=BuildOutPurpose.NOTIFICATION)
    return any(not notifications.filter(years=milestone.years).exists() for milestone in unsettled)


def next_milestone(licence: Licence) -> Milestone:
    """Return the first milestone that is watched and not yet settled, or else the last."""
    both = milestones(licence)
    watched = (milestone for milestone in both if milestone.stage is not Stage.UNWATCHED)
    return next((milestone for milestone in watched if not milestone.is_settled), both[-1])


def _milestone(licence: Licence, years: int | None) -> Milestone:
    if years is not None and years not in YEARS:
        raise unusable(None, "It must be 5 or 10.", field="years")
    milestone = milestones(licence)[YEARS.index(years)] if years else next_milestone(licence)
    if milestone.is_settled:
        raise Conflict(f"Nothing more is needed for the {milestone.name} date of {licence}.")
    return milestone


def _filing(
    licence: Licence, build_out_purpose: str, milestone: Milestone, statement: str, actor: User
) -> BuildOutFiling:
    waiting = licence.build_out_filings.filter(years=milestone.years, status=FilingStatus.SUBMITTED)
    if same := waiting.filter(purpose=build_out_purpose).first():
        raise Conflict(f"The {same} of {licence} already awaits an examiner.")
    showing, reference = showing_for(licence, milestone), ReferenceVersion.current()
    return BuildOutFiling(
        record=licence,
        purpose=build_out_purpose,
        years=milestone.years,
        statement=statement.strip() and prose("statement", statement),
        showing=showing,
        reference_id=reference.pk,
        coverage=figures_to_file(licence, showing),
        signed_by=actor,
        **access.Authorship.sent(licence, actor).columns(),
    )


def _file(action: Action, filing: BuildOutFiling) -> BuildOutFiling:
    filing.save()
    audience = _audience(filing.record, examiners=filing.status == FilingStatus.SUBMITTED)
    summary = f"the {filing} of {filing.record} was filed"
    record_change(action, filing, filing.signed_by, summary, tell=audience)
    return filing


def _audience(licence: Licence, *, examiners: bool) -> Audience:
    return Audience(
        organisations=[licence.holder_id], examiners=examiners, link=f"{licence.get_absolute_url()}build-out/"
    )


@transaction.atomic
def accept_filing(filing_id: int, *, reason: str, actor: User) -> BuildOutFiling:
    filing = _decide(Action.ACCEPT_FILING, filing_id, reason, actor)
    if all(milestone.stage is not Stage.MISSED for milestone in milestones(filing.record)):
        close_open_case(filing.record, None, f"Its {filing} was accepted.", Case.Kind.BUILD_OUT)
    return filing


@transaction.atomic
def deny_filing(filing_id: int, *, reason: str, actor: User) -> BuildOutFiling:
    return _decide(Action.DENY_FILING, filing_id, reason, actor)


def _decide(action: Action, filing_id: int, reason: str, actor: User) -> BuildOutFiling:
    licence_id = access.found(access.build_out_filings_open_to(actor), pk=filing_id).record_id
    licence = lock_licence(licence_id, actor)
    filing = licence.build_out_filings.get(pk=filing_id)
    move(actor, action, filing)
    if not licence.is_open:
        raise Conflict(f"Nothing can be decided, because {licence} is {licence.status}.")
    filing.decision_reason, filing.decision_audience = prose("reason", reason), access.party_ids(licence)
    filing.save()
    summary, audience = f"the {filing} of {licence} was {filing.status}", _audience(licence, examiners=False)
    record_change(action, filing, actor, summary, reason=filing.decision_reason, tell=audience)
    return filing


def key_of_miss(licence: Licence, milestone: Milestone) -> str:
    """Return the key that lets a missed deadline open a case once, and again after each denied filing."""
    denied = sum(
        filing.years >= milestone.years and filing.status == FilingStatus.DENIED
        for filing in licence.build_out_filings.all()
    )
    return f"missed {licence.pk} {milestone.years} {milestone.due_on} {denied}"


def open_case_for_miss(licence_id: int, years: int) -> None:
    """Open a case for a missed milestone. The regulation forfeits the licence; here an examiner ends it."""
    licence = lock_licence(licence_id, None)
    milestone = milestones(licence)[YEARS.index(years)]
    if licence.status != Status.ACTIVE or milestone.stage is not Stage.MISSED:
        return
    missed = f"its {milestone.name} build-out date, {long_date(milestone.due_on)}"
    summary = f"No notification is accepted or pending for {missed} (§24.103)."
    case, _ = Case.objects.update_or_create(
        licence=licence, kind=Case.Kind.BUILD_OUT, closed_at=None, defaults={"summary": summary}
    )
    record_change(
        Action.OPEN_CASE,
        licence,
        None,
        f"a case was opened on {licence}, which missed {missed}",
        tell=replace(_audience(licence, examiners=True), lines=[case.deadline_notice]),
        once=key_of_miss(licence, milestone),
    )
