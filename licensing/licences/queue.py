"""The examiners' queue as it is listed: each record's wait and deadline, its views and its orders."""

from typing import Any

from django.db.models import DateField, F, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce, Least, TruncDate
from django.utils import timezone

from licensing.licences.cases import examiners_queue
from licensing.models import BuildOutFiling, Case, Status, TermStatus, Waiver

CASE, BUILD_OUT, WAIVER = "case", "build_out", "waiver"
LICENCE_PURPOSES = {CASE: "Case on a licence", BUILD_OUT: "Build-out filing", WAIVER: "Waiver on a licence"}
"""Why a licence waits, with its title. An application has a purpose of its own."""
VIEWS = ("waiting", "overdue", "submitted", "active", "returned", "all")
ORDERS: dict[str, tuple[Any, ...]] = {
    "urgent": (F("overdue_since").asc(nulls_last=True), "since", "id"),
    "deadline": (F("due_on").asc(nulls_last=True), "since", "id"),
    "oldest": ("since", "id"),
    "newest": ("-since", "-id"),
    "licensee": ("holder__name", "id"),
    "market": ("showing__market", "id"),
}


def dated_queue() -> QuerySet[Any]:
    """Return the queue, with the day `since` which each record has waited, and its cases' first `due_on`."""
    cases = Case.objects.filter(licence=OuterRef("pk"), closed_at=None)
    requests = Waiver.objects.filter(record=OuterRef("pk"), status=TermStatus.REQUESTED)
    filings = BuildOutFiling.objects.filter(record=OuterRef("pk"), status=BuildOutFiling.Status.SUBMITTED)
    return examiners_queue().annotate(
        flagged_on=_first(cases, TruncDate("opened_at")),
        filed_on=_first(filings, TruncDate("created_at")),
        asked_on=_first(requests, TruncDate("created_at")),
        since=Coalesce("application__filed_on", Least("flagged_on", "filed_on", "asked_on")),
        due_on=_first(cases, F("due_on")),
        overdue_since=_first(cases.filter(due_on__lt=timezone.localdate()), F("due_on")),
    )


def _first(rows: QuerySet[Any], day: Any) -> Subquery:
    return Subquery(rows.annotate(day=day).order_by("day").values("day")[:1], output_field=DateField())


def in_view(view: str) -> Q:
    """Select the records of one of the `VIEWS`. A returned filing waits for its applicant, and not here."""
    named = {"waiting": ~Q(status=Status.RETURNED), "overdue": Q(overdue_since__isnull=False), "all": Q()}
    return named.get(view, Q(status=view))


def purpose_in_queue(application_purpose: str | None, has_case: bool, has_filing: bool) -> str:
    """Return what a record waits for. A licence that waits for several things is counted once."""
    return application_purpose or (CASE if has_case else BUILD_OUT if has_filing else WAIVER)
