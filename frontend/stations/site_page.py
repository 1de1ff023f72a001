"""The page of one site: its figures, its radials, its findings and its duties."""

from django.http import HttpResponse
from django.shortcuts import render

from compliance import Check, Item
from compliance.geography.haat import NoHaat
from compliance.judging.findings import NOT_APPLICABLE_SEVERITY, parts_of
from frontend.core.pages import SignedIn, opened_record, signed_in
from frontend.findings.lines import Line
from frontend.findings.views import abilities
from frontend.stations.grid import UNCHECKED
from frontend.stations.radials import RIM, rose_of
from frontend.stations.workbench import grid_of
from licensing.core.database import repeatable_read
from licensing.core.errors import NotFound
from licensing.licences.duties.listing import duties_of


@signed_in
@repeatable_read()
def site(request: SignedIn, record_id: int, station_id: int) -> HttpResponse:
    record = opened_record(request, record_id)
    grid = grid_of(request, record)
    row = next(iter(grid.rows({station_id})), None)
    if row is None:
        raise NotFound("This record has no such site. Someone may have removed it.")
    findings = []
    if grid.findings is not None and row.mark != UNCHECKED:
        own = grid.findings.filter(station_id=station_id, severity__lt=NOT_APPLICABLE_SEVERITY)
        findings = list(own.select_related("decision", "request").order_by("severity", "id"))
    of_power = [part for one in findings if one.check_name == Check.POWER for part in parts_of(one.as_dict())]
    rose = rose_of(row.station, next((p["details"] for p in of_power if "radials" in p["details"]), None))
    context = {
        "row": row,
        "station": row.station,
        "lines": [Line(Item(finding)) for finding in findings],
        "rows": [] if grid.findings is None else duties_of(record, [station_id]),
        "rose": None if isinstance(rose, NoHaat) else rose,
        "no_rose": rose.reason if isinstance(rose, NoHaat) else "",
        "rim": RIM,
        "is_free_of_haat": bool(of_power)
        and not any(part["rule"].endswith(("(d)", "(e)")) or part["limit"] is None for part in of_power),
    }
    return render(request, "stations/site/page.html", context | abilities(record, request.user))
