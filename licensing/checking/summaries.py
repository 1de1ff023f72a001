"""Stored findings without their words and figures, which are slow to read by the hundred thousand."""

from collections.abc import Iterable
from typing import NamedTuple

from django.db.models import QuerySet

from compliance.checking.affected_findings import StationsByCheck
from compliance.checking.items import item_key
from compliance.judging.findings import PASS_SEVERITY, mark_of
from licensing.checking.incremental import stored_in
from licensing.core.database import run_prepared
from licensing.models import Finding


class FindingSummary(NamedTuple):
    id: int
    check_name: str
    station_id: int
    run_id: int
    applies: bool
    fingerprint: int
    outcome: str
    waived: bool
    standing: str
    severity: int
    cause: str
    decision_id: int | None
    request_id: int | None
    opens_case: bool

    @property
    def mark(self) -> str:
        return mark_of(self.standing, self.severity, self.outcome)


_OF_STATIONS = f"""
    SELECT {", ".join(FindingSummary._fields)} FROM licensing_finding
    WHERE record_id = %s AND station_id = ANY(%s::bigint[])
"""


def summaries_of(findings: QuerySet[Finding]) -> list[FindingSummary]:
    return sorted(map(FindingSummary._make, findings.values_list(*FindingSummary._fields)))


def summaries_in(record_id: int, computed: StationsByCheck | None) -> list[FindingSummary]:
    """Return the summaries of the record's findings for these checks and stations, or of all for None."""
    if computed is None or None in computed.values():
        return summaries_of(stored_in(record_id, computed))
    wanted = {(check, key) for check, keys in computed.items() for key in (0, *(keys or ()))}
    rows = map(
        FindingSummary._make, run_prepared(_OF_STATIONS, [record_id, list({key for _, key in wanted})])
    )
    return sorted(row for row in rows if (row.check_name, row.station_id) in wanted)


def count_items(findings: Iterable[FindingSummary]) -> int:
    adverse = (finding for finding in findings if finding.severity < PASS_SEVERITY)
    return len({(finding.check_name, item_key(finding) or finding.id) for finding in adverse})
