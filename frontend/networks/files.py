"""A whole network as a workbook, GeoJSON or KML."""

from typing import Any

from django.http import HttpResponse

from compliance import Filing
from compliance.files.stations.export import FORMATS, export_station_list
from compliance.files.stations.points import POINT_FORMATS, Point
from compliance.units import Units
from frontend.core.pages import SignedIn, as_download
from frontend.core.units import current_units
from frontend.networks.summary import label_of
from frontend.networks.views import for_a_network
from licensing.checking.names import names_in
from licensing.core.rate_limits import count_request
from licensing.models import Organisation
from licensing.networks.answer import Answer, Row, answer_for


@for_a_network
def download(request: SignedIn, organisation: Organisation, file_format: str) -> HttpResponse:
    count_request(request, "map")
    answer, units = answer_for(organisation), current_units()
    if file_format == "xlsx":
        response = HttpResponse(_workbook(organisation, answer, units), FORMATS[file_format])
    else:
        write, content_type = POINT_FORMATS[file_format]
        points = (
            Point(row.station.latitude, row.station.longitude, _of_a_point(row, units))
            for row in answer.sites
            if row.station.latitude is not None and row.station.longitude is not None
        )
        response = HttpResponse("".join(write(points)), content_type)
    return as_download(response, f"network.{file_format}")


def _results(row: Row, units: Units) -> dict[str, Any]:
    def worded(field: str) -> str:
        sentences = dict.fromkeys(filter(None, (finding[field] for finding in row.open_findings)))
        return units.in_words(" ".join(sentences), names_in(row.open_findings))

    haat_m, border_km = row.figures.computed_haat_m, row.figures.computed_border_km
    return {
        "status": label_of(row),
        "limit_w": row.power and row.power.shown_w,
        "margin_db": row.power and row.power.margin_db,
        units.column("computed_haat_m"): None if haat_m is None else round(units.height(haat_m), 1),
        units.column("computed_border_km"): None
        if border_km is None
        else round(units.distance(border_km), 2),
        "findings": worded("message"),
        "remedies": worded("remedy"),
    }


def _of_a_point(row: Row, units: Units) -> dict[str, Any]:
    carriers = row.station.erp_by_carrier()
    return {
        "name": row.station.name,
        "record": str(row.part.record) if row.part else "",
        "market": row.market,
        "outcome": row.verdict.outcome,
        "frequencies_mhz": " ".join(str(hertz / 1e6) for hertz in carriers),
        units.column("declared_haat_m"): row.station.haat_m and round(units.height(row.station.haat_m), 1),
        "erp_w": row.power.erp_w if row.power else max(carriers.values()),
        **_results(row, units),
    }


def _workbook(organisation: Organisation, answer: Answer, units: Units) -> bytes:
    filings = [
        Filing(organisation.name, showing.area, frozenset(showing.channels), part.stations)
        for part in answer.parts
        if (showing := part.latest.showing).station_count
    ]
    beside: dict[str, list[Any]] = {}
    for row in answer.rows:
        for name, value in _results(row, units).items():
            beside.setdefault(name, []).extend([value] * len(row.station.transmitters))
    return export_station_list(filings, "xlsx", beside=beside, units=units)
