"""Findings on a page, kept up to date by polling, and one finding with its plots and history."""

from dataclasses import dataclass, field
from typing import Any

from django.db.models import Count
from django.db.models.expressions import RawSQL
from django.http import HttpResponse
from django.shortcuts import render
from django.views.decorators.cache import never_cache

from compliance import Check
from compliance.findings import PASS_GRAVITY, REVIEW_GRAVITY
from compliance.waivers import WAIVABLE_CHECKS
from frontend.plots.drawing import render_plot
from frontend.plots.figures import plots_for
from frontend.views.pages import SignedIn, opened_record, page_of, signed_in
from licensing import access
from licensing.checking.history import history_of, replay, runs_of, with_causes
from licensing.checking.status import CheckStatus, check_status
from licensing.errors import NotFound
from licensing.models import CheckRun, Finding, Record, User
from licensing.rate_limits import count_request
from licensing.transitions import Action, may

_SHOWN_IN_A_GROUP = 5
_NAME_OF_GRAVITY = ("fail", "review", "waived", "pass", "not_applicable")
_FIRST_OF_EACH_CHECK = f"""
    SELECT first.id FROM unnest(%s::text[]) AS wanted (name), LATERAL (
        SELECT id FROM {Finding._meta.db_table}
        WHERE record_id = %s AND applies AND check_name = wanted.name AND gravity < {PASS_GRAVITY}
        ORDER BY gravity, id LIMIT {_SHOWN_IN_A_GROUP}
    ) AS first
"""


@dataclass
class Group:
    check: str
    counts: dict[str, int] = field(default_factory=dict)
    shown: list[Finding] = field(default_factory=list)

    @property
    def unshown_troubles(self) -> int:
        return sum(
            count for name, count in self.counts.items() if name not in _NAME_OF_GRAVITY[PASS_GRAVITY:]
        ) - len(self.shown)

    @property
    def gravity(self) -> int:
        return min(
            _NAME_OF_GRAVITY.index(name) if name in _NAME_OF_GRAVITY else PASS_GRAVITY for name in self.counts
        )


def abilities(record: Record, user: User) -> dict[str, Any]:
    return {
        "record": record,
        "may_decide": may(user, Action.DECIDE_REVIEWS, record),
        "may_ask": may(user, Action.REQUEST_WAIVER, record),
        "waivable": WAIVABLE_CHECKS,
    }


def findings_panel(record: Record, user: User, status: CheckStatus | None = None) -> dict[str, Any]:
    """The status is read first, so the run that an examiner cites is never newer than what they see."""
    status = status or check_status(record)
    current = record.findings.filter(applies=True)
    groups = {check.value: Group(check.value) for check in Check}
    totals = (
        current.values_list("check_name", "gravity", "decision__accepted")
        .annotate(count=Count("*"))
        .order_by("gravity")
    )
    for check, gravity, accepted, count in totals:
        name = "accepted" if gravity == REVIEW_GRAVITY and accepted else _NAME_OF_GRAVITY[gravity]
        groups[check].counts[name] = groups[check].counts.get(name, 0) + count
    first = RawSQL(_FIRST_OF_EACH_CHECK, [list(groups), record.pk])
    for finding in Finding.objects.filter(pk__in=first).select_related("decision").order_by("gravity", "id"):
        groups[finding.check_name].shown.append(finding)
    ordered = sorted((group for group in groups.values() if group.counts), key=lambda group: group.gravity)
    undecided = sum(group.counts.get("review", 0) for group in ordered)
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
    return render(request, "findings/poll.html", context)


@signed_in
def all_of_a_check(request: SignedIn, record_id: int) -> HttpResponse:
    record = opened_record(request, record_id)
    status = check_status(record)
    rows = record.findings.filter(applies=True).select_related("decision").order_by("gravity", "id")
    check, station = request.GET.get("check", ""), request.GET.get("station", "")
    if check in list(Check):
        rows = rows.filter(check_name=check)
    page = page_of(request, rows.filter(station__icontains=station) if station else rows)
    has_reviews = any(finding.gravity == REVIEW_GRAVITY for finding in page.rows)
    context = {
        "page": page,
        "check": check if check in list(Check) else "",
        "station": station,
        "checks": status,
        "undecided": has_reviews,
    }
    return render(request, "findings/list.html", context | abilities(record, request.user))


def _finding(request: SignedIn, finding_id: int) -> Finding:
    return access.found(
        Finding.objects.filter(access.open_to(request.user, "record__")).select_related("record", "decision"),
        pk=finding_id,
    )


@signed_in
def finding(request: SignedIn, finding_id: int) -> HttpResponse:
    row = _finding(request, finding_id)
    context = {
        "finding": row,
        "record": row.record,
        "plots": plots_for(row),
        "steps": history_of(row)[::-1][:50],
    }
    return render(
        request, "findings/story.html" if "HX-Request" in request.headers else "findings/one.html", context
    )


@signed_in
def plot(request: SignedIn, finding_id: int, name: str) -> HttpResponse:
    chosen = next((one for one in plots_for(_finding(request, finding_id)) if one.name == name), None)
    if chosen is None:
        raise NotFound("This finding has no such plot.")
    return HttpResponse(render_plot(chosen), "image/png")


@signed_in
def check_runs(request: SignedIn, record_id: int) -> HttpResponse:
    record = opened_record(request, record_id)
    page = page_of(request, runs_of(record.pk))
    with_causes(page.rows)
    return render(request, "findings/runs.html", {"record": record, "page": page})


@signed_in
def check_run(request: SignedIn, run_id: int) -> HttpResponse:
    run = access.found(CheckRun.objects.filter(access.open_to(request.user, "record__")), pk=run_id)
    count_request(request, "precheck")
    return render(
        request,
        "findings/replay.html",
        {"record": run.record, "run": with_causes([run])[0], "replay": replay(run)},
    )
