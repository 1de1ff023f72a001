"""Makes every absolute link lead to CLEARBAND_URL, whatever host a proxy puts in the request."""

from collections.abc import Callable
from urllib.parse import urljoin

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.utils.encoding import iri_to_uri

View = Callable[[HttpRequest], HttpResponse]


def link_to_public_address(get_response: View) -> View:
    """Replace the request's `build_absolute_uri`, from which allauth and the API take their links."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if settings.PUBLIC_URL:
            here = settings.PUBLIC_URL + request.get_full_path()

            def build_absolute_uri(location: str | None = None) -> str:
                return iri_to_uri(urljoin(here, str(location)) if location else here)

            # The Host header stays as it came, since the CSRF check compares it with the browser's origin.
            request.build_absolute_uri = build_absolute_uri  # type: ignore[method-assign]
        return get_response(request)

    return middleware
