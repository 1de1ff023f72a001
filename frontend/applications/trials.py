"""Trying things out before filing: where to build, and a station list."""

from typing import Any

from django.http import HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.views.decorators.gzip import gzip_page

from compliance import InputError, items_of, read_station_list
from compliance.checking.build_map import BANDS_W, BuildMap
from compliance.files.problems import unusable
from compliance.files.values.names import parse_channels
from compliance.filings.assumptions import Assumed
from frontend.applications import forms
from frontend.core.pages import SignedIn, bound, signed_in
from frontend.records.map_features import quiet_zone_features
from licensing.checking.precheck import precheck as run_precheck
from licensing.core import access
from licensing.core.rate_limits import count_request
from licensing.core.values import parsed
from licensing.reference.data import current_reference
from licensing.register.build_map import build_map, point_duties, point_figures
from licensing.stations import uploads
from licensing.stations.proposals import read_proposal

_MOST_PRECHECK_FINDINGS = 200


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
    context = {"form": form, "built": built, "bands": BANDS_W}
    return render(request, "applications/trials/build_page.html", context)


@gzip_page
@signed_in
def build_geojson(request: SignedIn) -> HttpResponse:
    _, built = _built(request)
    if built is None:
        raise unusable(None, "Give a market, a channel and an antenna height.")
    drawn = built.as_geojson()
    drawn["features"] += quiet_zone_features(built.territory.codes)
    return JsonResponse(drawn)


@signed_in
def build_point(request: SignedIn) -> HttpResponse:
    _, built = _built(request)
    try:
        latitude, longitude = (float(request.GET.get(name, "")) for name in ("latitude", "longitude"))
        point = point_figures(built, latitude, longitude) if built else None
    except (InputError, ValueError):
        point = None
    duties = point_duties(built, point) if built and point and point["inside"] else []
    return render(request, "applications/trials/build_point.html", {"point": point, "duties": duties})


@signed_in
def precheck(request: SignedIn) -> HttpResponse:
    form = bound(forms.Precheck, request, subject=list(access.organisations_of(request.user)))

    def check(values: Any) -> dict[str, Any] | HttpResponse:
        count_request(request, "precheck")
        organisation = access.viewpoint_of(request.user, values.get("organisation"))
        if not any(values[name] for name in ("market", "channels", "counties")):
            if organisation:
                return redirect("network-preview", uploads.receive(organisation, form.source()).key)
            read = read_station_list(form.source(), current_reference().counties)
            lists = [
                (filing.area, filing.channels, filing.stations, filing.assumed) for filing in read.filings
            ]
            notices = [
                *read.notices,
                *(f"{site.station} is left out. {site.reason}" for site in read.unplaced),
            ]
        else:
            proposal = read_proposal({**values, "stations": form.source()})
            lists, notices = (
                [(proposal.area, proposal.channels, proposal.stations, Assumed())],
                proposal.notices,
            )
        findings = [finding for own in lists for finding in run_precheck(organisation, *own)]
        adverse = items_of(findings)
        return {
            "adverse": adverse[:_MOST_PRECHECK_FINDINGS],
            "count": len(adverse),
            "total": len(findings),
            "notices": notices,
        }

    if isinstance(result := form.attempt(check), HttpResponse):
        return result
    return render(request, "applications/trials/precheck.html", {"result": result, "form": form})
