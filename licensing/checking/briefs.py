"""Stored findings without their words and figures, which are slow to read by the hundred thousand."""

from collections.abc import Iterable
from typing import NamedTuple

from django.db.models import QuerySet

from compliance.findings import PASS_GRAVITY, mark_of
from compliance.items import item_key
from licensing.models import Finding


class Brief(NamedTuple):
    id: int
    check_name: str
    station_id: int
    run_id: int
    applies: bool
    fingerprint: int
    outcome: str
    waived: bool
    standing: str
    gravity: int
    cause: str
    decision_id: int | None
    request_id: int | None
    lost_evidence: bool

    @property
    def mark(self) -> str:
        return mark_of(self.standing, self.gravity)


def briefs_of(findings: QuerySet[Finding]) -> list[Brief]:
    return sorted(map(Brief._make, findings.values_list(*Brief._fields)))


def count_items(findings: Iterable[Brief]) -> int:
    return len({(one.check_name, item_key(one) or one.id) for one in findings if one.gravity < PASS_GRAVITY})
