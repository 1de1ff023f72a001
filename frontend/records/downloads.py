"""A record's documents and station lists. While a long one is being made, a person sees its progress."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from compliance.files.stations.export import FORMATS
from frontend.core.pages import SignedIn, as_download, is_browser, is_htmx, opened_record, signed_in
from frontend.core.units import current_units
from frontend.documents import letters
from frontend.documents.makers import MAKERS
from licensing.core import background
from licensing.core.errors import NotFound
from licensing.core.rate_limits import count_request
from licensing.core.slots import take_slot
from licensing.models import Export, Organisation, Record, Showing, User
from licensing.records import exports


def deliver(
    request: HttpRequest,
    kind: str,
    record: Record,
    holder: Organisation,
    showing: Showing,
    reader: User | None = None,
) -> HttpResponse:
    is_long = showing.station_count > exports.MOST_STATIONS_IN_A_REQUEST
    is_poll = is_htmx(request) and is_long
    count_request(request, "api" if is_poll else "map")
    if not is_poll:
        take_slot(request)
    maker = Export(kind=kind).maker
    asker = request.user if isinstance(request.user, User) else None
    export = exports.order(kind, MAKERS[maker], record, holder, showing, reader, current_units(), asker=asker)
    name = exports.file_name(record, f".{kind}" if kind in FORMATS else f"-{maker}.pdf")
    is_ready = exports.is_ready(export, 0 if is_browser(request) else background.WAIT_SECONDS)
    if is_ready and not is_htmx(request):
        return as_download(HttpResponse(bytes(export.content), FORMATS.get(kind, "application/pdf")), name)
    if not is_browser(request):
        return exports.ask_again(request)
    context = {"record": record, "export": export, "name": name, "is_ready": is_ready}
    return render(
        request, "records/export_state.html" if is_htmx(request) else "records/export.html", context
    )


@signed_in
def pdf(request: SignedIn, record_id: int, kind: str) -> HttpResponse:
    record = opened_record(request, record_id)
    if kind == "authorisation" and not record.is_licence:
        raise NotFound("Only a licence has an authorisation.")
    if kind == "letter" and letters.latest_decision(record, request.user) is None:
        raise NotFound("This record has not been returned or dismissed.")
    return deliver(request, kind, record, record.holder, record.showing, request.user)
