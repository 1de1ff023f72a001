"""/api/schema/. It changes only with the code, so each process builds it once."""

import hashlib
import threading
from functools import cache
from typing import Any

from django.http import HttpResponse
from django.utils.cache import get_conditional_response
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.renderers import OpenApiJsonRenderer
from drf_spectacular.utils import extend_schema
from drf_spectacular.views import SpectacularJSONAPIView
from rest_framework.request import Request

_building = threading.Lock()


@cache
def document() -> tuple[bytes, str]:
    """Return the schema as JSON, and its ETag."""
    content = OpenApiJsonRenderer().render(SchemaGenerator().get_schema(public=True), renderer_context={})
    return content, f'"{hashlib.sha256(content).hexdigest()[:32]}"'


class SchemaView(SpectacularJSONAPIView):
    """The API has one format, language and version, so no parameter can ask for another build."""

    @extend_schema(exclude=True)
    def get(self, request: Request, *args: Any, **kwargs: Any) -> HttpResponse | None:
        with _building:
            content, etag = document()
        headers = {
            "ETag": etag,
            "Cache-Control": "no-cache",
            "Content-Disposition": 'inline; filename="Clearband API.json"',
        }
        response = HttpResponse(content, OpenApiJsonRenderer.media_type, headers=headers)
        return get_conditional_response(request, etag, response=response)
