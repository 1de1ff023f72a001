from collections.abc import Mapping
from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse

from compliance.rules.mask import why_trace_is_unusable
from compliance.rules.stability import judge_report
from frontend.accounts import forms
from frontend.core.pages import Done, SignedIn, ask_first, bound, finished, form_page, query_id, signed_in
from licensing.applications.drafting import may_edit_stations
from licensing.core import access
from licensing.equipment import evidence as workflow
from licensing.equipment.certifications import in_force
from licensing.models import Application, Equipment

Values = Mapping[str, Any]
BACK_TO_APPLICATION = "back to application"
"""The session key that holds the application from which someone came to add equipment and its evidence."""


def _application_to_return_to(request: SignedIn) -> Application | None:
    if came_from := query_id(request, "application"):
        request.session[BACK_TO_APPLICATION] = came_from
    applications = Application.objects.filter(organisation__in=list(request.user.roles))
    application = applications.filter(pk=request.session.get(BACK_TO_APPLICATION, 0)).first()
    return application if application and may_edit_stations(request.user, application) else None


def my_equipment(request: SignedIn, equipment_id: int) -> Equipment:
    return access.found(access.equipment_of(request.user), pk=equipment_id)


def without_file(values: Values) -> dict[str, Any]:
    return {name: value for name, value in values.items() if name not in ("file", "sheet", "encoding")}


@signed_in
def overview(request: SignedIn) -> HttpResponse:
    request.session.pop(BACK_TO_APPLICATION, None)
    return render(request, "equipment/overview.html", {"owned": access.equipment_of(request.user)})


@signed_in
def new(request: SignedIn) -> HttpResponse:
    def add(values: Values) -> Done:
        organisation = access.acting_for(request.user, values.get("organisation"))
        equipment = workflow.add_equipment(organisation, values["name"], actor=request.user)
        return Done(equipment.get_absolute_url(), "Now give its FCC ID, or add test data.")

    application = _application_to_return_to(request)
    initial = {"organisation": application.organisation_id} if application else {}
    back = reverse("step-equipment", args=[application.pk]) if application else "/equipment/"
    organisations = access.require_organisations(request.user)
    form = bound(forms.NewEquipment, request, subject=organisations, initial=initial)
    return form_page(request, form, add, heading="Add equipment", button="Add", back=back)


@signed_in
def detail(request: SignedIn, equipment_id: int) -> HttpResponse:
    equipment = my_equipment(request, equipment_id)
    report = equipment.stability
    context = {
        "equipment": equipment,
        "certification": in_force().filter(fcc_id=equipment.fcc_id).first(),
        "application": _application_to_return_to(request),
        "finding": report and judge_report(report.as_evidence(), equipment.name),
        "misfits": list(
            filter(None, (why_trace_is_unusable(trace.as_evidence()) for trace in equipment.current_traces))
        ),
    }
    return render(request, "equipment/detail.html", context)


@signed_in
def rename(request: SignedIn, equipment_id: int) -> HttpResponse:
    equipment = my_equipment(request, equipment_id)

    def save(values: Values) -> Done:
        workflow.rename_equipment(equipment.pk, values["name"], actor=request.user)
        return Done(equipment.get_absolute_url(), "The equipment is renamed.")

    return form_page(
        request,
        bound(forms.EquipmentName, request, initial={"name": equipment.name}),
        save,
        heading=f"Rename {equipment}",
        intro="Records that use it keep their findings, and the name in their station lists.",
        button="Rename",
        back=equipment.get_absolute_url(),
    )


@signed_in
def trace(request: SignedIn, equipment_id: int) -> HttpResponse:
    equipment, form = my_equipment(request, equipment_id), bound(forms.Trace, request)

    def add(values: Values) -> Done:
        notices = workflow.add_trace(equipment.pk, form.source(), **without_file(values), actor=request.user)
        return Done(equipment.get_absolute_url(), "The trace is saved.", notices)

    intro = "The mask needs one trace at 300 Hz resolution near the band, and one at 30 kHz beyond it."
    heading, back = f"Add a trace of {equipment}", equipment.get_absolute_url()
    return form_page(request, form, add, heading=heading, intro=intro, button="Save", back=back)


@signed_in
def withdraw_trace(request: SignedIn, equipment_id: int, trace_id: int) -> HttpResponse:
    if request.method != "POST":
        equipment = my_equipment(request, equipment_id)
        question = f"Withdraw the trace “{access.found(equipment.traces.all(), pk=trace_id).name}”?"
        consequence = (
            f"It no longer counts as evidence for the sites that use {equipment}. This cannot be undone."
        )
        return ask_first(request, question, consequence, "Withdraw the trace", equipment.get_absolute_url())
    equipment = workflow.withdraw_trace(equipment_id, trace_id, actor=request.user)
    return finished(request, Done(equipment.get_absolute_url(), "The trace is withdrawn."))
