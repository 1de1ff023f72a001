"""The lists of findings and of check runs."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from django.db.models import BooleanField, Q, QuerySet
from django.db.models.expressions import RawSQL
from django.utils.html import format_html
from django.utils.safestring import SafeString

from compliance import RULES
from compliance.judging.findings import (
    FAIL_SEVERITY,
    MARKS,
    NOT_APPLICABLE_SEVERITY,
    PASS_SEVERITY,
    REVIEW_SEVERITY,
    WAIVED_SEVERITY,
)
from frontend.console.lists import filters
from frontend.console.lists.cells import Cell, link, organisation_link, record_link
from frontend.console.lists.listing import Chosen, Column, Filter, Listing, Related, Sort
from frontend.console.lists.records import AUDIT
from frontend.console.lists.stations import attach_records, in_scope, record_filters, sources_of
from frontend.templatetags.lengths import in_units
from frontend.templatetags.portal import check_title, mark_word, outcome, stated
from licensing.checking.history import with_causes
from licensing.checking.status import check_statuses
from licensing.core import access
from licensing.models import CheckRun, Finding
from licensing.stations.listing import StationQuery, array_text

_MOST_LOOKED_UP = 2_000
_OF_RECORDS = "record_id = ANY(%s::bigint[])"
_OF_STATIONS = """
    SELECT id FROM unnest(%s::bigint[], %s::bigint[]) AS named (record_id, station_id)
    JOIN licensing_finding USING (record_id, station_id)
