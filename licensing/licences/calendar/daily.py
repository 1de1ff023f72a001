"""Dismissals, expiries and reminders that fall due. Safe to run at any time, and from two schedulers."""

import logging
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date, timedelta
from functools import partial

from django.db import IntegrityError, transaction
from django.db.models import Exists, F, OuterRef, Q, QuerySet
from django.utils import timezone

from compliance.days import last_filing_day_before
from licensing.applications.decisions import dismiss
from licensing.core.actions import Action
from licensing.core.journal import Audience, record_change
from licensing.core.transitions import may, move
from licensing.core.values import long_date
from licensing.licences.build_out.filings import key_of_miss, open_case_for_miss
from licensing.licences.build_out.milestones import Stage, milestones, with_dates_by
from licensing.licences.calendar.dates import (
    LONGEST_WARNING,
    Deadline,
    deadlines,
    renewing_purposes,
    unrenewed,
)
from licensing.licences.ending import end
from licensing.models import (
    Agreement,
    Application,
    Condition,
    Event,
    Licence,
    LicenceVersion,
    Status,
    TermStatus,
    Waiver,
)
from licensing.models.records import OPEN
from licensing.models.terms import SETTLED
from licensing.records.publishing import lock_application, lock_licence
from licensing.terms.lifecycle import AnyTerm, lock_term, publish_term

logger = logging.getLogger(__name__)
_TERMS: tuple[type[AnyTerm], ...] = (Waiver, Condition, Agreement)


def advance_calendar() -> None:
    """Take every step that is due, each in its own transaction so that a failure holds up no other."""
    for step in _steps_due(timezone.localdate()):
        try:
            with transaction.atomic():
                step()
        except IntegrityError:
            logger.info("Another scheduler took a calendar step first.")
        except Exception:
            logger.exception("A calendar step failed, and will be tried again.")


def _steps_due(today: date) -> Iterator[Callable[[], None]]:
    for pk in _overdue(today).values_list("pk", flat=True):
        yield partial(_dismiss_overdue, pk, today)
    for pk in _lapsed(today).values_list("pk", flat=True):
        yield partial(_expire_licence, pk, today)
    for model in _TERMS:
        starting = Q(status=TermStatus.SCHEDULED, starts_on__lte=today)
        ending = Q(status__in=(TermStatus.PROPOSED, *SETTLED), ends_on__lt=today)
        for pk in _live_terms(model).filter(starting | ending).values_list("pk", flat=True):
            yield partial(_start_or_expire_term, model, pk, today)
    yield from _reminders_and_misses(today)


def _overdue(today: date) -> QuerySet[Application]:
    return Application.objects.filter(status=Status.RETURNED, respond_by__lte=last_filing_day_before(today))


def _lapsed(today: date) -> QuerySet[Licence]:
    """Return the licences whose term has run out with no renewal pending."""
    # Only ULS knows of a renewal pending there (§1.62), so only an archive ends a term that ULS gave.
    renewed_here = LicenceVersion.objects.filter(
        licence=OuterRef("pk"), application__purpose__in=renewing_purposes()
    )
    own_terms = unrenewed().filter(Q(uls_id=None) | Exists(renewed_here))
    return own_terms.filter(expires_on__lte=last_filing_day_before(today)).exclude(
        uls_baseline__expires_on=F("expires_on")
    )


def _live_terms(model: type[AnyTerm]) -> QuerySet:
    terms: QuerySet = model._default_manager.all()
    return terms if model is Agreement else terms.filter(record__status__in=OPEN)


def _dismiss_overdue(application_id: int, today: date) -> None:
    deadline = lock_application(application_id, None).respond_by
    if deadline and _overdue(today).filter(pk=application_id).exists():
        reason = f"It was returned, and not resubmitted by {long_date(deadline)}."
        dismiss(application_id, actor=None, reason=reason)


def _expire_licence(licence_id: int, today: date) -> None:
    licence = lock_licence(licence_id, None)
    if _lapsed(today).filter(pk=licence_id).exists():
        move(None, Action.EXPIRE, licence)
        # A renewal that was pending kept it in force past its term.
        last_change = licence.versions.values_list("effective_on", flat=True).last()
        late_renewals = licence.applications.filter(
            purpose__in=renewing_purposes(), filed_on__gte=licence.expires_on - timedelta(90)
        )
        effective_on = (
            today if late_renewals.exists() else max(licence.expires_on + timedelta(1), last_change or today)
        )
        end(Action.EXPIRE, licence, None, "ended by expiry", effective_on=effective_on)


def _start_or_expire_term(model: type[AnyTerm], term_id: int, today: date) -> None:
    term: AnyTerm = lock_term(model, term_id, None)
    has_ended = term.ends_on is not None and term.ends_on < today
    action, done = (Action.EXPIRE_TERM, "expired") if has_ended else (Action.START_TERM, "came into force")
    if may(None, action, term):
        was_settled = term.status in SETTLED
        move(None, action, term)
        publish_term(action, term, None, done, recheck=was_settled)


def _reminders_and_misses(today: date) -> Iterator[Callable[[], None]]:
    """Yield the steps that send reminders and open cases for missed dates. A key stops each repeating."""
    steps: dict[str, Callable[[], None]] = {}
    for deadline in deadlines(within=LONGEST_WARNING):
        if leads := [days for days in deadline.reminders if 0 <= (deadline.day - today).days <= days]:
            key = f"{deadline.name} {deadline.day} {min(leads)}"
            steps[key] = partial(_remind, deadline, key)
    licences = Licence.objects.filter(with_dates_by(today), status=Status.ACTIVE)
    for licence in licences.prefetch_related("build_out_filings"):
        for milestone in milestones(licence):
            if milestone.stage is Stage.MISSED:
                key = key_of_miss(licence, milestone)
                steps[key] = partial(open_case_for_miss, licence.pk, milestone.years)
    sent = set(Event.objects.filter(once__in=steps).exclude(once="").values_list("once", flat=True))
    yield from (step for key, step in steps.items() if key not in sent)


def _remind(deadline: Deadline, key: str) -> None:
    subject = deadline.subject
    if isinstance(subject, Agreement):
        audience = Audience(organisations=subject.parties)
    else:
        audience = Audience.parties_to(subject.record if isinstance(subject, Waiver) else subject)
    summary = f"{deadline.warning} {long_date(deadline.day)}"
    record_change(Action.REMIND, subject, None, summary, tell=replace(audience, link=deadline.url), once=key)
