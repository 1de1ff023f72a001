"""A record's stations as a grid and a map, where an application's stations are also edited."""

from typing import Any
from uuid import UUID

import msgspec
import numpy as np
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.cache import never_cache
from django.views.decorators.gzip import gzip_page

from compliance.files.stations.export import FORMATS
from frontend.applications.steps import editable, step_context
from frontend.core.pages import SignedIn, known_record, page_of, query_id, signed_in
from frontend.core.searches import StationSearch
from frontend.findings.views import findings_panel
from frontend.records.downloads import deliver
from frontend.records.views import insider
from frontend.stations.grid import Grid
from licensing.applications.drafting import may_edit_stations
from licensing.checking.status import check_status
from licensing.core import access
from licensing.core.database import repeatable_read
from licensing.core.slots import take_slot_if_large
from licensing.models import Application, Licence, Showing, User
from licensing.stations.showings import stations_of


def _reader_of_findings(request: HttpRequest, record: Application | Licence) -> User | None:
    """Return the user, or None for the public and for a named holder from whom findings are withheld."""
    user = insider(request, record)
    if user and access.is_only_named(record, user) and not access.may_read_findings(record, user):
        return None
    return user


def grid_of(request: HttpRequest, record: Application | Licence) -> Grid:
    showing, user = record.showing, _reader_of_findings(request, record)
    if user is None:
        return Grid(showing, None, None, record)
    return Grid(showing, access.findings_for(record, user), check_status(record).run_id, record)


def _plain_table(request: HttpRequest, record: Application | Licence) -> dict[str, Any]:
    """Return the context for the table that a browser with no JavaScript shows."""
    grid, form = grid_of(request, record), StationSearch(request.GET)
    if chosen := form.chosen():
        wanted = [chosen.get(name, "") for name in ("text", "standing", "check")]
        page = page_of(request, [row for row in grid.rows() if row.matches(*wanted)])
        return {"search": form, "page": page, "grid_rows": page.rows}
    page = page_of(request, grid.stations)
    return {"search": form, "page": page, "grid_rows": grid.rows({station.id for station in page.rows})}


@signed_in
def step(request: SignedIn, record_id: int) -> HttpResponse:
    application = editable(request, record_id, "stations")
    context = step_context(request, application, "stations") | _plain_table(request, application)
    names = access.equipment_of(request.user).filter(organisation=application.organisation_id)
    context |= {"shown": application, "equipment_names": names.values_list("name", flat=True)}
    return render(request, "applications/stations.html", context)


def of_record(request: HttpRequest, record_id: int) -> HttpResponse:
    record = known_record(request, record_id)
    user = _reader_of_findings(request, record)
    if (file_format := request.GET.get("download")) in FORMATS:
        return deliver(request, file_format, record, record.holder, record.showing, user)
    if user and may_edit_stations(user, record):
        return step(request, record_id)
    context = {"record": record, "shown": record, **_plain_table(request, record)}
    return render(request, "records/stations.html", context | (findings_panel(record, user) if user else {}))


def _earlier(request: HttpRequest) -> Showing | None:
    try:
        return Showing.objects.filter(pk=UUID(request.GET.get("showing", ""))).first()
    except ValueError:
        return None


@never_cache
@gzip_page
def rows(request: HttpRequest, record_id: int) -> HttpResponse:
    """Serve every station or, given the cursor of an earlier answer, those that may differ from it."""
    with repeatable_read():
        record = known_record(request, record_id)
        take_slot_if_large(request, record.showing)
        grid, earlier = grid_of(request, record), _earlier(request)
        run_id = query_id(request, "run") or None
        changed = grid.changed_since(earlier, run_id, record.findings.all()) if earlier else None
        is_same_order = earlier and np.array_equal(stations_of(earlier).ids, grid.stations.ids)
        answer = {
            "version": None if grid.findings is None else record.version,
            "cursor": f"showing={grid.showing.pk}&run={grid.run_id or ''}",
            "order": None if is_same_order else grid.stations.ids.tolist(),
            "stations": [row.as_json() for row in grid.rows(changed)],
        }
    return HttpResponse(msgspec.json.encode(answer), "application/json")