"""
_RESULTS = {
    "adverse": ("Failures and reviews", [FAIL_SEVERITY, REVIEW_SEVERITY, WAIVED_SEVERITY]),
    "fail": ("Open failures", [FAIL_SEVERITY]),
    "review": ("Open reviews", [REVIEW_SEVERITY]),
    "settled": ("Waived, accepted or as licensed", [WAIVED_SEVERITY]),
    "pass": ("Passes", [PASS_SEVERITY]),
    "not_applicable": ("Not applicable", [NOT_APPLICABLE_SEVERITY]),
}
_FEW_VALUES: dict[str, list[Any]] = {
    "severity": list(range(NOT_APPLICABLE_SEVERITY + 1)),
    "check_name": sorted(map(str, RULES), key=check_title),
}


def _result(finding: Any) -> Cell:
    """Return the finding's mark. While its record's checks are behind, the cell says so."""
    word, html, checks = mark_word(finding.mark).capitalize(), outcome(finding.mark), finding.checks
    if checks.is_current:
        return Cell(word, html)
    return Cell(f"{word} (out of date)", format_html('{} <span class="hint busy">Out of date</span>', html))


def _station(finding: Any) -> Cell | str:
    if not finding.station_id:
        return "The whole record"
    return link(finding.station, f"/admin/stations/{finding.record_id}/{finding.station_id}/")


class Findings(Listing):
    name, title, noun, model = "findings", "Findings", ("finding", "findings"), Finding
    search_hint, default_sort = "Part of a station's name", "result"
    orders = {"result": "severity", "check": "check_name", "record": "record"}
    columns = (
        Column("Check", lambda finding: check_title(finding.check_name), "check", "whole"),
        Column("Result", _result, "result"),
        Column("Station", _station, style="wide"),
        Column("Record", lambda finding: record_link(finding.record), "record", "whole"),
        Column("Licensee", lambda finding: organisation_link(finding.licensee), style="wide"),
        Column("Measured", lambda finding: stated(finding)[0], style="number"),
        Column("Limit", lambda finding: stated(finding)[1], style="number"),
        Column("Rule", "rule", is_listed=False),
        Column("Finding", lambda finding: in_units(finding.message, finding), is_listed=False),
        Column("Remedy", lambda finding: in_units(finding.remedy, finding), is_listed=False),
    )

    @cached_property
    def filters(self) -> Mapping[str, Filter]:  # type: ignore[override]
        return {
            "result": filters.one_of(
                "Result",
                [(name, label) for name, (label, _) in _RESULTS.items()],
                lambda user, name: Q(severity__in=_RESULTS[name][1]),
            ),
            "check": filters.check(),
            **self._record_filters,
            "station": filters.linked_id("Station's id", "station_id"),
        }

    @cached_property
    def _record_filters(self) -> Mapping[str, Filter]:
        return record_filters()

    def visible(self) -> QuerySet[Finding]:
        readable = access.records_with_readable_findings(self.user)
        return Finding.objects.filter(applies=True, record__in=readable.values("pk"))

    def matching(self, chosen: Chosen) -> QuerySet[Finding]:
        of_records = {name: chosen[name] for name in chosen.keys() & self._record_filters.keys()}
        records = access.records_with_readable_findings(self.user).filter(
            self.conditions(of_records), in_scope(chosen)
        )
        conditions = self.conditions({name: chosen[name] for name in chosen.keys() - of_records.keys()})
        findings = Finding.objects.filter(conditions, applies=True)
        if name := chosen.get("q"):
            # Findings are not indexed by name. A common one soon fills a page, and a rare one is looked up.
            findings = findings.filter(station__icontains=name)
            stations = StationQuery(sources_of(self.user, records), name).identities(_MOST_LOOKED_UP + 1)
            if len(stations) <= _MOST_LOOKED_UP:
                columns = [array_text(pair[place] for pair in stations) for place in (0, 1)]
                return findings.filter(pk__in=RawSQL(_OF_STATIONS, columns))
        # With the ids in the query, the planner can follow the index of findings in order, and stop early.
        return findings.filter(
            RawSQL(_OF_RECORDS, [array_text(records.values_list("pk", flat=True))], BooleanField())
        )

    def keys(self, matching: QuerySet[Finding], sort: Sort, start: int, stop: int) -> list[int]:
        field = self.orders[sort.key]
        if field not in _FEW_VALUES:
            ordered = matching.order_by("-record_id" if sort.is_descending else "record_id", "severity", "pk")
            return list(ordered.values_list("pk", flat=True)[start:stop])
        # One value at a time follows the index, where one sort would read every finding of the registry.
        keys: list[int] = []
        for value in _FEW_VALUES[field][:: -1 if sort.is_descending else 1]:
            ordered = matching.filter((field, value)).order_by("-record_id", "pk")
            keys += ordered.values_list("pk", flat=True)[: stop - len(keys)]
            if len(keys) == stop:
                break
        return keys[start:]

    def load(self, keys: Sequence[int]) -> Sequence[Finding]:
        findings = attach_records(self.user, super().load(keys))
        statuses = check_statuses(finding.record for finding in findings)
        for finding in findings:
            finding.checks = statuses[finding.record_id]
        return findings

    def heading(self, row: Finding) -> str:
        return f"{check_title(row.check_name)}: {row.station or row.record}"

    def more_facts(self, row: Finding) -> Mapping[str, Any]:
        decision = row.decision and access.as_read_by(self.user, row.decision, row.record)
        request = access.waivers_for(row.record, self.user).filter(pk=row.request_id or 0).first()
        return {
            "Examiner's reason": decision and decision.reason,
            "Request": request and link(f"Waiver {request.pk}", f"/admin/waivers/{request.pk}/"),
        }

    def links(self, row: Finding) -> Sequence[Cell]:
        return [link("Its history and plots", f"/findings/{row.pk}/")]


def _items(run: CheckRun) -> Cell:
    counts = {mark: run.items[mark] for mark in MARKS if run.items.get(mark)}
    if not counts and not run.items:  # a run of an early release has only its counts
        counts = {mark: run.counts[mark] for mark in ("fail", "review", "waived") if run.counts.get(mark)}
    text = "; ".join(f"{count} {mark_word(mark)}" for mark, count in counts.items()) or "pass"
    return Cell(text, SafeString(" ".join(outcome(*pair) for pair in counts.items()) or outcome("pass")))


class CheckRuns(Listing):
    name, title, noun, model = "check-runs", "Check runs", ("check run", "check runs"), CheckRun
    search_hint, default_sort = "Number, call sign or licensee", "-number"
    orders = {
        "number": "pk",
        "record": "record_id",
        "at": "at",
        "written": "findings_written",
        "delay": "latency_seconds",
    }
    columns = (
        Column("Run", lambda run: str(run.pk), "number"),
        Column("Record", lambda run: record_link(run.record), "record", "whole"),
        Column("When", "at", "at", "whole"),
        Column("Findings", _items),
        Column("Findings changed", "findings_written", "written", "number"),
        Column(
            "Delay (s)", lambda run: run.latency_seconds and round(run.latency_seconds, 2), "delay", "number"
        ),
        Column("Version of the rules", lambda run: str(run.rules_version), is_listed=False),
    )

    @cached_property
    def filters(self) -> Mapping[str, Filter]:  # type: ignore[override]
        changes = {"changed-findings": Q(findings_written__gt=0), "changed-nothing": Q(findings_written=0)}
        return {
            **filters.by_record(),
            "effect": filters.state("Effect", changes),
            **filters.dates("", "at__date"),
        }

    def visible(self) -> QuerySet[CheckRun]:
        return access.runs_open_to(self.user)

    def with_columns(self, rows: QuerySet[CheckRun]) -> QuerySet[CheckRun]:
        return rows.select_related("record__licence")

    def search(self, text: str) -> Q:
        return filters.numbered(text) | filters.of_record(filters.is_described_by)(self.user, text)

    def more_facts(self, row: CheckRun) -> Mapping[str, Any]:
        return {"Causes": "\n".join(with_causes([row], self.user)[0].causes)}

    def links(self, row: CheckRun) -> Sequence[Cell]:
        return [link("Replay it", f"/check-runs/{row.pk}/")]

    def related(self, row: CheckRun) -> Sequence[Related]:
        return [Related(AUDIT, {"run": row.pk}, "The changes that led to it")]
