"""Findings on a page, kept up to date by polling, and one finding with its plots and history."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from django.db.models import Count, QuerySet
from django.http import HttpResponse
from django.shortcuts import render
from django.views.decorators.cache import never_cache

from compliance import RULES, Item
from compliance.findings import MARKS, PASS_GRAVITY, REVIEW_GRAVITY, mark_of
from frontend.plots.drawing import render_plot
from frontend.plots.figures import plots_for
from frontend.views.changes import changes_panel
from frontend.views.pages import SignedIn, opened_record, page_of, query_id, signed_in
from licensing import access
from licensing.checking.evaluate import grounds_in
from licensing.checking.history import finding_for, replay, with_causes
from licensing.checking.items import item_of, item_rows, load_items
from licensing.checking.status import CheckStatus, check_status
from licensing.checking.values import Inputs
from licensing.errors import NotFound
from licensing.grounds import describe_grounds
from licensing.models import Application, Finding, Record, User
from licensing.rate_limits import count_request
from licensing.transitions import Action, may

_SHOWN_IN_A_GROUP = 5


@dataclass
class Group:
    check: str
    counts: Counter[str] = field(default_factory=Counter)
    """Of items by their mark, and of the findings that are met."""
    shown: list[Item[Finding]] = field(default_factory=list)
    unshown: int = 0

    @property
    def tallies(self) -> list[tuple[str, int]]:
        return [(mark, self.counts[mark]) for mark in MARKS if self.counts[mark]]


def abilities(record: Record, user: User) -> dict[str, Any]:
    return {
        "record": record,
        "may_decide": may(user, Action.DECIDE_REVIEWS, record),
        "may_waive": record.is_open and access.Role.EXAMINER in access.roles_of(user, record),
        "may_ask": may(user, Action.REQUEST_WAIVER, record),
    }


def findings_panel(record: Record, user: User, status: CheckStatus | None = None) -> dict[str, Any]:
    """The status is read first, so the run that an examiner cites is never newer than what they see."""
    status = status or check_status(record)
    current = access.findings_for(record, user)
    groups = {str(check): Group(str(check)) for check in RULES}
    met = current.filter(gravity__gte=PASS_GRAVITY).values_list("check_name", "gravity").annotate(Count("id"))
    for check, gravity, count in met:
        groups[check].counts[mark_of("met", gravity)] = count
    shown: list[tuple[str, str, int, int]] = []
    for row in item_rows(current):
        check, mark, *_ = row
        groups[check].counts[mark] += 1
        if sum(check == other for other, *_ in shown) < _SHOWN_IN_A_GROUP:
            shown.append(row)
        else:
            groups[check].unshown += 1
    for item in load_items(shown):
        groups[item.lead.check_name].shown.append(item)
    ordered = sorted((g for g in groups.values() if g.counts), key=lambda g: MARKS.index(g.tallies[0][0]))
    undecided = sum(group.counts["review"] for group in ordered)
    return {"checks": status, "groups": ordered, "undecided": undecided, **abilities(record, user)}


@never_cache
@signed_in
def poll(request: SignedIn, record_id: int) -> HttpResponse:
    """Nothing, unless something has changed since the page was drawn."""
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
    if isinstance(record, Application) and not context["mode"] and seen[-2:-1] != [str(record.version)]:
        context |= {"filing_changed": True, **changes_panel(record)}
    return render(request, "findings/poll.html", context)


@signed_in
def all_of_a_check(request: SignedIn, record_id: int) -> HttpResponse:
    """Item by item, then what is met. A search, or one item's list, gives each station by itself."""
    record = opened_record(request, record_id)
    status, rows = check_status(record), access.findings_for(record, request.user)
    check, station = request.GET.get("check", ""), request.GET.get("station", "")
    lead = rows.filter(pk=query_id(request, "item")).first()
    if check in RULES:
        rows = rows.filter(check_name=check)
    if lead:
        rows = item_of(lead, rows)
    if station:
        rows = rows.filter(station__icontains=station)
    grouped = [] if lead or station else item_rows(rows)
    single = rows.filter(gravity__gte=PASS_GRAVITY) if grouped else rows
    page = page_of(request, _Listing(grouped, single.select_related("decision", "request")))
    context = {
        "page": page,
        "check": lead.check_name if lead else check if check in RULES else "",
        "lead": lead,
        "station": station,
        "checks": status,
        "undecided": any(item.lead.gravity == REVIEW_GRAVITY for item in page.rows),
    }
    return render(request, "findings/list.html", context | abilities(record, request.user))


@dataclass(frozen=True)
class _Listing:
    """Items followed by single findings, of which only a page is read."""

    grouped: list[tuple[str, str, int, int]]
    single: QuerySet[Finding]

    def __getitem__(self, page: slice) -> list[Item[Finding]]:
        start, stop = (max(edge - len(self.grouped), 0) for edge in (page.start, page.stop))
        rest = self.single.order_by("gravity", "id")[start:stop]
        return [*load_items(self.grouped[page]), *map(Item, rest)]


@signed_in
def finding(request: SignedIn, finding_id: int) -> HttpResponse:
    row, steps = finding_for(request.user, finding_id)
    context = {
        "finding": row,
        "item": Item(row),
        "record": row.record,
        "plots": plots_for(row),
        "grounds": _grounds(row),
        "steps": steps[::-1][:50],
    }
    return render(
        request, "findings/story.html" if "HX-Request" in request.headers else "findings/one.html", context
    )


def _grounds(finding: Finding) -> list[list[tuple[str, str]]]:
    """What a decision on it rests on, as of the latest run."""
    run = finding.record.check_state.latest_run
    if run is None or not finding.applies or finding.gravity >= PASS_GRAVITY:
        return []
    wanted = {finding.check_name: [finding.station_id or None]}
    described = describe_grounds(grounds_in(Inputs.from_json(run.inputs), wanted))
    return [facts for place, facts in enumerate(described) if facts and facts not in described[:place]]


@signed_in
def plot(request: SignedIn, finding_id: int, name: str) -> HttpResponse:
    chosen = next(
        (one for one in plots_for(finding_for(request.user, finding_id)[0]) if one.name == name), None
    )
    if chosen is None:
        raise NotFound("This finding has no such plot.")
    return HttpResponse(render_plot(chosen), "image/png")


@signed_in
def check_runs(request: SignedIn, record_id: int) -> HttpResponse:
    record = opened_record(request, record_id)
    page = page_of(request, access.runs_for(record, request.user))
    with_causes(page.rows)
    return render(request, "findings/runs.html", {"record": record, "page": page})


@signed_in
def check_run(request: SignedIn, run_id: int) -> HttpResponse:
    run = access.check_run_for(request.user, run_id)
    count_request(request, "precheck")
    return render(
        request,
        "findings/replay.html",
        {"record": run.record, "run": with_causes([run])[0], "replay": replay(run)},
    )
