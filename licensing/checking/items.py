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


def _key() -> dict[str, Case]:
    """`compliance.checking.items.item_key`, for the database."""
    return {
        "alone": Case(When(cause="", then=F("id"))),
        "rejection": Case(When(severity=REVIEW_SEVERITY, then=F("decision"))),
    }


def item_rows(findings: QuerySet[Finding]) -> list[ItemRow]:
    """Gravest first."""
    groups = (
        findings.filter(severity__lt=PASS_SEVERITY)
        .annotate(**_key())
        .values("check_name", "standing", "severity", "cause", "request", *_key())
        .annotate(lead=Min("id"), count=Count("*"))
    )
    rows = [
        ItemRow(g["check_name"], mark_of(g["standing"], g["severity"]), g["request"], g["lead"], g["count"])
        for g in groups
    ]
    return sorted(rows, key=lambda row: (MARKS.index(row.mark), row.lead))


def load_items(rows: Sequence[ItemRow]) -> list[Item[Finding]]:
    """Only each item's leading finding is read."""
    leads = Finding.objects.select_related("decision", "request").in_bulk([row.lead for row in rows])
    return [Item(leads[row.lead], row.size) for row in rows]


def item_of(lead: Finding, findings: QuerySet[Finding]) -> QuerySet[Finding]:
    """Those of `findings` that are one item with this one."""
    if not lead.cause:
        return findings.filter(pk=lead.pk)
    same = Q(decision=lead.decision_id) if lead.severity == REVIEW_SEVERITY else Q()
    return kind_of(lead, findings).filter(same, cause=lead.cause)


def kind_of(lead: Finding, findings: QuerySet[Finding]) -> QuerySet[Finding]:
    """Those of `findings` that are of this one's check and stand as it does, whatever their causes."""
    return findings.filter(
        **{name: getattr(lead, name) for name in ("check_name", "standing", "severity", "request_id")}
    )
