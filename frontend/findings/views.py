"""Findings on a page, kept up to date by polling, and one finding with its plots and history."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import render
from django.views.decorators.cache import never_cache

from compliance import RULES, Check, Item
from compliance.judging.findings import PASS_SEVERITY, REVIEW_SEVERITY
from frontend.applications.changes import changes_panel
from frontend.core.pages import SignedIn, is_htmx, opened_record, page_of, query_id, signed_in
from frontend.findings.lines import CHOOSERS, LISTED_MARKS, Line, chosen_findings, marks_in, overview_of
from frontend.plots.drawing import render_plot
from frontend.plots.figures import plots_for
from frontend.records.actions import buttons_for
from licensing.applications.drafting import may_edit_stations
from licensing.checking.evaluate import grounds_in
from licensing.checking.grounds import describe_grounds, describe_waiver
from licensing.checking.history import finding_for, replay, with_causes
from licensing.checking.items import ItemRow, item_rows, load_items
from licensing.checking.status import CheckStatus, check_status
from licensing.checking.values import Inputs
from licensing.core import access
from licensing.core.actions import Action
from licensing.core.database import repeatable_read
from licensing.core.errors import NotFound
from licensing.core.rate_limits import count_request
from licensing.core.transitions import may
from licensing.models import Application, Finding, Record, TermStatus, User

_EXAMINERS_ORDER = ("requested", "review", "fail", "breach")


def abilities(record: Record, user: User) -> dict[str, Any]:
    return {
        "record": record,
        "may_decide": may(user, Action.DECIDE_REVIEWS, record),
        "may_waive": record.is_open and access.Role.EXAMINER in access.roles_of(user, record),
        "may_edit": may_edit_stations(user, record),
        "may_stage": may(user, Action.MODIFY, record),
        "may_ask": may(user, Action.REQUEST_WAIVER, record),
    }


def _has_review_of_power(lines: Iterable[Line]) -> bool:
    leads = (line.item.lead for line in lines)
    return any(lead.check_name == Check.POWER and lead.severity == REVIEW_SEVERITY for lead in leads)


@repeatable_read()
def findings_panel(record: Record, user: User, status: CheckStatus | None = None) -> dict[str, Any]:
    """Return the context for the panel of findings.

    It is read at one instant, so the counts and the lines agree. The cited run is never newer than they are.
    """
    status = status or check_status(record)
    allowed = abilities(record, user)
    findings = access.findings_for(record, user)
    overview = overview_of(findings, _EXAMINERS_ORDER if allowed["may_waive"] else LISTED_MARKS)
    if isinstance(record, Application) and record.remainder:
        # The findings are of both parts, and every other page counts the part that is given away.
        overview.stations, overview.kept = (
            marks_in(part, findings) for part in (record.showing, record.remainder)
        )
    requested = access.waivers_for(record, user).filter(status=TermStatus.REQUESTED)
    idle = requested.exclude(pk__in=overview.requests) if allowed["may_waive"] else requested.none()
    return {
        "checks": status,
        "overview": overview,
        "findings_are_withheld": not (overview.stations or overview.kept)
        and not access.may_read_findings(record, user),
        "undecided": overview.items["review"],
        "may_set_limit": _has_review_of_power(overview.open),
        "idle_requests": [(waiver, describe_waiver(waiver)) for waiver in idle],
        **allowed,
    }


@never_cache
@signed_in
def poll(request: SignedIn, record_id: int) -> HttpResponse:
    """Return the parts of the page that have changed since it was drawn, or 204 if none has."""
    record = opened_record(request, record_id)
    status = check_status(record)
    seen = request.GET.get("seen", "").split(".")
    if seen == status.token.split(".") and "X-Redraw" not in request.headers:
        return HttpResponse(status=204)
    context: dict[str, Any] = {"record": record, "checks": status, "mode": request.GET.get("mode", "")}
    context["status_changed"] = seen[-1] != record.status
    if seen[0] != (status.digest or ""):
        context |= findings_panel(record, request.user, status)
        context |= {"findings_changed": True, "had_findings": bool(seen[0])}
    if not context["mode"]:
        context["buttons"] = buttons_for(record, request.user, status)
    if isinstance(record, Application) and not context["mode"] and seen[-2:-1] != [str(record.version)]:
        context |= {"filing_changed": True, **changes_panel(record, request.user)}
    return render(request, "findings/poll.html", context)


@signed_in
@repeatable_read()
def all_of_a_check(request: SignedIn, record_id: int) -> HttpResponse:
    """List the adverse items, then what is met. A search, or a chosen line, lists each station."""
    record = opened_record(request, record_id)
    status, rows = check_status(record), access.findings_for(record, request.user)
    check, station = request.GET.get("check", ""), request.GET.get("station", "")
    chosen = chosen_findings(request.GET, rows)
    lead = None if chosen is None else chosen.order_by("id").first()
    rows = rows if chosen is None else chosen
    if check in RULES:
        rows = rows.filter(check_name=check)
    if station:
        rows = rows.filter(station__icontains=station)
    if key := query_id(request, "of"):
        rows = rows.filter(station_id=key)
    grouped = [] if chosen is not None or station or key else item_rows(rows)
    single = rows.filter(severity__gte=PASS_SEVERITY) if grouped else rows
    page = page_of(request, _Listing(grouped, single.select_related("decision", "request")))
    context = {
        "page": page,
        "check": lead.check_name if lead else check if check in RULES else "",
        "lead": lead,
        "kept": [(name, request.GET[name]) for name in ("check", *CHOOSERS) if name in request.GET],
        "station": station,
        "checks": status,
        "undecided": not key and any(line.item.lead.severity == REVIEW_SEVERITY for line in page.rows),
        "may_set_limit": _has_review_of_power(page.rows),
    }
    template = "findings/some.html" if is_htmx(request) else "findings/list.html"
    return render(request, template, context | abilities(record, request.user))


@dataclass(frozen=True)
class _Listing:
    """Items followed by single findings, of which only a page is read."""

    grouped: list[ItemRow]
    single: QuerySet[Finding]

    def __getitem__(self, page: slice) -> list[Line]:
        start, stop = (max(edge - len(self.grouped), 0) for edge in (page.start, page.stop))
        rest = self.single.order_by("severity", "id")[start:stop]
        return list(map(Line, [*load_items(self.grouped[page]), *map(Item, rest)]))


@signed_in
def finding(request: SignedIn, finding_id: int) -> HttpResponse:
    row, steps = finding_for(request.user, finding_id)
    is_current = access.may_read_findings(row.record, request.user)  # plots and grounds read the latest run
    context = {
        "finding": row,
        "line": Line(Item(row)),
        "record": row.record,
        "plots": plots_for(row) if is_current else [],
        "grounds": _grounds(row) if is_current else [],
        "steps": steps[::-1][:50],
    }
    return render(request, "findings/story.html" if is_htmx(request) else "findings/one.html", context)


def _grounds(finding: Finding) -> list[list[tuple[str, str]]]:
    """Return the facts that a decision on the finding rests on, as of the latest run."""
    run = finding.record.check_state.latest_run
    if run is None or not finding.applies or finding.severity >= PASS_SEVERITY:
        return []
    wanted = {finding.check_name: [finding.station_id or None]}
    described = describe_grounds(grounds_in(Inputs.from_json(run.inputs), wanted))
    return [facts for place, facts in enumerate(described) if facts and facts not in described[:place]]


@signed_in
def plot(request: SignedIn, finding_id: int, name: str) -> HttpResponse:
    row, _ = finding_for(request.user, finding_id)
    plots = plots_for(row) if access.may_read_findings(row.record, request.user) else []
    chosen = next((plot for plot in plots if plot.name == name), None)
    if chosen is None:
        raise NotFound("This finding has no such plot.")
    return HttpResponse(render_plot(chosen), "image/png")


@signed_in
def check_runs(request: SignedIn, record_id: int) -> HttpResponse:
    record = opened_record(request, record_id)
    page = page_of(request, access.runs_for(record, request.user))
    with_causes(page.rows, request.user)
    return render(request, "findings/runs.html", {"record": record, "page": page})


@signed_in
def check_run(request: SignedIn, run_id: int) -> HttpResponse:
    run = access.check_run_for(request.user, run_id)
    count_request(request, "precheck")
    record = access.as_shown(run.record, request.user)
    context = {"record": record, "run": with_causes([run], request.user)[0], "replay": replay(run)}
    return render(request, "findings/replay.html", context)
