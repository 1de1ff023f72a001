from collections.abc import Mapping
from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_POST

from compliance.rules.mask import misfit_of
from compliance.rules.stability import judge_report
from frontend.forms import organisation as forms
from frontend.views.pages import Done, SignedIn, bound, finished, form_page, signed_in
from licensing import access
from licensing.models import Equipment
from licensing.workflow import equipment as workflow

Values = Mapping[str, Any]


def my_equipment(request: SignedIn, equipment_id: int) -> Equipment:
    return access.found(access.equipment_of(request.user), pk=equipment_id)


def without_file(values: Values) -> dict[str, Any]:
    return {name: value for name, value in values.items() if name not in ("file", "sheet", "encoding")}


@signed_in
def overview(request: SignedIn) -> HttpResponse:
    return render(request, "equipment/overview.html", {"owned": access.equipment_of(request.user)})


@signed_in
def new(request: SignedIn) -> HttpResponse:
    def add(values: Values) -> Done:
        organisation = access.acting_for(request.user, values.get("organisation"))
        return Done(
            workflow.add_equipment(organisation, values["name"], actor=request.user).get_absolute_url(),
            "Now add its evidence.",
        )

    form = bound(forms.NewEquipment, request, subject=access.require_organisations(request.user))
    return form_page(request, form, add, heading="Add equipment", button="Add", back="/equipment/")


@signed_in
def detail(request: SignedIn, equipment_id: int) -> HttpResponse:
    equipment = my_equipment(request, equipment_id)
    report = equipment.stability
    context = {
        "equipment": equipment,
        "verdict": report and judge_report(report.as_evidence(), equipment.name),
        "misfits": list(filter(None, (misfit_of(one.as_evidence()) for one in equipment.current_traces))),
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
    return form_page(
        request,
        form,
        add,
        heading=f"Add a trace of {equipment}",
        intro=intro,
        button="Save",
        back=equipment.get_absolute_url(),
    )


@signed_in
@require_POST
def withdraw_trace(request: SignedIn, equipment_id: int, trace_id: int) -> HttpResponse:
    equipment = workflow.withdraw_trace(equipment_id, trace_id, actor=request.user)
    return finished(request, Done(equipment.get_absolute_url(), "The trace is withdrawn."))
