"""What the views share."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.utils.http import content_disposition_header

from compliance.geography.geojson import Feature, collection
from frontend.core.forms import Form
from licensing.checking.status import check_statuses
from licensing.core import access
from licensing.core.rate_limits import count_request
from licensing.models import Application, Licence, Record, User

PAGE_SIZE = 50
RECORD_COLUMNS = ("showing", "holder", "organisation", "examiner", "licence", "application")
LIST_COLUMNS = (*RECORD_COLUMNS, *access.SIGNED_COLUMNS)


class SignedIn(HttpRequest):
    user: User


def signed_in(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    return login_required(view)


def known_record(request: HttpRequest, record_id: int) -> Application | Licence:
    """Return the record as the requester may see it. Refuse unless they may know that it exists."""
    record = Record.objects.select_related(*RECORD_COLUMNS).filter(pk=record_id).first()
    user = request.user if isinstance(request.user, User) else None
    if user:
        access.require_known(record, user)
    else:
        access.require_public(record)
    assert record
    specific = record.specific
    for name in RECORD_COLUMNS[:4]:
        setattr(specific, name, getattr(record, name))
    return access.as_shown(specific, user)


def opened_record(request: SignedIn, record_id: int) -> Application | Licence:
    """Return the record as `known_record` does. Refuse unless the user may see more than the public."""
    record = known_record(request, record_id)
    access.require_open_to(record, request.user)
    return record


def is_htmx(request: HttpRequest) -> bool:
    """Return whether the request is from htmx, and so asks for part of a page."""
    return "HX-Request" in request.headers


def is_browser(request: HttpRequest) -> bool:
    """Return whether the request is from a browser, and not from a program."""
    return is_htmx(request) or "text/html" in request.headers.get("Accept", "")


def ids_in(texts: Iterable[str]) -> list[int]:
    return [int(text) for text in texts if text.isascii() and text.isdigit() and len(text) < 18]


def query_id(request: HttpRequest, name: str) -> int:
    """Return the id in a query parameter, or 0, which is no row's id."""
    return next(iter(ids_in(request.GET.getlist(name))), 0)


def bound(form_class: type[Form], request: HttpRequest, **options: Any) -> Any:
    if request.method != "POST":
        return form_class(**options)
    if request.FILES:
        count_request(request, "upload")
    return form_class(request.POST, request.FILES, **options)


@dataclass(frozen=True)
class Done:
    url: str
    message: str = ""
    notices: Sequence[str] = ()
    undo: str = ""
    """A token from `undo_token`, which puts an Undo button beside the message."""


def finished(request: HttpRequest, done: Done) -> HttpResponse:
    if done.message:
        messages.success(request, done.message, extra_tags=done.undo and f"undo {done.undo}")
    for notice in done.notices:
        messages.info(request, notice)
    return redirect(done.url)


def form_page(
    request: HttpRequest,
    form: Form,
    perform: Callable[[Mapping[str, Any]], Done],
    template: str = "form_page.html",
    **context: Any,
) -> HttpResponse:
    done = form.attempt(perform)
    return finished(request, done) if done else render(request, template, {"form": form, **context})


def ask_first(request: HttpRequest, question: str, consequence: str, button: str, back: str) -> HttpResponse:
    """Return the page that asks before a step that cannot be undone. Its button posts to the same address."""
    context = {"heading": question, "intro": consequence, "button": button, "back": back, "is_grave": True}
    return render(request, "form_page.html", context)


@dataclass(frozen=True)
class Page:
    rows: list[Any]
    number: int
    has_next: bool


def page_of(request: HttpRequest, rows: Any, size: int = PAGE_SIZE) -> Page:
    """Return the page that the query asks for, without counting the rows, so a long list costs no more."""
    asked = request.GET.get("page", "")
    number = max(int(asked), 1) if asked.isascii() and asked.isdigit() and len(asked) < 7 else 1
    fetched = list(rows[(number - 1) * size : number * size + 1])
    return Page(fetched[:size], number, len(fetched) > size)


def listed_for(user: User, records: Sequence[Any]) -> Sequence[Any]:
    """Return the records as a list shows them to the user. `checks` is None if findings are withheld."""
    statuses, withheld = check_statuses(records), access.with_withheld_findings(records, user)
    for record in records:
        record.checks = status = statuses[record.pk]
        if record.pk in withheld:
            record.checks = None if status.is_current else replace(status, items={})
    return access.as_listed(records, user)


def as_map(*features: Iterable[Feature]) -> JsonResponse:
    return JsonResponse(collection(list(chain(*features))))


def as_download(response: Any, name: str) -> Any:
    response["Content-Disposition"] = content_disposition_header(True, name)
    return response
