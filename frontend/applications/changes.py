"""What an application would change: the head of its page, and the whole list."""

from dataclasses import replace
from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from django.views.decorators.gzip import gzip_page

from compliance.filings.station_changes import StationChanges
from frontend.core.pages import SignedIn, as_map, opened_record, page_of, signed_in
from frontend.records.map_features import area_features, change_features
from licensing.core.errors import NotFound
from licensing.models import Application, User
from licensing.records.comparison import changes_of
from licensing.stations.showings import stations_of

_SHOWN = 8


def change_rows(changes: StationChanges) -> list[tuple[str, Any]]:
    """Return (kind, station or change) rows, removals first so that a short table never omits them."""
    kinds: dict[str, list[Any]] = {
        "removed": changes.removed,
        "changed": changes.changed,
        "added": changes.added,
    }
    return [(kind, entry) for kind, entries in kinds.items() for entry in entries]


def some_of_each(changes: StationChanges, most: int = _SHOWN) -> dict[str, Any]:
    rows = change_rows(StationChanges(changes.added[:most], changes.removed[:most], changes.changed[:most]))
    return {"delta": changes, "delta_rows": rows, "delta_unshown": changes.count - len(rows)}


def changes_panel(application: Application, reader: User, *, even_if_new: bool = False) -> dict[str, Any]:
    """Return the context for the panel of changes. A first filing's stations, all new, are left out."""
    delta = changes_of(application, reader)
    if delta.against or (even_if_new and delta.count):
        return some_of_each(delta)
    return some_of_each(replace(delta, added=[])) if delta.heading else {}


def _application(request: SignedIn, record_id: int) -> Application:
    application = opened_record(request, record_id)
    if not isinstance(application, Application):
        raise NotFound("Only an application changes anything.")
    return application


@signed_in
def all_changes(request: SignedIn, record_id: int) -> HttpResponse:
    application = _application(request, record_id)
    delta = changes_of(application, request.user)
    page = page_of(request, change_rows(delta), 100)
    context = {"record": application, "delta": delta, "delta_rows": page.rows, "page": page}
    return render(request, "records/changes.html", context)


@gzip_page
@signed_in
def change_map(request: SignedIn, record_id: int) -> HttpResponse:
    application = _application(request, record_id)
    after, delta = application.remainder or application.showing, changes_of(application, request.user)
    return as_map(area_features(after.area), change_features(delta, stations_of(after)))
