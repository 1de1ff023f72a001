"""Data for the maps, and the pages for trying things out before filing."""

import gzip
import json
from functools import cache
from typing import Any

from django.db.models import Min, Q
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.views.decorators.cache import cache_control
from django.views.decorators.gzip import gzip_page

from compliance import Check, InputError, items_of
from compliance.build_map import BANDS_W, BuildMap
from compliance.files.names import parse_channels
from compliance.files.problems import unusable
from compliance.findings import MARKS, PASS_GRAVITY, REVIEW_GRAVITY, mark_of, parts_of
from compliance.geography import geojson
from frontend.forms import filing as forms
from frontend.views.pages import SignedIn, bound, known_record, signed_in
from frontend.views.records import shown_to
from licensing import access
from licensing.build_map import build_map, point_figures
from licensing.checking.precheck import precheck as run_precheck
from licensing.models import User
from licensing.rate_limits import count_request
from licensing.reference_data import current_reference
from licensing.showings import stations_of
from licensing.workflow.proposals import read_proposal
from licensing.workflow.values import parsed

_MOST_LINES, _FEW_STATIONS, _MOST_PRECHECK_FINDINGS = 500, 25, 200


@cache
def _outlines(level: str) -> bytes:
    features = geojson.state_features() if level == "states" else geojson.county_features()
    return gzip.compress(json.dumps(geojson.collection(features), separators=(",", ":")).encode())


@cache_control(public=True, max_age=86_400)
def outlines(request: HttpRequest, level: str) -> HttpResponse:
    if "gzip" not in request.headers.get("Accept-Encoding", ""):
        return HttpResponse(
            gzip.decompress(_outlines(level)), "application/geo+json", headers={"Vary": "Accept-Encoding"}
        )
    return HttpResponse(
        _outlines(level),
        "application/geo+json",
        headers={"Content-Encoding": "gzip", "Vary": "Accept-Encoding"},
    )


@gzip_page
def record_map(request: HttpRequest, record_id: int) -> JsonResponse:
    record = known_record(request, record_id)
    showing = shown_to(request, record).showing
    codes = showing.area.county_codes(current_reference().counties)
    features = (
        [geojson.feature(geojson.simplified_union(codes), kind="area", name=str(showing.area))]
        if codes
        else []
    )
    user = request.user
    findings = record.findings.none()
    if isinstance(user, User) and access.is_open_to(record, user):
        findings = access.findings_for(record, user)
    marks: dict[int | None, str] = {}
    for key, standing, gravity in findings.values_list("station_id", "standing").annotate(Min("gravity")):
        mark = mark_of(standing, min(gravity, PASS_GRAVITY))
        marks[key] = min(mark, marks.get(key, mark), key=MARKS.index)
    sites = {}
    for one in stations_of(showing):
        if one.latitude is not None:
            site = sites[one.id or 0] = one.longitude, one.latitude
            features.append(geojson.point(site, kind="station", name=one.name, outcome=marks.get(one.id)))

    # With many stations, only the borders that matter are drawn.
    border = Q(check_name=Check.POWER) & (Q() if len(sites) <= _FEW_STATIONS else Q(gravity__lt=PASS_GRAVITY))
    drawn = findings.filter(
        border | Q(check_name=Check.SEPARATION, measured__isnull=False), station_id__in=list(sites)
    )
    for finding in drawn.order_by("gravity", "id")[:_MOST_LINES]:
        site = sites[finding.station_id]
        for part in parts_of(finding.as_dict()):
            details = part["details"]
            if point := details.get("border_point"):
                name = f"{finding.station} is {details['border_km']:.1f} km from the border"
                features.append(
                    geojson.line(site, (point["longitude"], point["latitude"]), kind="border", name=name)
                )
            if "other_station" in details:
                other = details["other_longitude"], details["other_latitude"]
                is_open_conflict = (
                    finding.gravity <= REVIEW_GRAVITY and part["outcome"] != "pass" and not part["waived"]
                )
                features.append(
                    geojson.line(
                        site,
                        other,
                        kind="conflict" if is_open_conflict else "settled",
                        name=(
                            f"{finding.station} is {part['measured']:.1f} km from {details['other_station']}"
                        ),
                    )
                )
                features.append(
                    geojson.point(
                        other, kind="other", name=f"{details['other_station']} ({details['other_licensee']})"
                    )
                )
    return JsonResponse(geojson.collection(features))


def _built(request: SignedIn) -> tuple[forms.BuildQuery, BuildMap | None]:
    form = forms.BuildQuery(request.GET or None, subject=list(access.organisations_of(request.user)))

    def build(values: Any) -> BuildMap:
        count_request(request, "map")
        organisation = access.viewpoint_of(request.user, values.get("organisation"))
        channel = min(parsed("channel", values["channel"], parse_channels))
        return build_map(organisation, values["market"], values["counties"], channel, values["haat_m"])

    return form, form.attempt(build)


@signed_in
def build(request: SignedIn) -> HttpResponse:
    form, built = _built(request)
    return render(
        request,
        "build/page.html",
        {"form": form, "built": built, "bands": BANDS_W, "has_markets": bool(current_reference().counties)},
    )


@gzip_page
@signed_in
def build_geojson(request: SignedIn) -> HttpResponse:
    _, built = _built(request)
    if built is None:
        raise unusable(None, "Give a market, a channel and an antenna height.")
    return JsonResponse(built.as_geojson())


@signed_in
def build_point(request: SignedIn) -> HttpResponse:
    _, built = _built(request)
    try:
        point = (
            point_figures(built, *(float(request.GET.get(name, "")) for name in ("latitude", "longitude")))
            if built
            else None
        )
    except (InputError, ValueError):
        point = None
    return render(request, "build/point.html", {"point": point})


@signed_in
def precheck(request: SignedIn) -> HttpResponse:
    form = bound(forms.Precheck, request, subject=list(access.organisations_of(request.user)))

    def check(values: Any) -> dict[str, Any]:
        count_request(request, "precheck")
        proposal = read_proposal({**values, "stations": form.source()})
        findings = run_precheck(
            access.viewpoint_of(request.user, values.get("organisation")),
            proposal.area,
            proposal.channels,
            proposal.stations,
        )
        troubled = items_of(findings)
        return {
            "troubled": troubled[:_MOST_PRECHECK_FINDINGS],
            "count": len(troubled),
            "total": len(findings),
            "notices": proposal.notices,
        }

    return render(request, "precheck.html", {"result": form.attempt(check), "form": form})
