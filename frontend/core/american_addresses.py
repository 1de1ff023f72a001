"""Sends an address that is spelt "licenses" on to the one that is spelt "licences"."""

import re
from collections.abc import Callable

from django.http import HttpRequest, HttpResponse, HttpResponsePermanentRedirect

View = Callable[[HttpRequest], HttpResponse]
_AMERICAN = re.compile(r"^(/api/v1|/register|)/licenses(?=[/.?]|$)")
_LISTS = ("/licences", "/licenses", "/register/licences", "/register/licenses")


def redirect_licenses(get_response: View) -> View:
    def middleware(request: HttpRequest) -> HttpResponse:
        address = request.get_full_path()
        if request.path.removesuffix("/") in _LISTS:
            _, mark, query = address.partition("?")
            return HttpResponsePermanentRedirect(f"/register/{mark}{query}")
        if _AMERICAN.match(address):
            # 308 keeps a program's method and body.
            return HttpResponsePermanentRedirect(
                _AMERICAN.sub(r"\1/licences", address), preserve_request=True
            )
        return get_response(request)

    return middleware
