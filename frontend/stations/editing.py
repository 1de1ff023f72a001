"""The plain forms for one station: type it in, click on the map, or remove it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any
from urllib.parse import urlencode

from django.http import HttpResponse

from compliance import InputError, Station, StationList
from compliance.files.problems import Problem, unusable
from compliance.files.stations.export import FORMATS, station_list_template, station_rows
from compliance.files.stations.reader import read_stations
from frontend.applications import forms
from frontend.applications.forms import Versioned
from frontend.applications.steps import editable, step_context, step_url
from frontend.applications.undo import undo_token
from frontend.core.pages import Done, SignedIn, as_download, bound, form_page, signed_in
from frontend.core.units import current_units
from licensing.applications import drafting
from licensing.applications.undoing import Edit
from licensing.core.errors import NotFound
from licensing.models import Application
from licensing.stations.showings import stations_of

Values = Mapping[str, Any]


def _save(request: SignedIn, application: Application, version: int, message: str, **changes: Any) -> Done:
    edited = drafting.edit(application.pk, changes, version=version, actor=request.user)
    saved = "".join(f"?{urlencode({'at': station.name})}" for station in changes.get("put", ()))
    page = step_url(application, "stations")
    return Done(page + saved, message, undo=undo_token([Edit.of(edited, application.showing_id)], page))


def _named(request: SignedIn, application: Application) -> Station | None:
    name, listed = request.GET.get("name", ""), stations_of(application.showing)
    station = next((listed[row] for row in listed.rows_named([name])), None)
    if name and station is None:
        raise NotFound("This application has no station of that name. Someone may have removed it.")
    return station


@signed_in
def edit(request: SignedIn, record_id: int) -> HttpResponse:
    application = editable(request, record_id, "stations")
    old = _named(request, application)
    rows = [
        {name: _typed(value) for name, value in row.items()}
        for row in station_rows(StationList([old] if old else []))
    ]
    initial = {**rows[0], "kind": rows[0]["class"]} if rows else {}
    form = bound(forms.Site, request, subject=application, initial=initial)
    transmitters = forms.Transmitters(request.POST or None, initial=rows)

    def save(values: Values) -> Done:
        site = {
            "class" if name == "kind" else name: value for name, value in values.items() if name != "version"
        }
        listed = stations_of(application.showing)
        station = _read_station(site, transmitters, listed)
        if any(listed[row] != old for row in listed.rows_named([station.name])):
            raise unusable(None, "Another station has this name.", field="station")
        put = StationList([replace(station, id=old.id if old else None)])
        return _save(request, application, values["version"], f"{station.name} is saved.", put=put)

    context = {
        **step_context(request, application, "stations"),
        "heading": f"Change {old.name}" if old else "Add a station",
        "transmitters": transmitters,
        "equipment_names": application.organisation.equipment.values_list("name", flat=True),
    }
    return form_page(request, form, save, "applications/station.html", **context)


def _typed(value: object) -> object:
    return repr(value).removesuffix(".0") if isinstance(value, float) else value


def _read_station(site: Values, transmitters: Any, listed: StationList) -> Station:
    """Read the forms with the reader for files, and put each of its problems beside its field."""
    if not transmitters.is_valid():
        raise unusable(None, "Complete each transmitter, or leave its row empty.")
    used = [form for form in transmitters if form.cleaned_data and not form.cleaned_data.get("DELETE")]
    if not used:
        raise unusable(None, "Give at least one transmitter.")
    fields = forms.Transmitter.base_fields
    rows = [{**site, **{name: form.cleaned_data[name] for name in fields}} for form in used]
    try:
        return read_stations(rows, listed=listed).stations[0]
    except InputError as error:
        of_site: dict[str | None, Problem] = {}
        for problem in error.by_row:
            if problem.field in fields and problem.row:
                used[problem.row - 1].add_error(problem.field, problem.message)
                of_site[None] = Problem("Correct the transmitters below.")
            else:
                of_site[problem.field] = Problem(problem.message, field=problem.field)
        raise InputError(*of_site.values()) from None


@signed_in
def remove(request: SignedIn, record_id: int) -> HttpResponse:
    application = editable(request, record_id, "stations")
    station = _named(request, application)
    if station is None:
        raise NotFound("Say which station to remove.")

    def drop(values: Values) -> Done:
        return _save(
            request, application, values["version"], f"{station.name} is removed.", remove=[station.id]
        )

    form, back = bound(Versioned, request, subject=application), step_url(application, "stations")
    return form_page(request, form, drop, heading=f"Remove {station.name}", button="Remove", back=back)


def template(request: SignedIn, file_format: str) -> HttpResponse:
    return as_download(
        HttpResponse(station_list_template(file_format, current_units()), FORMATS[file_format]),
        f"stations.{file_format}",
    )
