"""The guided application. Each step saves as it is sent."""

import secrets
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from django.http import HttpResponse
from django.shortcuts import redirect

from compliance import StationList
from compliance.geography.markets import MTAS
from frontend.applications import forms
from frontend.applications.band_chart import band_chart
from frontend.applications.changes import changes_panel
from frontend.applications.undo import undo_token
from frontend.core.forms import Form
from frontend.core.pages import Done, SignedIn, bound, form_page, known_record, signed_in
from frontend.equipment.views import BACK_TO_APPLICATION
from frontend.findings.views import findings_panel
from frontend.records import forms as action_forms
from licensing.applications import drafting, filing
from licensing.applications.undoing import Edit
from licensing.checking.coverage import coverage_in
from licensing.core import access
from licensing.core.actions import Action
from licensing.core.errors import NotFound
from licensing.core.purposes import purpose_of
from licensing.core.transitions import guard, may, require_role
from licensing.licences.sites import is_staging
from licensing.models import Application, Status
from licensing.reference.data import current_reference
from licensing.stations.proposals import read_proposal
from licensing.stations.showings import describe_showing, stations_of

Values = Mapping[str, Any]
_TITLES = {
    "area": "Area",
    "channels": "Channels",
    "stations": "Stations",
    "equipment": "Equipment and evidence",
    "transfer": "What is given",
    "sign": "Check and sign",
}
_STARTED, _MOST_STARTED = "started applications", 5
_WITH_NO_NEW_HOLDER = {"transfer": "What is asked for"}
_ALL_STEPS = ("area", "channels", "stations", "equipment", "sign")


def steps_of(application: Application) -> tuple[str, ...]:
    editable = purpose_of(application).editable
    if "stations" in editable:
        return _ALL_STEPS if "market" in editable else _ALL_STEPS[1:]
    return ("transfer", "sign") if editable else ("sign",)


def step_url(application: Application, step: str) -> str:
    return f"/applications/{application.pk}/{step}/"


def editable(request: SignedIn, record_id: int, step: str | None = None) -> Application:
    application = known_record(request, record_id)
    guard(request.user, Action.EDIT, application)
    assert isinstance(application, Application)
    if step and step not in steps_of(application):
        raise NotFound("This application has no such step.")
    return application


def step_context(request: SignedIn, application: Application, step: str) -> dict[str, Any]:
    titles = _TITLES if "holder" in purpose_of(application).editable else _TITLES | _WITH_NO_NEW_HOLDER
    steps = [(name, titles[name], step_url(application, name)) for name in steps_of(application)]
    return {
        "steps": steps,
        "step": step,
        "heading": titles[step],
        "is_staging": is_staging(application),
        **findings_panel(application, request.user),
    }


def _next(application: Application, step: str) -> Done:
    steps = steps_of(application)
    return Done(step_url(application, steps[steps.index(step) + 1]))


def _step(request: SignedIn, application: Application, step: str, form: Form, **context: Any) -> HttpResponse:
    def save(values: Values) -> Done:
        changes = {name: value for name, value in values.items() if name != "version"}
        drafting.edit(application.pk, changes, version=values["version"], actor=request.user)
        return _next(application, step)

    page = step_context(request, application, step)
    return form_page(request, form, save, f"applications/{step}.html", **page, **context)


def market_of_each_county() -> dict[str, Any]:
    table = current_reference().counties
    return {
        "mtas": table.mta_by_county if table else {},
        "regions": {number: mta.region for number, mta in MTAS.items()},
    }


def _first_steps(step: str, token: str) -> dict[str, Any]:
    urls = {"area": f"/applications/new/?start={token}"} if token else {}
    steps = [(name, _TITLES[name], urls.get(name, "")) for name in _ALL_STEPS]
    return {"steps": steps, "step": step, "heading": _TITLES[step]}


@signed_in
def new(request: SignedIn) -> HttpResponse:
    """Show the first step. The area is kept in the session, since a draft needs channels too."""
    organisations = list(access.organisations_of(request.user))
    if not organisations:
        return redirect("organisation-new")
    started = request.session.get(_STARTED, {})

    def start(values: Values) -> Done:
        access.acting_for(request.user, values.get("organisation"))
        read_proposal({**values, "channels": [1]})
        token = secrets.token_hex(4)
        request.session[_STARTED] = dict([*started.items(), (token, dict(values))][-_MOST_STARTED:])
        return Done(f"/applications/new/channels/?start={token}")

    form = bound(forms.NewArea, request, subject=organisations, initial=started.get(request.GET.get("start")))
    context = _first_steps("area", "") | {"markets": market_of_each_county()}
    return form_page(request, form, start, "applications/area.html", **context)


