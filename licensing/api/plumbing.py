"""Authentication, parsing, paging, limits and errors, the same for every route."""

import json
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import IO, Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework import authentication, exceptions, negotiation, pagination, parsers, throttling
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from compliance import InputError
from compliance.files.problems import Problem
from licensing.accounts.members import valid_token
from licensing.core.errors import NeedsExaminer, Refusal, busy_if_locked_out
from licensing.core.rate_limits import count_request
from licensing.core.slots import take_slot


class BearerAuthentication(authentication.TokenAuthentication):
    keyword = "Bearer"

    def authenticate_credentials(self, key: str) -> tuple[Any, Any]:
        token = valid_token(key)
        if token is None:
            raise exceptions.AuthenticationFailed("The token is unknown, expired or revoked.")
        return token.user, token


class BearerScheme(OpenApiAuthenticationExtension):
    target_class = BearerAuthentication
    name = "bearer"
    priority = 1

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


class ExactJSONParser(parsers.JSONParser):
    """Reads numbers as Decimal, so a frequency stays exact. NaN is let in, so its error can name a field."""

    def parse(self, stream: IO[Any], media_type: str | None = None, parser_context: Any = None) -> Any:
        try:
            return json.loads(stream.read(), parse_float=Decimal, parse_constant=Decimal)
        except (ValueError, ArithmeticError, RecursionError) as error:
            raise exceptions.ParseError(f"The body is not JSON: {error}") from None


class AlwaysJSON(negotiation.DefaultContentNegotiation):
    """Ignores the Accept header: every answer is JSON, or a download that sets its own type."""

    def select_renderer(
        self, request: Request, renderers: Any, format_suffix: str | None = None
    ) -> tuple[Any, str]:
        return renderers[0], renderers[0].media_type


class Limit(throttling.BaseThrottle):
    def allow_request(self, request: Request, view: Any) -> bool:
        count_request(request, "api")
        if request.content_type.startswith("multipart/"):
            count_request(request, "upload")
        return True


class Pages(pagination.LimitOffsetPagination):
    """Pages with no total, which would cost a second query."""

    default_limit = 1000
    max_limit = 5000

    def paginate_queryset(self, queryset: Any, request: Request, view: Any = None) -> list[Any]:
        limit, offset = self.get_limit(request) or self.max_limit, min(self.get_offset(request), 10**9)
        rows = list(queryset[offset : offset + limit + 1])
        if len(rows) > self.default_limit + 1:
            take_slot(request)
        following = replace_query_param(request.build_absolute_uri(), self.offset_query_param, offset + limit)
        self._next = following if len(rows) > limit else None
        return rows[:limit]

    def get_paginated_response(self, data: Any) -> Response:
        return Response({"results": data, "next": self._next})

    def get_paginated_response_schema(self, schema: Any) -> dict[str, Any]:
        properties = {"results": schema, "next": {"type": "string", "nullable": True}}
        return {"type": "object", "required": list(properties), "properties": properties}


def explain(error: Exception, context: Any) -> Response | None:
    """Turn an error into the response `{"detail": sentence, "errors": [{field, row, message}]}`."""
    from rest_framework.views import exception_handler  # it imports the classes above through the settings

    error = busy_if_locked_out(error)
    if isinstance(error, exceptions.ValidationError):
        error = InputError(*_problems(error.detail))
    if isinstance(error, InputError):
        errors = [
            {"field": p.field and _printable(p.field), "row": p.row, "message": _printable(p.message)}
            | ({"rows": sorted({fault.row or 0 for fault in p.faults})} if p.faults else {})
            for p in error.problems
        ]
        more = f" See `errors` for {len(errors) - 1} more." if len(errors) > 1 else ""
        return Response({"detail": _printable(f"{error.problems[0]}{more}"), "errors": errors}, 400)
    if isinstance(error, Refusal):
        why = {"findings": error.findings} if isinstance(error, NeedsExaminer) else {}
        return Response({"detail": str(error), "errors": [], **why}, error.status, headers=error.headers)
    response = exception_handler(error, context)
    if response is not None:
        response.data = {"detail": _printable(str(response.data.get("detail", ""))), "errors": []}
    return response


def _printable(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()


def _problems(detail: Any, field: str | None = None, row: int | None = None) -> Iterator[Problem]:
    if isinstance(detail, Mapping):
        for key, inner in detail.items():
            if isinstance(key, int):
                yield from _problems(inner, field, key + 1)
            else:
                yield from _problems(inner, None if key == "non_field_errors" else key, row)
    elif isinstance(detail, list):
        for inner in detail:
            yield from _problems(inner, field, row)
    else:
        yield Problem(str(detail), row=row, field=field)
