"""The workbench's changes. Each answers with what was done and a way to undo it."""

import hashlib
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from functools import wraps
from typing import Any

import msgspec
from django.db import OperationalError, transaction
from django.http import HttpResponse, JsonResponse
from django.shortcuts import render
from django.views.decorators.http import require_POST

from compliance import InputError, Source
from compliance.files.problems import unusable
from compliance.files.stations.pasted_rows import with_header
from compliance.files.stations.typed import with_unit
from compliance.filings.station_changes import StationChanges, station_changes
from compliance.units import Units
from frontend.applications.changes import some_of_each
from frontend.applications.forms import RemedyChoice
from frontend.applications.steps import editable, step_url
from frontend.applications.undo import read_token, undo_token
from frontend.core.pages import Done, SignedIn, bound, finished, is_htmx, signed_in
from frontend.core.units import units_sent
from frontend.findings.lines import chosen_findings
from frontend.stations.uploads import effect_of
from frontend.templatetags.portal import field_title
from licensing.applications import drafting, remedies, undoing
from licensing.applications.undoing import Edit
from licensing.core import access
from licensing.core.errors import Conflict, NotFound, Refusal, busy_if_locked_out
from licensing.core.rate_limits import count_request
from licensing.core.values import require_version
from licensing.models import Application
from licensing.stations import uploads
from licensing.stations.cells import Cell, with_cells
from licensing.stations.edits import notices_of_moves
from licensing.stations.showings import stations_of

_PREVIEWED, _PROBLEMS_SHOWN = 200, 5
_GONE = "Those findings are gone. Look at the findings again."


@dataclass
class _Edit:
    """An edit from the grid: one of cells, removals, an upload or an undo, at the version that it shows."""

    version: int
    cells: list[Cell] = field(default_factory=list)
    remove: list[int] = field(default_factory=list)
    upload: str = ""
    undo: str = ""
    units: Units = Units.METRIC
    """Those that the grid was drawn in."""


