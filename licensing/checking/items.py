"""A record's stored failures and reviews, one item for each cause."""

from collections.abc import Sequence
from typing import NamedTuple

from django.db.models import Case, Count, F, Min, Q, QuerySet, When

from compliance import Item
from compliance.judging.findings import MARKS, PASS_SEVERITY, REVIEW_SEVERITY, mark_of
from licensing.models import Finding


class ItemRow(NamedTuple):
    check: str
    mark: str
    request: int | None
    lead: int
    """The id of its first finding."""
    size: int


def _item_key() -> dict[str, Case]:
    """Return the expressions that group findings in SQL as `compliance.checking.items.item_key` does."""
    return {
        "alone": Case(When(cause="", then=F("id"))),
        "rejection": Case(When(severity=REVIEW_SEVERITY, then=F("decision"))),
    }


def item_rows(findings: QuerySet[Finding]) -> list[ItemRow]:
    """Return a row for each item among the findings, most severe first."""
    groups = (
        findings.filter(severity__lt=PASS_SEVERITY)
        .annotate(**_item_key())
        .values("check_name", "standing", "severity", "cause", "request", *_item_key())
        .annotate(lead=Min("id"), count=Count("*"))
    )
    rows = [
        ItemRow(g["check_name"], mark_of(g["standing"], g["severity"]), g["request"], g["lead"], g["count"])
        for g in groups
    ]
    return sorted(rows, key=lambda row: (MARKS.index(row.mark), row.lead))


def load_items(rows: Sequence[ItemRow]) -> list[Item[Finding]]:
    """Return the rows' items, reading only the leading finding of each."""
    leads = Finding.objects.select_related("decision", "request").in_bulk([row.lead for row in rows])
    return [Item(leads[row.lead], row.size) for row in rows]


def item_of(lead: Finding, findings: QuerySet[Finding]) -> QuerySet[Finding]:
    """Return the findings that belong to the same item as `lead`."""
    if not lead.cause:
        return findings.filter(pk=lead.pk)
    same = Q(decision=lead.decision_id) if lead.severity == REVIEW_SEVERITY else Q()
    return kind_of(lead, findings).filter(same, cause=lead.cause)


def kind_of(lead: Finding, findings: QuerySet[Finding]) -> QuerySet[Finding]:
    """Return the findings with the check, standing, severity and request of `lead`, whatever the cause."""
    shared = ("check_name", "standing", "severity", "request_id")
    return findings.filter(**{name: getattr(lead, name) for name in shared})
