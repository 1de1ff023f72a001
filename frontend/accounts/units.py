"""A person's choice of feet and miles, or metres and kilometres."""

from django.http import HttpResponse
from django.shortcuts import redirect
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.http import require_POST

from frontend.core.pages import SignedIn, signed_in
from licensing.accounts.units import choose_units


@signed_in
@require_POST
def choose(request: SignedIn) -> HttpResponse:
    choose_units(request.user, request.POST.get("units", ""))
    page = request.POST.get("next", "")
    is_ours = page.startswith("/") and url_has_allowed_host_and_scheme(page, allowed_hosts=None)
    return redirect(page if is_ours else "/")
