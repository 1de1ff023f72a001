from allauth.mfa.utils import is_mfa_enabled
from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.loader import render_to_string
from django.utils.deprecation import MiddlewareMixin
from django_htmx.http import HttpResponseClientRefresh

from compliance import InputError
from licensing.core.errors import Refusal, busy_if_locked_out
from licensing.core.slots import take_slot

_OPEN_WITHOUT_TOTP = ("/accounts/", "/api/", "/healthz", "/metrics")
_WAIT_FOR_THE_MAIL_SERVER = ("account_signup", "account_reset_password")
_HEADINGS = {
    400: "That cannot be used",
    403: "You cannot do that",
    404: "Page not found",
    409: "That cannot be done now",
    429: "Too many requests",
    503: "Try again in a moment",
}


class PortalMiddleware(MiddlewareMixin):
    def process_request(self, request: HttpRequest) -> HttpResponse | None:
        if not settings.STAFF_NEED_TOTP or request.path.startswith(_OPEN_WITHOUT_TOTP):
            return None
        if request.user.is_authenticated and request.user.staff_role and not is_mfa_enabled(request.user):
            messages.info(
                request, "The regulator's staff must use an authenticator app. Set one up to go on."
            )
            return redirect("mfa_activate_totp")
        return None

    def process_view(self, request: HttpRequest, *_: object) -> HttpResponse | None:
        match = request.resolver_match
        if request.method == "POST" and match and match.url_name in _WAIT_FOR_THE_MAIL_SERVER:
            try:
                take_slot(request, "mails")
            except Refusal as error:  # Django passes only a view's errors to `process_exception`
                return self.process_exception(request, error)
        return None

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        error = busy_if_locked_out(error)
        if not isinstance(error, Refusal | InputError):
            return None
        status, headers = (error.status, error.headers) if isinstance(error, Refusal) else (400, {})
        page = render_to_string("problem.html", {"heading": _HEADINGS[status], "detail": str(error)}, request)
        return HttpResponse(page, status=status, headers=headers)

    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        # A poll that meets the sign-in page must not put it inside the page that asked.
        if response.status_code == 302 and "HX-Request" in request.headers:
            return HttpResponseClientRefresh()
        return response
