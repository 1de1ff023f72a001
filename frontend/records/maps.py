"""Data for the maps."""

import gzip
import json
from functools import cache

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.views.decorators.cache import cache_control
from django.views.decorators.gzip import gzip_page

from compliance.geography import geojson
from compliance.geography.places import PLACES_FILE
from frontend.core.pages import as_map, known_record, query_id
from frontend.records.map_features import area_features, finding_features, pins
from frontend.records.views import insider
from licensing.checking.by_station import standings, unchecked
from licensing.checking.status import check_status
from licensing.core import access
from licensing.core.slots import take_slot_if_large
from licensing.stations.showings import stations_of

_OUTLINES = {
    "states": geojson.state_features,
    "counties": geojson.county_features,
    "countries": geojson.country_features,
}


@cache
def _gzipped_outlines(level: str) -> bytes:
    return gzip.compress(json.dumps(geojson.collection(_OUTLINES[level]()), separators=(",", ":")).encode())


def _gzipped_response(request: HttpRequest, content: bytes, media_type: str) -> HttpResponse:
    if "gzip" not in request.headers.get("Accept-Encoding", ""):
        return HttpResponse(gzip.decompress(content), media_type, headers={"Vary": "Accept-Encoding"})
    return HttpResponse(content, media_type, headers={"Content-Encoding": "gzip", "Vary": "Accept-Encoding"})


@cache_control(public=True, max_age=86_400)
def outlines(request: HttpRequest, level: str) -> HttpResponse:
    return _gzipped_response(request, _gzipped_outlines(level), "application/geo+json")


@cache_control(public=True, max_age=86_400)
def place_names(request: HttpRequest) -> HttpResponse:
    return _gzipped_response(request, PLACES_FILE.read_bytes(), "application/json")


@gzip_page
def record_map(request: HttpRequest, record_id: int) -> JsonResponse:
    """Serve a record's map. `only=area` omits the stations; `of` gives only that station's lines."""
    record = known_record(request, record_id)
    showing = record.showing
    if request.GET.get("only") == "area":
        return as_map(area_features(showing.area))
    take_slot_if_large(request, showing)
    stations, user = stations_of(showing), insider(request, record)
    if user is None:
        return as_map(area_features(showing.area), pins(stations))
    behind, findings = unchecked(showing, check_status(record).run_id), access.findings_for(record, user)
    if key := query_id(request, "of"):
        return as_map(finding_features(findings, stations.only({key} - behind)))
    marks = {key: standing.mark for key, standing in standings(findings).items() if key not in behind}
    page = f"/records/{record.pk}/sites/{{}}/".format
    marked = (
        pin
        for station in stations
        for pin in pins([station], marks.get(station.id or 0), url=page(station.id))
    )
    return as_map(area_features(showing.area), marked, finding_features(findings, stations))
