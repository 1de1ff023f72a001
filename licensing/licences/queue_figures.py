"""The queue's size and ages, and the median time to a decision, by purpose and by examiner."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from statistics import median
from typing import NamedTuple

from django.db.models import Exists, OuterRef, Subquery
from django.db.models.functions import Coalesce
from django.utils import timezone

from licensing.core.actions import Action
from licensing.licences import queue
from licensing.models import AuditEntry, BuildOutFiling, Case, Licence, Waiver
from licensing.models.records import PURPOSE_TITLES

PERIOD_DAYS = 90


class _Wait(NamedTuple):
    purpose: str
    examiner: str | None
    days: int
    is_overdue: bool = False


@dataclass(frozen=True)
class Figures:
    name: str | None
    """A purpose, or an examiner's username. None for no examiner, and for the total."""
    title: str
    waiting: int
    overdue: int
    median_age_days: float | None
    oldest_days: int | None
    decided: int
    median_days_to_decision: float | None


@dataclass(frozen=True)
class QueueFigures:
    decided_since: date
    """The first day whose decisions are counted."""
    total: Figures
    by_purpose: list[Figures]
    by_examiner: list[Figures]


def queue_figures() -> QueueFigures:
    """Return the figures of what waits today, and of the decisions of the last `PERIOD_DAYS` days."""
    today = timezone.localdate()
    first_day = today - timedelta(PERIOD_DAYS - 1)
    start = timezone.make_aware(datetime.combine(first_day, time.min))
    waiting = list(_waiting(today))
    decided = [*_applications(start), *_cases(start), *_waivers(start), *_build_out_filings(start)]
    titles = PURPOSE_TITLES | queue.LICENCE_PURPOSES
    by_purpose = [
        _figures(name, titles.get(name or "", name or ""), *waits)
        for name, waits in _grouped("purpose", waiting, decided).items()
    ]
    by_examiner = [
        _figures(name, name or "No one", *waits)
        for name, waits in _grouped("examiner", waiting, decided).items()
    ]
    return QueueFigures(
        first_day,
        _figures(None, "All", waiting, decided),
        sorted(by_purpose, key=lambda row: (row.name in queue.LICENCE_PURPOSES, row.title)),
        sorted(by_examiner, key=lambda row: (row.name is None, row.title)),
    )


def _grouped(
    field: str, waiting: Sequence[_Wait], decided: Sequence[_Wait]
) -> dict[str | None, tuple[list[_Wait], list[_Wait]]]:
    groups: dict[str | None, tuple[list[_Wait], list[_Wait]]] = defaultdict(lambda: ([], []))
    for side, waits in enumerate((waiting, decided)):
        for wait in waits:
            groups[getattr(wait, field)][side].append(wait)
    return groups


def _figures(name: str | None, title: str, waiting: Sequence[_Wait], decided: Sequence[_Wait]) -> Figures:
    ages = [wait.days for wait in waiting]
    return Figures(
        name,
        title,
        len(waiting),
        sum(wait.is_overdue for wait in waiting),
        median(ages) if ages else None,
        max(ages, default=None),
        len(decided),
        median(wait.days for wait in decided) if decided else None,
    )


def _days(began: datetime, ended: datetime) -> int:
    return (timezone.localdate(ended) - timezone.localdate(began)).days


def _waiting(today: date) -> Iterator[_Wait]:
    rows = queue.dated_queue().filter(queue.in_view("waiting"))
    for purpose, flagged_on, filed_on, examiner, since, overdue_since in rows.values_list(
        "application__purpose", "flagged_on", "filed_on", "examiner__username", "since", "overdue_since"
    ):
        purpose = queue.purpose_in_queue(purpose, bool(flagged_on), bool(filed_on))
        yield _Wait(purpose, examiner, max((today - since).days, 0), bool(overdue_since))


def _verbs(*actions: Action) -> list[str]:
    return [action.verb for action in actions]


def _applications(start: datetime) -> Iterator[_Wait]:
    """Yield each examiner's grant, return or dismissal, timed from the submission that it answers."""
    earlier = AuditEntry.objects.filter(record=OuterRef("record"), id__lt=OuterRef("id")).order_by("-id")
    turns = earlier.filter(verb__in=_verbs(Action.SUBMIT, Action.RETURN))
    decisions = AuditEntry.objects.filter(
        verb__in=_verbs(Action.GRANT, Action.RETURN, Action.DISMISS), at__gte=start, actor__isnull=False
    ).annotate(
        turn=Subquery(turns.values("verb")[:1]),
        # No one submits an imported application, or the renewal of a part that was split off.
        began=Coalesce(Subquery(turns.values("at")[:1]), "record__created_at"),
    )
    columns = "record__application__purpose", "actor__username", "turn", "began", "at"
    for purpose, examiner, turn, began, at in decisions.values_list(*columns):
        if turn != Action.RETURN.verb:  # otherwise it was with the applicant
            yield _Wait(purpose, examiner, _days(began, at))


def _cases(start: datetime) -> Iterator[_Wait]:
    """Yield each closed case. One that closed by itself, as when it was put right, has no examiner."""
    closings = AuditEntry.objects.filter(
        record=OuterRef("licence"), verb=Action.CLOSE_CASE.verb, at__gte=OuterRef("closed_at")
    )
    closer = Subquery(closings.order_by("id").values("actor__username")[:1])
    closed = Case.objects.filter(closed_at__gte=start).annotate(examiner=closer)
    for examiner, opened_at, closed_at in closed.values_list("examiner", "opened_at", "closed_at"):
        assert closed_at
        yield _Wait(queue.CASE, examiner, _days(opened_at, closed_at))


def _waivers(start: datetime) -> Iterator[_Wait]:
    """Yield each decision on a licence's waiver. One on an application is part of that application's wait."""
    is_of_licence = Exists(Licence.objects.filter(pk=OuterRef("record")))
    decisions = AuditEntry.objects.filter(
        is_of_licence, verb__in=_verbs(Action.GRANT_WAIVER, Action.DENY_WAIVER), at__gte=start
    )
    rows = list(decisions.values_list("record", "target", "actor__username", "at"))
    waivers = Waiver.objects.filter(record__in={row[0] for row in rows}).only(
        "record", "origin", "created_at"
    )
    asked_at = {(waiver.record_id, str(waiver)): waiver.created_at for waiver in waivers}
    for record_id, target, examiner, at in rows:
        if began := asked_at.get((record_id, target)):
            yield _Wait(queue.WAIVER, examiner, _days(began, at))


def _build_out_filings(start: datetime) -> Iterator[_Wait]:
    decisions = AuditEntry.objects.filter(
        verb__in=_verbs(Action.ACCEPT_FILING, Action.DENY_FILING), at__gte=start
    )
    rows = list(decisions.values_list("record", "target", "actor__username", "at"))
    filings = BuildOutFiling.objects.filter(record__in={row[0] for row in rows})
    filed_at = defaultdict(list)
    for filing in filings.only("record", "purpose", "years", "created_at"):
        filed_at[filing.record_id, str(filing)].append(filing.created_at)
    for record_id, target, examiner, at in rows:
        # A filing that was denied can be made again, under the same name.
        if earlier := [moment for moment in filed_at[record_id, target] if moment <= at]:
            yield _Wait(queue.BUILD_OUT, examiner, _days(max(earlier), at))
