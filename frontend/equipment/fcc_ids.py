"""The page on which an engineer gives each radio model its FCC ID."""

from collections.abc import Mapping
from typing import Any

from django.db import transaction
from django.http import HttpResponse
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme

from compliance import InputError
from compliance.files.problems import Problem
from frontend.core.forms import Form, text
from frontend.core.pages import Done, SignedIn, bound, form_page, page_of, signed_in
from licensing.core import access
from licensing.core.errors import Forbidden
from licensing.equipment.certifications import in_force
from licensing.equipment.evidence import set_fcc_id


class FccIds(Form):
    """A field for each piece of equipment. Only the fields that the person changed are saved."""

    def adapt(self) -> None:
        is_of_several = len({equipment.organisation_id for equipment in self.subject}) > 1
        for equipment in self.subject:
            owner = str(equipment.organisation) if is_of_several else ""
            self.fields[f"model_{equipment.pk}"] = text(
                equipment.name, owner, required=False, initial=equipment.fcc_id, show_hidden_initial=True
            )


@signed_in
def give(request: SignedIn) -> HttpResponse:
    access.require_organisations(request.user)
    page = page_of(request, access.equipment_of(request.user).order_by("name", "id"))
    form, back = bound(FccIds, request, subject=page.rows), request.GET.get("next", "")
    if not back.startswith("/") or not url_has_allowed_host_and_scheme(back, allowed_hosts=None):
        back = reverse("equipment")

    @transaction.atomic
    def save(values: Mapping[str, Any]) -> Done:
        problems, given = [], set()
        # In the order of their ids, as every other lock on equipment is taken.
        for pk, name in sorted((int(name.removeprefix("model_")), name) for name in form.changed_data):
            try:
                given.add(set_fcc_id(pk, values[name], actor=request.user).fcc_id)
            except InputError as error:
                problems += [Problem(problem.message, field=name) for problem in error.problems]
            except Forbidden as error:
                problems.append(Problem(str(error), field=name))
        if problems:
            raise InputError(*problems)
        if given - {"", *in_force().filter(fcc_id__in=given).values_list("fcc_id", flat=True)}:
            return Done(reverse("certifications"), "The FCC IDs are saved. Some are not recorded here yet.")
        return Done(back, "The FCC IDs are saved." if given else "Nothing was changed.")

    context = {"heading": "FCC IDs of your radios", "button": "Save", "back": back, "page": page}
    return form_page(request, form, save, "equipment/fcc_ids.html", **context, is_barred=not page.rows)
