"""The units in which the page or document now being made is worded."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from django.http import HttpRequest, HttpResponse

from compliance.units import Units

_chosen: ContextVar[Callable[[], str]] = ContextVar("units", default=lambda: Units.METRIC)


def current_units() -> Units:
    return Units(_chosen.get()())


@contextmanager
def using_units(choice: Callable[[], str]) -> Iterator[None]:
    """Word everything in the units that `choice` returns. It is called only if a length is shown."""
    token = _chosen.set(choice)
    try:
        yield
    finally:
        _chosen.reset(token)


def follow_units(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[..., HttpResponse]:
    """Middleware that words a page in the units of whoever is signed in."""

    def respond(request: HttpRequest) -> HttpResponse:
        with using_units(lambda: getattr(request.user, "units", Units.METRIC)):
            return get_response(request)

    return respond


def units_sent(values: Mapping[str, Any]) -> Units:
    """Return the units that a form was drawn in. The person may have chosen others since, in another tab."""
    return Units(values["units"]) if values.get("units") in tuple(Units) else Units.METRIC