def _refusals_as_json(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    @wraps(view)
    def answer(request: SignedIn, *args: Any, **kwargs: Any) -> HttpResponse:
        try:
            return view(request, *args, **kwargs)
        except InputError as error:
            sentences = [
                f"{', '.join(filter(None, (problem.source, problem.field and field_title(problem.field))))}: "
                f"{problem.message}"
                for problem in error.problems[:_PROBLEMS_SHOWN]
            ]
            more = [f"And {count:,} more."] if (count := len(error.problems) - len(sentences)) else []
            text = " ".join([*(line.removeprefix(": ") for line in sentences), *more, "Nothing was saved."])
            return JsonResponse({"error": text}, status=400)
        except (Refusal, OperationalError) as error:
            if not isinstance(refusal := busy_if_locked_out(error), Refusal):
                raise
            return JsonResponse({"error": str(refusal)}, status=refusal.status, headers=refusal.headers)

    return answer


def _done(before: Application, after: Application, notices: Sequence[str] = ()) -> JsonResponse:
    changes = station_changes(stations_of(before.showing), stations_of(after.showing))
    sentences = [f"Saved: {changes}.", *notices, *notices_of_moves(changes.changed)]
    undo = _token(before, after) if changes.count else None
    return JsonResponse({"message": " ".join(sentences), "has_notices": len(sentences) > 1, "undo": undo})


def _undo(request: SignedIn, application: Application, token: str) -> Application:
    edits, _ = read_token(token)
    if [edit.application for edit in edits] != [application.pk]:
        raise unusable(None, "That is not an edit of this application.")
    return undoing.undo(edits, actor=request.user)[0]


def _token(before: Application, after: Application) -> str:
    return undo_token([Edit.of(after, before.showing_id)], step_url(after, "stations"))


@signed_in
@require_POST
@_refusals_as_json
def change(request: SignedIn, record_id: int) -> HttpResponse:
    application = editable(request, record_id, "stations")
    try:
        edit = msgspec.json.decode(request.POST.get("edit", ""), type=_Edit)
    except msgspec.DecodeError as error:
        raise unusable(None, f"The change cannot be read: {error}.") from None
    if edit.undo:
        return _done(application, _undo(request, application, edit.undo))
    require_version(application, edit.version)  # the cells are laid over the list as it was read here
    cells = [replace(cell, value=with_unit(cell.field, cell.value, edit.units)) for cell in edit.cells]
    put, notices = with_cells(stations_of(application.showing), cells)
    changes = _pasted(application, edit.upload) if edit.upload else {"put": put, "remove": edit.remove}
    edited = drafting.edit(application.pk, changes, version=edit.version, actor=request.user)
    return _done(application, edited, notices)


def _pasted(application: Application, key: str) -> dict[str, Any]:
    upload = application.uploads.filter(key=key).first()
    reading = upload and uploads.summary_of(upload)
    if not (upload and reading and reading.survey.is_sound):
        raise NotFound("Those rows are no longer at hand. Paste them again.")
    return uploads.changes_asked(upload, reading)


@signed_in
@require_POST
@_refusals_as_json
def paste(request: SignedIn, record_id: int) -> HttpResponse:
    """Preview pasted rows without saving them. Rows that raise a question go on to the upload page."""
    application = editable(request, record_id, "stations")
    count_request(request, "upload")
    text = with_header(request.POST.get("rows", ""), units_sent(request.POST))
    upload = uploads.receive(application, Source("The pasted rows", text.encode(), "utf-8"))
    reading = uploads.summary_of(upload)
    context = {"record": application, "upload": upload, "reading": reading}
    if reading and reading.survey.is_sound and reading.counties == application.showing.counties:
        context |= some_of_each(effect_of(application, upload, reading)[0], _PREVIEWED)
    return render(request, "stations/workbench/pasted.html", context | {"survey": reading and reading.survey})


@signed_in
def remedy(request: SignedIn, record_id: int) -> HttpResponse:
    """Preview a remedy, as a page or in the workbench's dialog, and apply it once confirmed."""
    application = editable(request, record_id, "stations")
    chosen, back = remedies.remedy_called(request.GET.get("remedy", "")), step_url(application, "stations")
    failing = chosen_findings(request.GET, access.findings_for(application, request.user))
    ids = [] if failing is None else list(failing.values_list("id", flat=True))

    def apply(version: int, preview: bool = False) -> remedies.Remedied:
        return remedies.apply_remedies(
            application.pk,
            ids,
            chosen.key,
            version=version,
            actor=request.user,
            preview=preview,
            where_possible=True,
        )

    def save(values: Any) -> HttpResponse:
        """Apply the remedy, unless its result differs from the preview, as when a neighbour has moved."""
        with transaction.atomic():
            done = apply(values["version"])
            if _digest(done) != values["seen"]:
                raise Conflict("The findings have changed since the preview. This is the new one.")
        if is_htmx(request):
            return _done(before, done.application)
        message = f"Saved: {len(done.changed):,} changed."
        return finished(request, Done(back, message, done.notices, _token(before, done.application)))

    before, form = copy(application), bound(RemedyChoice, request, subject=application)
    if answer := form.attempt(save):
        return answer
    context = {"record": application, "heading": chosen.title, "form": form, "back": back}
    try:
        tried = apply(application.version, preview=True)
        context |= {"tried": tried, "seen": _digest(tried), "effects": tried.effects[:_PREVIEWED]}
        context["has_reach"] = any(effect.reach_km for effect in tried.effects)
        context |= some_of_each(StationChanges([], [], tried.changed), _PREVIEWED)
    except InputError as error:
        context["obstacles"] = (
            [problem.message for problem in error.problems[:_PROBLEMS_SHOWN]] if ids else [_GONE]
        )
    except Conflict as error:
        context["obstacles"] = [str(error)]
    return render(request, f"stations/workbench/remedy{'' if is_htmx(request) else '_page'}.html", context)


def _digest(remedied: remedies.Remedied) -> str:
    return hashlib.sha256(repr(remedied.changes).encode()).hexdigest()
