"""The page behind the link that `serve` prints."""

from collections.abc import Mapping
from typing import Any

from allauth.account.utils import perform_login
from django import forms
from django.contrib.auth import logout
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache

from compliance.public_data.sources import REFERENCE_SOURCES, what_is_asked
from frontend.core.forms import Form, text
from frontend.core.pages import bound
from licensing.models import User
from licensing.operations import first_start
from licensing.reference.data import is_fetching

KEY_COOKIE = "start_key"
"""Not in the session, so that the way back from the demo outlasts signing in as its other people."""


class OwnSites(Form):
    name = text(
        "Your company's name", widget=forms.TextInput({"autocomplete": "organization", "data-focus": True})
    )
    fetch_public_data = forms.BooleanField(label="Fetch public data: terrain, counties and population")

    def adapt(self) -> None:
        fetch = self.fields["fetch_public_data"]
        fetch.required = False
        fetch.help_text = (
            f"HAAT and border distances are worked out from it. {what_is_asked(REFERENCE_SOURCES)}"
        )
        fetch.initial = fetch.disabled = is_fetching()


@never_cache
def start(request: HttpRequest) -> HttpResponse:
    """Offer the ways in. Only a choice spends the key, so a preview of the link or a reload does not."""
    if "key" in request.GET:  # it moves to a cookie, and out of the address bar
        response, given = redirect("start"), request.GET["key"]
        return _keep_key(response, given) if first_start.is_valid(given) else response
    key, owner = request.COOKIES.get(KEY_COOKIE, ""), first_start.owner()
    if not first_start.is_valid(key):
        if owner and owner == request.user:
            return redirect("home")
        problem = {"heading": "This link no longer works", "detail": first_start.SPENT}
        if owner and owner.has_usable_password():
            problem["detail"] = "Sign in with your password."
        return render(request, "problem.html", problem, status=403)
    if owner:
        if request.method == "POST":
            url = reverse("account_set_password" if "password" in request.POST else "home")
            return _sign_in(request, first_start.readmit_owner(key), url)
        return render(request, "accounts/welcome_back.html", {"owner": owner})
    if "demo" in request.POST:
        visitor, next_key = first_start.visit_demo(key)
        return _keep_key(_sign_in(request, visitor, "/"), next_key)

    def make_own(values: Mapping[str, Any]) -> User:
        return first_start.make_own(key, values["name"], fetch_public_data=values["fetch_public_data"])

    form = bound(OwnSites, request)
    if user := form.attempt(make_own):
        return _sign_in(request, user, "/network/upload/")
    return render(request, "accounts/start.html", {"form": form, "has_demo": first_start.demo_visitor()})


def _sign_in(request: HttpRequest, user: User, url: str) -> HttpResponse:
    logout(request)
    response = perform_login(request, user, redirect_url=url)  # it asks for any authenticator's code
    response.delete_cookie(KEY_COOKIE)
    return response


def _keep_key(response: HttpResponse, key: str) -> HttpResponse:
    response.set_cookie(KEY_COOKIE, key, max_age=first_start.KEY_LIFETIME, httponly=True, samesite="Lax")
    return response
