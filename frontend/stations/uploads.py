"""An uploaded table: what was understood of it, the answers that it needs, and saving it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.gzip import gzip_page

from compliance import InputError, StationList
from compliance.filings.station_changes import StationChanges, station_changes
from frontend.accounts.forms import Stability
from frontend.applications import forms
from frontend.applications.changes import some_of_each
from frontend.applications.steps import editable, step_context, step_url
from frontend.applications.undo import undo_token
from frontend.core.forms import Form
from frontend.core.pages import Done, SignedIn, as_map, bound, finished, is_browser, is_htmx, signed_in
from frontend.equipment.views import my_equipment, without_file
from frontend.records.map_features import area_features, change_features
from frontend.stations.upload_forms import Answers, Asked
from licensing.applications import drafting
from licensing.applications.undoing import Edit
from licensing.core import background
from licensing.core.errors import Conflict, NotFound
from licensing.equipment import evidence as equipment_workflow
from licensing.models import Application, Equipment, Upload
from licensing.records.exports import ask_again
from licensing.stations import uploads
from licensing.stations.showings import stations_of

Values = Mapping[str, Any]
_PREVIEWED = 200
_NOT_SAVED = "You changed an answer, so the file was read again. Nothing is saved yet."


@dataclass(frozen=True)
class UploadKind:
    """The parts of the upload pages that differ between a station list and a stability table."""

    start_url: str
    template: str
    context: dict[str, Any]
    confirmation: Callable[[Any], Form]
    """Builds the form that confirms saving, from the data that was posted, if any."""
    save: Callable[[Upload, uploads.UploadSummary, Values], Done]
    preview: Callable[[Upload, uploads.UploadSummary], dict[str, Any]] = lambda upload, reading: {}
    """Returns more context for the page of a table that was read without faults."""

    def url(self, upload: Upload) -> str:
        return f"{self.start_url}{upload.key}/"


def is_replacing(request: SignedIn) -> bool:
    return (request.POST if request.method == "POST" else request.GET).get("replace") == "yes"


def _station_list(request: SignedIn, application: Application) -> UploadKind:
    def save(upload: Upload, reading: uploads.UploadSummary, values: Values) -> Done:
        changes = uploads.changes_asked(upload, reading, replace_all=is_replacing(request))
        edited = drafting.edit(application.pk, changes, version=values["version"], actor=request.user)
        done = station_changes(stations_of(application.showing), stations_of(edited.showing))
        page = step_url(application, "stations")
        undo = undo_token([Edit.of(edited, application.showing_id)], page)
        return Done(page, f"The stations are saved: {done}.", undo=undo)

    def preview(upload: Upload, reading: uploads.UploadSummary) -> dict[str, Any]:
        try:
            changes, after = effect_of(application, upload, reading, replace_all=is_replacing(request))
        except InputError as error:
            return {"clash": error}
        return {
            **some_of_each(changes, _PREVIEWED),
            "same": reading.count - len(changes.added) - len(changes.changed),
            "left_out": len(after) - reading.count + len(changes.removed),
        }

    return UploadKind(
        f"{step_url(application, 'stations')}upload/",
        "stations/uploads/stations.html",
        {"record": application, "back": step_url(application, "stations"), "replaces": is_replacing(request)},
        lambda data: forms.Versioned(data, subject=application),
        save,
        preview,
    )


def effect_of(
    application: Application, upload: Upload, reading: uploads.UploadSummary, *, replace_all: bool = False
) -> tuple[StationChanges, StationList]:
    """Return what saving the upload would change, and the station list that would result."""
    after = drafting.proposed(application, uploads.changes_asked(upload, reading, replace_all=replace_all))
    return station_changes(stations_of(application.showing), after.stations), after.stations


def _stability_table(request: SignedIn, equipment: Equipment) -> UploadKind:
    def save(upload: Upload, *_: Any) -> Done:
        source = uploads.source_of(upload)
        notices = equipment_workflow.add_stability(equipment.pk, source, **upload.options, actor=request.user)
        return Done(equipment.get_absolute_url(), "The measurements are saved.", notices)

    back = equipment.get_absolute_url()
    context = {"equipment": equipment, "back": back}
    return UploadKind(f"{back}stability/", "stations/uploads/stability.html", context, Form, save)


@signed_in
def send_stations(request: SignedIn, record_id: int) -> HttpResponse:
    application, form = editable(request, record_id, "stations"), bound(forms.StationFile, request)
    if upload := form.attempt(lambda _: uploads.receive(application, form.source())):
        kind, reading = _station_list(request, application), uploads.summary_of(upload)
        is_faulty = reading and not reading.survey.is_sound
        return _page(request, kind, upload, reading) if is_faulty else redirect(kind.url(upload))
    context = {**step_context(request, application, "stations"), "heading": "Upload a station list"}
    return render(request, "applications/upload.html", {"form": form, **context})


@signed_in
def send_stability(request: SignedIn, equipment_id: int) -> HttpResponse:
    equipment, form = my_equipment(request, equipment_id), bound(Stability, request)
    kind = _stability_table(request, equipment)

    def receive(values: Values) -> HttpResponse:
        """Store the upload, and save it at once if it raises no question and uses no remembered answers."""
        equipment_workflow.read_declaration(**without_file(values))
        upload = uploads.receive(equipment, form.source(), without_file(values))
        reading = uploads.summary_of(upload)
        if reading and reading.survey.is_sound and not reading.is_remembered:
            return finished(request, kind.save(upload, reading, {}))
        return _page(request, kind, upload, reading)

    context = {
        "heading": f"Stability of {equipment}",
        "intro": (
            "The laboratory's table of frequency against temperature and voltage. It replaces any "
            "earlier one."
        ),
        "button": "Save",
    }
    return form.attempt(receive) or render(
        request, "form_page.html", {"form": form, **kind.context, **context}
    )


@signed_in
def stations(request: SignedIn, record_id: int, key: str) -> HttpResponse:
    application = editable(request, record_id, "stations")
    return answer_or_save(request, _station_list(request, application), _find_upload(application, key))


@gzip_page
@signed_in
def station_map(request: SignedIn, record_id: int, key: str) -> HttpResponse:
    application = editable(request, record_id, "stations")
    upload = _find_upload(application, key)
    reading = uploads.summary_of(upload)
    if reading is None or not reading.survey.is_sound:
        raise NotFound("That file has not been read.")
    changes, after = effect_of(application, upload, reading, replace_all=is_replacing(request))
    return as_map(area_features(application.showing.area), change_features(changes, after))


@signed_in
def stability(request: SignedIn, equipment_id: int, key: str) -> HttpResponse:
    equipment = my_equipment(request, equipment_id)
    return answer_or_save(request, _stability_table(request, equipment), _find_upload(equipment, key))


def _find_upload(subject: Application | Equipment, key: str) -> Upload:
    if upload := subject.uploads.defer("data", "rows").filter(key=key).first():
        return upload
    raise NotFound("That upload has expired. Send the file again.")


def _answers(upload: Upload, reading: uploads.UploadSummary, data: Any = None) -> Answers:
    asked = Asked(reading.survey, uploads.vocabulary_of(upload), uploads.mapping_of(upload), upload.options)
    return Answers(data, subject=asked, initial={"turn": upload.turn})


def answer_or_save(request: SignedIn, kind: UploadKind, upload: Upload) -> HttpResponse:
    reading = uploads.summary_of(upload, 0 if is_browser(request) else background.WAIT_SECONDS)
    if reading is None and not is_browser(request):
        return ask_again(request)
    if is_htmx(request):
        progress = render(
            request, "stations/uploads/progress.html", {"upload": upload, "url": kind.url(upload)}
        )
        return HttpResponse(headers={"HX-Redirect": kind.url(upload)}) if reading else progress
    if reading is None or request.method != "POST":
        return _page(request, kind, upload, reading)

    answers, confirmation = _answers(upload, reading, request.POST), kind.confirmation(request.POST)

    def answer(values: Values) -> Done | None:
        """Store new answers, so that their effect is seen before saving. Return None to go on and save."""
        if values["turn"] not in (None, upload.turn):
            raise Conflict("Someone has answered for this file since the page was drawn. Look at it again.")
        mapping, options = answers.answered()
        if (mapping.as_json(), options) == (answers.subject.mapping.as_json(), upload.options):
            return Done(kind.url(upload)) if "again" in request.POST or not reading.survey.is_sound else None
        uploads.answer(upload.pk, upload.turn, mapping, options)
        return Done(kind.url(upload), notices=[] if "again" in request.POST else [_NOT_SAVED])

    done = answers.attempt(answer)
    if done is None and answers.is_valid():
        done = confirmation.attempt(partial(kind.save, upload, reading))
        if done:
            uploads.remember(upload)
    errors = [
        error for form in (answers, confirmation) for errors in form.errors.values() for error in errors
    ]
    return finished(request, done) if done else _page(request, kind, upload, reading, errors)


def _page(
    request: SignedIn,
    kind: UploadKind,
    upload: Upload,
    reading: uploads.UploadSummary | None,
    errors: Sequence[Any] = (),
) -> HttpResponse:
    context = {**kind.context, "upload": upload, "url": kind.url(upload), "start_url": kind.start_url}
    if reading:
        answers = _answers(upload, reading)
        context |= {
            "reading": reading,
            "survey": reading.survey,
            "questions": len(answers.asked_columns) + len(answers.asked_values),
            "answers": answers,
            "form": kind.confirmation(None),
            "errors": errors,
            **(kind.preview(upload, reading) if reading.survey.is_sound else {}),
        }
    return render(request, kind.template, context)
