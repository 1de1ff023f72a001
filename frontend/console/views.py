"""The console's own pages: policy and operations."""

from functools import partial
from typing import Any

from django import forms
from django.contrib import admin
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import render

from compliance.figures import counted
from frontend.console.reference_data import failures
from frontend.core.forms import Form, number
from frontend.core.pages import Done, SignedIn, bound, finished
from licensing.checking.impact import impact_of
from licensing.core import access
from licensing.core.errors import NotFound
from licensing.models import CheckState, ReferenceVersion, User
from licensing.operations import health
from licensing.operations.mail import give_up_mail
from licensing.reference import updates


class PolicyForm(Form):
    border = forms.ChoiceField(
        label="The border of a service area, for §24.132",
        choices=ReferenceVersion._meta.get_field("border").choices or (),
        widget=forms.RadioSelect,
    )
    international_km = number("Coordination zone along Canada and Mexico (km)")
    return_days = forms.IntegerField(
        label="Days to answer a returned application", min_value=1, max_value=365
    )
    sites_need_examiner = forms.BooleanField(
        label="Send every change of a licence's sites to an examiner", required=False
    )
    own_registry = forms.BooleanField(
        label="This installation is one licensee's own",
        help_text="A claim of a licence that it already holds is then confirmed at once.",
        required=False,
    )
    join_own_areas = forms.BooleanField(
        label="A holder's adjoining areas on one channel have no border between them", required=False
    )
    terrain_quota = forms.IntegerField(
        label="Tiles of terrain fetched for one organisation's applications",
        help_text="A tile is one degree square. Organisations with no licence also share twice this number.",
        min_value=0,
        max_value=10_000,
        required=False,
    )


def _context(request: SignedIn, title: str) -> dict[str, Any]:
    return {**admin.site.each_context(request), "title": title}


def policy(request: SignedIn) -> HttpResponse:
    current = ReferenceVersion.current()
    form = bound(
        PolicyForm, request, initial={name: getattr(current, name) for name in PolicyForm.base_fields}
    )
    if "save" in request.POST and form.attempt(
        lambda values: updates.set_policy(**values, actor=request.user)
    ):
        message = "The policy is saved. The records that it bears on are being checked again."
        return finished(request, Done(request.path, message))
    preview = form.attempt(
        lambda values: impact_of(partial(updates.set_policy, **values, actor=request.user), request.user)
    )
    return render(
        request, "admin/policy.html", {**_context(request, "Policy"), "form": form, "preview": preview}
    )


def _failed_checks(user: User) -> list[CheckState]:
    """Return the first checks that failed, with `is_private` set. An error can quote a draft."""
    failed = list(health.failed_checks().select_related("record__application__revision").order_by("pk")[:100])
    for state in failed:
        record = state.record
        hides_edits = access.has_unsigned_edits(record) and not access.sees_unsigned_edits(record, user)
        state.is_private = hides_edits or not access.is_open_to(record, user)  # type: ignore[attr-defined]
    return failed


def operations(request: SignedIn) -> HttpResponse:
    if "give_up" in request.POST:
        try:
            give_up_mail(request.POST["give_up"], actor=request.user)
        except NotFound as error:
            return finished(request, Done(request.path, notices=[str(error)]))
        return finished(request, Done(request.path, "That e-mail will not be tried again."))
    if "retry_all" in request.POST:
        with transaction.atomic():
            failed = [state.record for state in health.failed_checks().order_by("pk")]
            for each in failed:
                updates.recheck(each, actor=request.user)
        return finished(
            request, Done(request.path, f"{counted(len(failed), 'record')} will be checked again.")
        )
    if request.method == "POST":
        chosen = request.POST.get("record", "")
        is_id = chosen.isascii() and chosen.isdigit()
        record = access.found(health.failed_checks(), pk=int(chosen)).record if is_id else None
        updates.recheck(record, actor=request.user)
        subject = "The record" if record else "Every open record"
        return finished(request, Done(request.path, f"{subject} will be checked again."))
    context = {
        "parts": health.part_states(),
        "backlogs": health.backlogs(),
        "failed": _failed_checks(request.user),
        "held_up": health.addresses_held_up()[:50],
        "account_mail_fault": health.account_mail_fault(),
        "refused": health.mail_refused()[:50],
        **failures(ReferenceVersion.current()),
    }
    return render(request, "admin/operations.html", _context(request, "Operations") | context)