@signed_in
def new_channels(request: SignedIn) -> HttpResponse:
    token, started = request.GET.get("start", ""), request.session.get(_STARTED, {})
    if token not in started:
        return redirect("application-new")
    changes = dict(started[token])
    organisation = access.acting_for(request.user, changes.pop("organisation", None))
    if made := changes.pop("made", None):  # the back button, or a second click
        return redirect("step-channels", made)

    def start(values: Values) -> Done:
        application = drafting.draft(organisation, {**changes, **values}, actor=request.user)
        request.session[_STARTED] = started | {token: started[token] | {"made": application.pk}}
        return _next(application, "channels")

    showing = describe_showing(read_proposal({**changes, "channels": [1]}).area, (), StationList(()))
    context = {"chart": band_chart(showing, ticked=request.POST.getlist("channels")), "area": showing.area}
    form = bound(forms.FirstChannels, request)
    return form_page(
        request, form, start, "applications/channels.html", **context, **_first_steps("channels", token)
    )


@signed_in
def resume(request: SignedIn, record_id: int) -> HttpResponse:
    application = editable(request, record_id)
    steps = steps_of(application)
    # The page that starts a transfer has already asked what is given.
    first = steps[-1] if "holder" in purpose_of(application).editable else steps[0]
    return redirect(step_url(application, "stations" if "stations" in steps else first))


@signed_in
def area(request: SignedIn, record_id: int) -> HttpResponse:
    application = editable(request, record_id, "area")
    showing = application.showing
    initial: dict[str, object] = {
        "title": application.title,
        "market": showing.market,
        "counties": " ".join(showing.counties),
    }
    initial["holder"] = application.holder_id if application.holder != application.organisation else ""
    form = bound(forms.Area, request, subject=application, initial=initial)
    return _step(request, application, "area", form, markets=market_of_each_county())


@signed_in
def channels(request: SignedIn, record_id: int) -> HttpResponse:
    application = editable(request, record_id, "channels")
    form = bound(forms.Channels, request, subject=application)
    ticked = (
        request.POST.getlist("channels") if form.is_bound else list(map(str, application.showing.channels))
    )
    chart = band_chart(application.showing, application.family_id, ticked)
    return _step(request, application, "channels", form, area=application.showing.area, chart=chart)


@signed_in
def transfer(request: SignedIn, record_id: int) -> HttpResponse:
    application = editable(request, record_id, "transfer")
    form = bound(action_forms.Transfer, request, subject=application)
    return _step(request, application, "transfer", form, licence=application.base_licence)


@signed_in
def equipment(request: SignedIn, record_id: int) -> HttpResponse:
    application = editable(request, record_id, "equipment")
    request.session.pop(BACK_TO_APPLICATION, None)
    owned = list(access.equipment_of(request.user).filter(organisation=application.organisation_id))
    stations = stations_of(application.showing)
    form = bound(forms.UseEquipment, request, subject=application)
    form.fields["equipment"].choices = [(radio.name, radio.name) for radio in owned]

    def use(values: Values) -> Done:
        def named(transmitter: Any) -> Any:
            if values["everywhere"] or not transmitter.equipment:
                return transmitter.with_equipment(values["equipment"])
            return transmitter

        changed = StationList(
            replace(station, transmitters=tuple(map(named, station.transmitters))) for station in stations
        )
        edited = drafting.edit(
            application.pk, {"stations": changed}, version=values["version"], actor=request.user
        )
        page = step_url(application, "equipment")
        undo = undo_token([Edit.of(edited, application.showing_id)], page)
        return Done(page, "The stations now name that equipment.", undo=undo)

    unnamed = sum(not (transmitter.equipment or transmitter.fcc_id) for transmitter in stations.transmitters)
    context = step_context(request, application, "equipment")
    return form_page(
        request, form, use, "applications/equipment.html", **context, owned=owned, unnamed=unnamed
    )


@signed_in
def sign(request: SignedIn, record_id: int) -> HttpResponse:
    known = known_record(request, record_id)
    # A second click finds the application already submitted, and the workflow answers that harmlessly.
    application = (
        known if request.method == "POST" and isinstance(known, Application) else editable(request, record_id)
    )
    require_role(request.user, Action.EDIT, application)

    def submit(values: Values) -> Done:
        signature = {name: value for name, value in values.items() if name != "certify"}
        filed = filing.submit(application.pk, **signature, actor=request.user)
        message = "The amendment is filed." if application.amends_id else "The application is submitted."
        return Done(filed.get_absolute_url(), message)

    is_renewal = purpose_of(application).extends_term
    form = bound(forms.RenewalSignature if is_renewal else forms.Signature, request, subject=application)
    context: dict[str, Any] = {
        "may_sign": may(request.user, Action.SUBMIT, application),
        "shown": application,
        "coverage": is_renewal and coverage_in(application),
    }
    context["obstacle"] = filing.obstacle_to(application) if application.status != Status.SUBMITTED else None
    context |= changes_panel(application, request.user, even_if_new=True)
    page = step_context(request, application, "sign")
    return form_page(request, form, submit, "applications/sign.html", **page, **context)
