"""One page for all of an organisation's sites, and making them lawful."""

import hashlib
import unicodedata
from collections.abc import Callable
from functools import wraps
from typing import Any

from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.gzip import gzip_page

from compliance.figures import counted
from compliance.geography import geojson
from frontend.applications.undo import undo_token
from frontend.core.pages import Done, SignedIn, as_map, finished, is_htmx, page_of, query_id, signed_in
from frontend.networks import summary
from frontend.networks.grid import before_and_after, grid_line, site_url
from frontend.records.map_features import area_features
from licensing.checking.status import check_statuses
from licensing.core.errors import Conflict
from licensing.core.rate_limits import count_request
from licensing.models import LatestSheet, Organisation, Record
from licensing.networks.answer import Answer, Row, Verdict, answer_for, rows_of
from licensing.networks.lawful import DEEP_CUT_DB, apply_cures, cures_for, each_cure
from licensing.networks.parts import Part, parts_of
from licensing.reference.progress import terrain_progress

NETWORK_URL = "/network/"
_ROWS_A_PAGE = 300
_LAST = float("inf")
_ORDERS: dict[str, Callable[[Row], Any]] = {
    "verdict": lambda row: (list(Verdict).index(row.verdict), -(row.over_db or 0)),
    "site": lambda row: row.station.name.casefold(),
    "market": lambda row: row.market,
    "margin": lambda row: _LAST if row.power is None else row.power.limit_w / row.power.erp_w,
    "haat": lambda row: _LAST if row.haat_m is None else -row.haat_m,
    "border": lambda row: _LAST if row.figures.border_km is None else row.figures.border_km,
}


