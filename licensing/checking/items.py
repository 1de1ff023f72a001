"""A record's stored failures and reviews, one item for each cause."""

from django.db.models import Case, Count, F, Min, Q, QuerySet, When

from compliance import Item
from compliance.findings import MARKS, PASS_GRAVITY, REVIEW_GRAVITY, mark_of
from licensing.models import Finding


def _key() -> dict[str, Case]:
    """`compliance.items.item_key`, for the database."""
    return {
        "alone": Case(When(cause="", then=F("id"))),
        "rejection": Case(When(gravity=REVIEW_GRAVITY, then=F("decision"))),
    }


def item_rows(findings: QuerySet[Finding]) -> list[tuple[str, str, int, int]]:
    """The check, the mark, the leading finding's id and the count of each. Gravest first."""
    groups = (
        findings.filter(gravity__lt=PASS_GRAVITY)
        .annotate(**_key())
        .values("check_name", "standing", "gravity", "cause", "request", *_key())
        .annotate(lead=Min("id"), count=Count("*"))
    )
    rows = [(g["check_name"], mark_of(g["standing"], g["gravity"]), g["lead"], g["count"]) for g in groups]
    return sorted(rows, key=lambda row: (MARKS.index(row[1]), row[2]))


def load_items(rows: list[tuple[str, str, int, int]]) -> list[Item[Finding]]:
    """Only each item's leading finding is read."""
    leads = Finding.objects.select_related("decision", "request").in_bulk([lead for *_, lead, _ in rows])
    return [Item(leads[lead], count) for *_, lead, count in rows]


def item_of(lead: Finding, findings: QuerySet[Finding]) -> QuerySet[Finding]:
    """Those of `findings` that are one item with this one."""
    if not lead.cause:
        return findings.filter(pk=lead.pk)
    same = {
        name: getattr(lead, name) for name in ("check_name", "standing", "gravity", "cause", "request_id")
    }
    return findings.filter(Q(decision=lead.decision_id) if lead.gravity == REVIEW_GRAVITY else Q(), **same)
