"""A record's stored failures and reviews, one item for each cause."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from django.db.models import Case, Count, F, Max, Min, Q, QuerySet, When
from django.db.models.functions import NullIf

from compliance import FindingStanding, Item
from compliance.judging.findings import MARKS, PASS_SEVERITY, REVIEW_SEVERITY, mark_of
from licensing.models import Finding


class Span(NamedTuple):
    """The least and the greatest of one figure."""

    least: float
    most: float


class ItemRow(NamedTuple):
    check: str
    mark: str
    request: int | None
    lead: int
    """The id of its first finding."""
    size: int
    measured: Span | None = None
    """None unless each of its findings has the figure, and so for `limit` and `ratio`."""
    limit: Span | None = None
    ratio: Span | None = None
    """Of the measure to the limit."""
    unit: str = ""


_FIGURES: dict[str, Any] = {
    "measured": F("measured"),
    "limit": F("limit"),
    "ratio": F("measured") / NullIf("limit", 0.0),
}
_SPANS = {
    f"{name}_{end}": aggregate(figure)
    for name, figure in _FIGURES.items()
    for end, aggregate in (("min", Min), ("max", Max), ("count", Count))
}


def _item_key() -> dict[str, Case]:
    """Return the expressions that group findings in SQL as `compliance.checking.items.item_key` does."""
    return {
        "alone": Case(When(cause="", then=F("id"))),
        "rejection": Case(When(severity=REVIEW_SEVERITY, then=F("decision"))),
        "licensed_outcome": Case(When(standing=FindingStanding.LICENSED, then=F("outcome"))),
    }


def item_rows(findings: QuerySet[Finding]) -> list[ItemRow]:
    """Return a row for each item among the findings, most severe first."""
    groups = (
        findings.filter(severity__lt=PASS_SEVERITY)
        .annotate(**_item_key())
        .values("check_name", "standing", "severity", "cause", "request", *_item_key())
        .annotate(lead=Min("id"), count=Count("*"), least_unit=Min("unit"), most_unit=Max("unit"), **_SPANS)
    )
    return sorted(map(_row_of, groups), key=lambda row: (MARKS.index(row.mark), row.lead))


def _row_of(group: Mapping[str, Any]) -> ItemRow:
    mark = mark_of(group["standing"], group["severity"], group["licensed_outcome"])
    measured, limit, ratio = (
        Span(group[f"{name}_min"], group[f"{name}_max"]) if group[f"{name}_count"] == group["count"] else None
        for name in _FIGURES
    )
    unit = group["least_unit"] if group["least_unit"] == group["most_unit"] else ""
    return ItemRow(
        group["check_name"],
        mark,
        group["request"],
        group["lead"],
        group["count"],
        measured,
        limit,
        ratio,
        unit,
    )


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
    """Return the findings with the check, mark and request of `lead`, whatever the cause."""
    shared = ["check_name", "standing", "severity", "request_id"]
    if lead.standing == FindingStanding.LICENSED:
        shared.append("outcome")
    return findings.filter(**{name: getattr(lead, name) for name in shared})
