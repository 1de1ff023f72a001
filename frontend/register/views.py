"""The public register. It needs no sign-in, and reads only through `licensing.register.search`."""

from typing import Any

from django.http import HttpRequest, HttpResponse, StreamingHttpResponse
from django.shortcuts import render
from django.views.decorators.gzip import gzip_page

from frontend.core import searches
from frontend.core.pages import as_download, page_of
from frontend.register import files
from frontend.register.channel_chart import tier_charts
from frontend.register.files import Entry
from licensing.core.rate_limits import count_request
from licensing.core.slots import take_slot
from licensing.models import Status
from licensing.models.records import PENDING
from licensing.register import search as register

MOST_ON_THE_MAP = 20_000


def _search(request: HttpRequest, kind: str) -> tuple[searches.Search, Any]:
    form = (searches.LicenceSearch if kind == "licences" else searches.ApplicationSearch)(request.GET)
    find = register.search_licences if kind == "licences" else register.search_applications
    return form, find(**form.chosen())


def search(request: HttpRequest, kind: str) -> HttpResponse:
    form, rows = _search(request, kind)
    page = page_of(request, rows)
    context = {"form": form, "page": page, "entries": map(Entry.of, page.rows), "tab": kind}
    return render(request, "register/search.html", context)


@gzip_page
def download(request: HttpRequest, kind: str, file_format: str) -> StreamingHttpResponse:
    count_request(request, "map")
    take_slot(request)
    entries = [Entry.of(row) for row in _search(request, kind)[1]]
    write, media_type = files.WRITERS[file_format]
    return as_download(StreamingHttpResponse(write(entries), media_type), f"{kind}.{file_format}")


def _live(**filters: Any) -> list[Entry]:
    """Return the active licences, then the pending applications."""
    pending = register.search_applications(**filters).filter(status__in=PENDING)
    active = register.search_licences(status=Status.ACTIVE, **filters)
    return [*map(Entry.of, active), *map(Entry.of, pending)]


def chart(request: HttpRequest) -> HttpResponse:
    take_slot(request)
    return render(request, "register/chart.html", {"charts": tier_charts(_live()), "tab": "chart"})


def map_page(request: HttpRequest) -> HttpResponse:
    context = {"form": searches.RegisterSearch(request.GET), "tab": "map", "most": MOST_ON_THE_MAP}
    return render(request, "register/map.html", context)


@gzip_page
def map_data(request: HttpRequest) -> StreamingHttpResponse:
    count_request(request, "map")
    take_slot(request)
    entries = _live(**searches.RegisterSearch(request.GET).chosen())
    return StreamingHttpResponse(files.as_geojson(entries, MOST_ON_THE_MAP), "application/geo+json")