def for_a_network(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """Pass the view the organisation that the person last chose, or their first."""

    @signed_in
    @wraps(view)
    def with_organisation(request: SignedIn, **arguments: Any) -> HttpResponse:
        roles = request.user.roles
        if not roles:
            return finished(
                request, Done("/organisations/new/", notices=["Sites belong to an organisation. Add yours."])
            )
        if query_id(request, "organisation") in roles:
            request.session["network"] = query_id(request, "organisation")
        chosen = request.session.get("network")
        return view(
            request, Organisation.objects.get(pk=chosen if chosen in roles else min(roles)), **arguments
        )

    return with_organisation


def _token(parts: list[Part]) -> str:
    """Return a value that changes whenever an open page should be drawn again."""
    statuses = check_statuses(record for part in parts for record in {part.record, part.latest})
    return hashlib.sha256(
        repr(sorted((pk, status.token) for pk, status in statuses.items())).encode()
    ).hexdigest()[:20]


def _plain(text: str) -> str:
    """Return the text without capitals or accents."""
    return "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))


def _chosen(request: SignedIn, answer: Answer) -> list[Row]:
    verdict, why, text = (request.GET.get(name, "") for name in ("verdict", "why", "text"))
    record = query_id(request, "record")
    return [
        row
        for row in answer.rows
        if verdict in ("", row.verdict)
        and (not why or any(reason.key == why for reason, _ in row.reasons))
        and (not record or (row.part and row.part.record.pk == record))
        and (not text or _plain(text) in _plain(f"{row.station.name} {row.market}"))
    ]


def _records(answer: Answer) -> list[dict[str, Any]]:
    """Return a line for each record. A licence with staged changes also has its failures in service."""
    lines = []
    for part in answer.parts:
        own = Answer([row for row in answer.rows if row.part is part])
        in_service = (
            rows_of(part.record, answer.statuses[part.record.pk]) if part.licence and part.draft else []
        )
        lines.append(
            {
                "part": part,
                "sites": len(own.rows),
                "tallies": [tally for tally in summary.tallies_of(own) if tally.count],
                "fail_in_service": sum(row.verdict.outcome == "fail" for row in in_service),
                "of_the_whole": part.latest.findings.filter(applies=True, station_id=0, severity__lte=1)[:3],
            }
        )
    return lines


@never_cache
@gzip_page
@for_a_network
def network(request: SignedIn, organisation: Organisation) -> HttpResponse:
    token = _token(parts := parts_of(organisation))
    if is_htmx(request) and request.GET.get("seen") == token:
        return HttpResponse(status=204)
    sheet = LatestSheet.objects.filter(organisation=organisation).first()
    if not parts and not sheet:
        return redirect("network-upload")
    answer = answer_for(organisation)
    order = request.GET.get("sort", "") if request.GET.get("sort") in _ORDERS else "verdict"
    rows = sorted(_chosen(request, answer), key=_ORDERS[order])
    page = page_of(request, rows, _ROWS_A_PAGE)
    records = _records(answer)
    context = {
        "organisation": organisation,
        "organisations": Organisation.objects.filter(pk__in=list(request.user.roles)),
        "token": token,
        "answer": answer,
        "is_behind": not all(status.is_current for status in answer.statuses.values()),
        "markets": len({row.market for row in answer.rows}),
        "tallies": summary.tallies_of(answer),
        "lines": summary.lines_of(answer),
        "can_be_cured": any(cure.result.steps for cure in each_cure(answer)),
        "has_failures": any(row.verdict.outcome == "fail" for row in answer.rows),
        "records": records,
        "fail_in_service": sum(line["fail_in_service"] for line in records),
        "sheet": sheet,
        "page": page,
        "grid": list(map(grid_line, page.rows)),
        "matching": len(rows),
        "order": order,
    }
    return render(request, "networks/update.html" if is_htmx(request) else "networks/page.html", context)


def _has_remedy(row: Row) -> bool:
    return any("erp_w" in finding["details"].get("remedy", ()) for finding in row.open_findings)


@never_cache
@for_a_network
def terrain(request: SignedIn, organisation: Organisation) -> HttpResponse:
    progress = terrain_progress(Record.objects.filter(organisation=organisation))
    return render(request, "reference/terrain_bar.html", {"terrain": progress})


@never_cache
@gzip_page
@for_a_network
def network_map(request: SignedIn, organisation: Organisation) -> HttpResponse:
    answer = answer_for(organisation)
    pins = [
        geojson.point(
            (row.station.longitude, row.station.latitude),
            kind="station",
            name=row.station.name,
            outcome="within" if row.verdict is Verdict.RADIO else row.verdict.outcome,
            label=f"{row.station.name}: {summary.label_of(row).lower()}",
            url=site_url(row),
        )
        for row in Answer(_chosen(request, answer)).sites
        if row.station.latitude is not None
    ]
    areas = dict.fromkeys(part.latest.showing.area for part in answer.parts)
    return as_map(*(area_features(area) for area in areas if area.market.region or area.counties), pins)


@never_cache
@for_a_network
def lawful(request: SignedIn, organisation: Organisation) -> HttpResponse:
    count_request(request, "precheck")
    refusal = None
    if request.method == "POST":
        try:
            cures, edits = apply_cures(
                organisation,
                actor=request.user,
                as_shown=request.POST.get("seen", ""),
                leave=set(request.POST.getlist("leave")),
            )
        except Conflict as error:
            refusal = error
        else:
            sites = counted(len({cure.row.site for cure in cures.changed}), "site")
            return finished(
                request,
                Done(
                    NETWORK_URL,
                    f"The settings of {sites} are changed in your records.",
                    undo=undo_token(edits, NETWORK_URL),
                ),
            )
    cures = cures_for(organisation)
    before, after = cures.served_km2() if cures.changed else (0.0, 0.0)
    context = {
        "cures": cures,
        "changes": [
            (
                cure,
                site_url(cure.row),
                *(
                    before_and_after(cure.row.station, cure.result.station, name)
                    for name in ("transmitter_power_w", "erp_w")
                ),
            )
            for cure in sorted(cures.changed, key=lambda cure: -cure.cut_db)
        ],
        "deep": len({cure.row.site for cure in cures.changed if cure.is_deep}),
        "deep_db": DEEP_CUT_DB,
        "without_reach": len({cure.row.site for cure in cures.changed if not cure.result.reach_km}),
        "beyond": [(cure, site_url(cure.row)) for cure in cures.beyond],
        "refusal": refusal,
        "sites": len({cure.row.site for cure in cures.changed}),
        "waiting": sum(row.verdict is Verdict.WAITS and not _has_remedy(row) for row in cures.answer.sites),
        "served": {"before": before, "after": after, "lost_percent": before and 100 * (1 - after / before)},
        "is_staged": any(cure.row.part and cure.row.part.record.status != "draft" for cure in cures.changed),
    }
    return render(request, "networks/lawful.html", context)
