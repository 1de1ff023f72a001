"""Sends the browser to the OpenID Connect provider, and explains a sign-in there that fails."""

import logging
from typing import Any
from urllib.parse import urlsplit

from allauth.core.exceptions import ImmediateHttpResponse
from allauth.socialaccount.adapter import DefaultSocialAccountAdapter
from allauth.socialaccount.providers.base import AuthError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.deprecation import MiddlewareMixin
from requests import RequestException

logger = logging.getLogger(__name__)
_ROUTES = "/accounts/oidc/"
# allauth takes the provider's JSON on trust, so an answer of another shape raises one of the last four.
_FAULTS_OF_A_PROVIDER = (RequestException, LookupError, TypeError, AttributeError, ValueError)


class SingleSignOnMiddleware(MiddlewareMixin):
    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        """Turn a form's redirect to the provider into a page that goes there.

        Chromium holds every redirect after a form to `form-action`, and a provider may pass the browser
        through any number of origins.
        """
        if request.method != "POST" or not request.path.startswith(_ROUTES) or response.status_code != 302:
            return response
        address = response["Location"]
        if urlsplit(address).scheme not in ("http", "https"):
            return response
        page = render(request, "accounts/to_provider.html", {"address": address})
        page["Refresh"], page["Cache-Control"] = f"0; url={address}", "no-store"
        return page

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if request.path.startswith(_ROUTES) and isinstance(error, _FAULTS_OF_A_PROVIDER):
            return _not_available(request, error)
        return None


class SocialAccountAdapter(DefaultSocialAccountAdapter):
    def on_authentication_error(
        self,
        request: HttpRequest,
        provider: Any,
        error: str | None = None,
        exception: Exception | None = None,
        extra_context: dict[str, Any] | None = None,
    ) -> None:
        if isinstance(exception, RequestException):
            raise ImmediateHttpResponse(_not_available(request, exception))
        if error != AuthError.CANCELLED:
            logger.warning("A single sign-on failed: %r", exception or request.GET.get("error", "no state"))
            detail = "The provider refused it, or it was begun too long ago or at another address."
            raise ImmediateHttpResponse(_failure(request, "Single sign-on did not finish", detail, 401))


def _not_available(request: HttpRequest, error: Exception) -> HttpResponse:
    trace = None if isinstance(error, RequestException) else error
    logger.error("The provider at CLEARBAND_OIDC_URL cannot be used: %r", error, exc_info=trace)
    detail = (
        "The provider cannot be reached, or its answer cannot be used. Try again in a few minutes."
        " If this goes on, tell an administrator: the web service's log has the cause."
    )
    return _failure(request, "Single sign-on is not available", detail, 503)


def _failure(request: HttpRequest, heading: str, detail: str, status: int) -> HttpResponse:
    return render(
        request, "accounts/sign_on_failed.html", {"heading": heading, "detail": detail}, status=status
    )
