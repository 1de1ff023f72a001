"""What the passing of days does. Safe to run at any moment, and from two schedulers at once."""

import logging
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from functools import partial

from django.db import IntegrityError, transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from licensing.journal import Audience, record_change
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
from licensing.models.records import OPEN, PENDING
from licensing.models.terms import SETTLED
from licensing.transitions import Action, may, move
from licensing.workflow.decisions import dismiss
from licensing.workflow.licences import end
from licensing.workflow.records import lock_application, lock_licence
from licensing.workflow.terms import AnyTerm, lock_term, publish_term
from licensing.workflow.values import long_date

logger = logging.getLogger(__name__)
EXPIRY_REMINDER_DAYS, ANSWER_REMINDER_DAYS, TERM_REMINDER_DAYS = (90, 30, 7), (14, 3), (30,)
_TERMS: tuple[type[AnyTerm], ...] = (Waiver, Condition, Agreement)


def advance_calendar() -> None:
    """Each step is its own transaction, so that one that fails holds up no other."""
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
        for pk in _live(model).filter(starting | ending).values_list("pk", flat=True):
            yield partial(_turn_term, model, pk, today)
    yield from _reminders(today)


def _overdue(today: date) -> QuerySet[Application]:
    return Application.objects.filter(status=Status.RETURNED, respond_by__lt=today)


def _unrenewed() -> QuerySet[Licence]:
    """A timely renewal keeps a licence in force until it is decided (§1.949)."""
    renewals = Application.objects.filter(
        base_licence=OuterRef("pk"), purpose=Application.Purpose.RENEWAL, status__in=PENDING
    )
    return Licence.objects.filter(~Exists(renewals), status=Status.ACTIVE)


def _lapsed(today: date) -> QuerySet[Licence]:
    """Only ULS knows of a renewal pending there (§1.62), so only an archive ends a term that it gave."""
    renewed_here = LicenceVersion.objects.filter(
        licence=OuterRef("pk"), application__purpose=Application.Purpose.RENEWAL
    )
    return _unrenewed().filter(Q(uls_id=None) | Exists(renewed_here), expires_on__lt=today)


def _live(model: type[AnyTerm]) -> QuerySet:
    terms: QuerySet = model._default_manager.all()
    return terms if model is Agreement else terms.filter(record__status__in=OPEN)


def _dismiss_overdue(application_id: int, today: date) -> None:
    deadline = lock_application(application_id, None).respond_by
    if deadline and _overdue(today).filter(pk=application_id).exists():
        dismiss(
            application_id,
            actor=None,
            reason=f"It was returned, and not resubmitted by {long_date(deadline)}.",
        )


def _expire_licence(licence_id: int, today: date) -> None:
    licence = lock_licence(licence_id, None)
    if _lapsed(today).filter(pk=licence_id).exists():
        move(None, Action.EXPIRE, licence)
        # A renewal that was pending kept it in force past its term.
        last_day = licence.versions.values_list("effective_on", flat=True).last()
        was_kept = licence.applications.filter(
            purpose=Application.Purpose.RENEWAL, filed_on__gte=licence.expires_on - timedelta(90)
        )
        effective_on = (
            today if was_kept.exists() else max(licence.expires_on + timedelta(1), last_day or today)
        )
        end(Action.EXPIRE, licence, None, "ended by expiry", effective_on=effective_on)


def _turn_term(model: type[AnyTerm], term_id: int, today: date) -> None:
    term: AnyTerm = lock_term(model, term_id, None)
    has_ended = term.ends_on is not None and term.ends_on < today
    action, done = (Action.EXPIRE_TERM, "expired") if has_ended else (Action.START_TERM, "came into force")
    if may(None, action, term):
        was_settled = term.status in SETTLED
        move(None, action, term)
        publish_term(action, term, None, done, recheck=was_settled)


def _reminders(today: date) -> Iterator[Callable[[], None]]:
    def soon(days: tuple[int, ...]) -> tuple[date, date]:
        return today, today + timedelta(max(days))

    due: list[tuple[Licence | Application | AnyTerm, date | None, tuple[int, ...], str]] = []
    for licence in _unrenewed().filter(expires_on__range=soon(EXPIRY_REMINDER_DAYS)):
        due.append(
            (licence, licence.expires_on, EXPIRY_REMINDER_DAYS, "expires unless a renewal is filed by")
        )
    for application in Application.objects.filter(
        status=Status.RETURNED, respond_by__range=soon(ANSWER_REMINDER_DAYS)
    ):
        due.append(
            (
                application,
                application.respond_by,
                ANSWER_REMINDER_DAYS,
                "will be dismissed unless it is resubmitted by",
            )
        )
    for model in (Waiver, Agreement):
        for term in _live(model).filter(status=TermStatus.IN_FORCE, ends_on__range=soon(TERM_REMINDER_DAYS)):
            due.append((term, term.ends_on, TERM_REMINDER_DAYS, "ends on"))

    steps = {}
    for subject, day, stages, warning in due:
        assert day
        key = (
            f"{subject.kind} {subject.pk} {day}"
            f" {min(stage for stage in stages if stage >= (day - today).days)}"
        )
        steps[key] = partial(_remind, subject, f"{subject} {warning} {long_date(day)}", key)
    sent = set(Event.objects.filter(once__in=steps).exclude(once="").values_list("once", flat=True))
    yield from (step for key, step in steps.items() if key not in sent)


def _remind(subject: Licence | Application | AnyTerm, summary: str, key: str) -> None:
    if isinstance(subject, Agreement):
        audience = Audience(organisations=subject.parties, link=subject.get_absolute_url())
    else:
        audience = Audience.parties_to(subject.record if isinstance(subject, Waiver | Condition) else subject)
    record_change(Action.REMIND, subject, None, summary, tell=audience, once=key)
