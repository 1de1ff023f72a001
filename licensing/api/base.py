"""The base class, decorators and responses that the API's views share."""

from collections.abc import Callable
from typing import Any, cast

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils.http import content_disposition_header
from django.views.decorators.csrf import csrf_exempt
from drf_spectacular.utils import OpenApiResponse, extend_schema
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.response import Response

from licensing.api.outputs import ErrorBody
from licensing.core import access
from licensing.models import User

Serializer = type[serializers.Serializer]
_REFUSALS = {
    400: "The input is unusable. `errors` names each field and row.",
    401: "The token is missing or not valid.",
    403: "You may not do this.",
    404: "There is no such record, or it is another organisation's draft.",
    409: "The record's state forbids it.",
    411: "The request has no Content-Length.",
    413: "The request is too large.",
    415: "The body's media type is not taken.",
    429: "Too many requests.",
    503: "The database is out of reach or busy, or the request took too long. Try again.",
}


class Routes(viewsets.GenericViewSet):
    lookup_value_regex = "[0-9]{1,18}"
    lookup_url_kwarg = "id"

    @property
    def user(self) -> User:
        return cast(User, self.request.user)

    @property
    def pk(self) -> int:
        return int(self.kwargs["id"])

    def body(self, kind: Serializer) -> dict[str, Any]:
        return _valid(kind, self.request.data)

    def query(self, kind: Serializer) -> dict[str, Any]:
        return _valid(kind, self.request.query_params)

    def respond(self, kind: Serializer, row: Any, status: int = 200) -> Response:
        return Response(kind(row, context=self.get_serializer_context()).data, status)

    def page(self, kind: Serializer, rows: Any) -> Response:
        shown = kind(self.paginate_queryset(rows), many=True, context=self.get_serializer_context())
        return self.get_paginated_response(shown.data)

    def page_of_records(self, kind: Serializer, records: Any) -> Response:
        """Return a page of applications or licences, each as this user may see it."""
        rows = access.as_listed(self.paginate_queryset(records) or [], self.user)
        return self.get_paginated_response(kind(rows, many=True, context=self.get_serializer_context()).data)


def _valid(kind: Serializer, data: Any) -> dict[str, Any]:
    serializer = kind(data=data)
    serializer.is_valid(raise_exception=True)
    return dict(serializer.validated_data)


def route(
    method: str,
    answer: Any,
    *,
    body: Serializer | None = None,
    query: Serializer | None = None,
    status: int = 200,
    **options: Any,
) -> Callable[[Any], Any]:
    """Return a decorator that adds an extra route on a record, and describes it in the schema."""

    def decorate(view: Any) -> Any:
        url_path = view.__name__.rstrip("_").replace("_", "-")
        routed = action(**{"detail": True, "methods": [method], "url_path": url_path, **options})(view)
        return described(answer, body=body, query=query, status=status)(routed)

    return decorate


def described(
    answer: Any,
    *,
    body: Serializer | None = None,
    query: Serializer | None = None,
    status: int = 200,
    **more: Any,
) -> Any:
    responses = answer if isinstance(answer, dict) else {status: answer}
    responses = responses | {code: OpenApiResponse(ErrorBody, meaning) for code, meaning in _REFUSALS.items()}
    return extend_schema(request=body, parameters=[query] if query else [], responses=responses, **more)


def download(content: bytes | str, name: str, content_type: str) -> HttpResponse:
    headers = {"Content-Disposition": content_disposition_header(True, name) or "attachment"}
    return HttpResponse(content, content_type, headers=headers)


@csrf_exempt
def no_such_route(request: HttpRequest) -> JsonResponse:
    detail = "There is no such route. Each ends in a slash; /api/docs/ lists them."
    return JsonResponse({"detail": detail, "errors": []}, status=404)
