import logging
import re
import time
from collections.abc import Callable

from django.conf import settings
from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.utils.deprecation import MiddlewareMixin
from psycopg.errors import QueryCanceled

from licensing.core.tracing import new_trace_id, traced
from services.web.deadline import OutOfTime, within

logger = logging.getLogger(__name__)
View = Callable[[HttpRequest], HttpResponse]
_CONSOLE_UPLOAD_SECONDS = 3600
_TRACE_ID = re.compile(r"[A-Za-z0-9-]{8,64}")


def trace_requests(get_response: View) -> View:
    def middleware(request: HttpRequest) -> HttpResponse:
        given, started = request.headers.get("X-Request-ID", ""), time.monotonic()
        with traced(identifier := given if _TRACE_ID.fullmatch(given) else new_trace_id()):
            response = get_response(request)
            # Addresses under /accounts/ can hold a confirmation or reset key.
            path = "/accounts/…" if request.path.startswith("/accounts/") else request.path
            level = logging.DEBUG if request.method in ("GET", "HEAD") else logging.INFO
            elapsed_ms = (time.monotonic() - started) * 1000
            logger.log(level, "%s %s %s %.0f ms", request.method, path, response.status_code, elapsed_ms)
        response["X-Request-ID"] = identifier
        return response

    return middleware


def limit_time(get_response: View) -> View:
    def middleware(request: HttpRequest) -> HttpResponse:
        seconds = settings.REQUEST_SECONDS
        if _is_console_upload(request):
            seconds = max(seconds, _CONSOLE_UPLOAD_SECONDS)
        try:
            return within(seconds, request, get_response)
        except OutOfTime:
            return _out_of_time(request)

    return middleware


def _out_of_time(request: HttpRequest) -> HttpResponse:
    logger.error("A request was stopped, because it took too long.")
    if request.path == "/healthz":
        return JsonResponse(
            {"status": "down", "problems": ["the check took too long"], "parts": {}}, status=503
        )
    detail = "The request took too long, and was stopped. Nothing is half saved: look before you repeat it."
    return _refusal(request, 503, "That took too long", detail)


def _is_console_upload(request: HttpRequest) -> bool:
    return request.path == "/admin/reference-data/" and settings.SESSION_COOKIE_NAME in request.COOKIES


class RequestGuards(MiddlewareMixin):
    """Refuses oversized or malformed requests, and answers 503 while the database is down."""

    def process_request(self, request: HttpRequest) -> HttpResponse | None:
        limit = (
            settings.MOST_CONSOLE_UPLOAD_BYTES if _is_console_upload(request) else settings.MOST_REQUEST_BYTES
        )
        length = request.META.get("CONTENT_LENGTH") or "0"
        if length.isdigit() and int(length) > limit:
            return _refusal(
                request, 413, "That is too large", "The request is over the size limit. A file may be 50 MB."
            )
        if "chunked" in request.headers.get("Transfer-Encoding", ""):  # Django would read it as an empty body
            return _refusal(request, 411, "The length is missing", "Send the request with a Content-Length.")
        if "\0" in request.path or "%00" in request.META.get("QUERY_STRING", ""):
            return _refusal(request, 400, "That address is not valid", "The address holds a NUL character.")
        return None

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if not isinstance(error, OperationalError | InterfaceError):
            return None
        if isinstance(error.__cause__, QueryCanceled):
            return _out_of_time(request)
        logger.error("The database cannot be used: %s", error)
        detail = "The database cannot be reached. Try again shortly."
        response = _refusal(request, 503, "The registry is not available", detail)
        response["Retry-After"] = "5"
        return response


def _refusal(request: HttpRequest, status: int, heading: str, detail: str) -> HttpResponse:
    if request.path.startswith("/api/"):
        return JsonResponse({"detail": detail, "errors": []}, status=status)
    return HttpResponse(
        render_to_string("problem.html", {"heading": heading, "detail": detail}), status=status
    )
