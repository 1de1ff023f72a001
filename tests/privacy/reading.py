"""Reads every GET route, as the URL configuration lists them, with the rows that are in the database."""

import io
import re
import zipfile
from functools import cache
from itertools import product

from django.urls import get_resolver
from pypdf import PdfReader

from frontend.console.lists.catalogue import LISTS
from frontend.records.actions import RECORD_PAGES, TERM_PAGES, slug
from licensing.core import access
from licensing.models import (
    Agreement,
    Attachment,
    AuditEntry,
    BuildOutFiling,
    Certification,
    CheckRun,
    Condition,
    Equipment,
    Finding,
    Membership,
    Organisation,
    Record,
    User,
    Waiver,
)
from tests.frontend.world import browser_of

WITHOUT_WRITINGS = ("accounts/", "api/schema/", "api/docs/", "outlines/", "healthz", "metrics")
QUERIES = {
    "record-stations": ["", "?download=csv", "?download=xlsx"],
    "applications-stations": ["?file_format=xlsx"],
    "licences-stations": ["?file_format=xlsx"],
    "applications-compare": ["?old=1&new=2"],
    "licences-compare": ["?old=1&new=2"],
}
MODELS = {
    "record_id": Record,
    "run_id": CheckRun,
    "finding_id": Finding,
    "agreement_id": Agreement,
    "certification_id": Certification,
    "equipment_id": Equipment,
    "organisation_id": Organisation,
}
TERMS = {"waiver": Waiver, "condition": Condition, "filing": BuildOutFiling, "agreement": Agreement}
ADMIN_MODELS = {
    "user": User,
    "organisation": Organisation,
    "membership": Membership,
}
OF_NO_WRITING = {"key", "trace_id", "user_id", "invitation_id", "token_id", "entry_id"}
_PARAMETER = re.compile(r"\(\?P<(\w+)>([^)]*)\)")


def routes(patterns=None, prefix=""):
    """Each GET route's pattern, with its parameters as named groups."""
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        route = prefix + pattern.pattern.regex.pattern.removeprefix("^")
        if hasattr(pattern, "url_patterns"):
            yield from routes(pattern.url_patterns, route)
        elif "get" in getattr(pattern.callback, "actions", ["get"]):
            route = re.sub(r"\\Z$|\$$", "", route)
            if not route.startswith(WITHOUT_WRITINGS):
                yield route, pattern


@cache
def rows_of(model):
    """All of them, or of findings, runs and entries those that differ in what they could show."""
    rows = model.objects.order_by("pk")
    if model is Finding:
        kinds = ("record_id", "decision_id", "request_id", "applies")
        return rows.exclude(decision=None, request=None, applies=True).order_by(*kinds).distinct(*kinds)
    if model is CheckRun:
        kinds = ("record", "is_private")
        return rows.filter(record__application__isnull=False).order_by(*kinds, "-id").distinct(*kinds)
    if model is AuditEntry:
        kinds = ("verb", "signing")
        return rows.exclude(reason="").order_by(*kinds).distinct(*kinds)
    return rows


def values_for(name, expression, route, pattern):
    """Each value of one parameter, with the row that it stands for."""
    kind = pattern.default_args.get("kind")
    if re.fullmatch(r"[a-z|]+", expression):
        return [(word, None) for word in expression.split("|")]
    if name in OF_NO_WRITING:
        return [(1, None)]
    if name == "name" and pattern.name == "plot":
        return [("power", None)]
    if name == "station_id":
        return [
            (pk, None)
            for pk in Finding.objects.exclude(station_id=None)
            .values_list("station_id", flat=True)
            .order_by("station_id")
            .distinct()
        ]
    if name == "name":
        return [(slug(action), None) for action in TERM_PAGES.get(kind, RECORD_PAGES)]
    if name == "id":
        model = pattern.callback.cls.queryset.model
    elif name == "row_id":
        model = LISTS[pattern.default_args["name"]].model
    elif name == "object_id":
        model = ADMIN_MODELS[route.split("/")[2]]
    else:
        model = (MODELS | {"term_id": TERMS.get(kind), "attachment_id": Attachment})[name]
    rows = list(rows_of(model))
    if model is Record and route.startswith(("applications/", "licences/")):
        rows = [record for record in rows if route.startswith(record.kind)]
    if model is Record and route.startswith(("admin/applications/", "admin/licences/")):
        rows = [record for record in rows if route.startswith(f"admin/{record.kind}")]
    return [(row.pk, row) for row in (rows[:1] if name == "object_id" else rows)]


def addresses():
    """Each address, with its route and the first row that it is of."""
    rows_of.cache_clear()
    for route, pattern in routes():
        parameters = _PARAMETER.findall(route)
        for chosen in product(*(values_for(*parameter, route, pattern) for parameter in parameters)):
            rows = [row for _, row in chosen if row]
            if len(rows) == 2 and isinstance(rows[1], Attachment) and rows[1].record_id != rows[0].pk:
                continue
            if "station_id" in route and not rows[0].findings.filter(station_id=chosen[-1][0]).exists():
                continue
            values = iter(str(value) for value, _ in chosen)
            path = "/" + _PARAMETER.sub(lambda _, values=values: next(values), route).replace("\\", "")
            words = tuple(value for value, row in chosen if row is None)
            for query in queries_for(pattern.name, rows):
                yield path + query, (route, words, query), rows[-1] if rows else None


def queries_for(name, rows):
    if name == "coverage":
        return [f"?filing={filing.pk}" for filing in BuildOutFiling.objects.filter(record=rows[0].pk)]
    if name == "calendar-feed":
        return [f"?key={key}" for key in Membership.objects.values_list("calendar_key", flat=True)]
    return QUERIES.get(name, [""])


def text_of(answer):
    content = answer.getvalue()
    if content.startswith(b"%PDF"):
        return "".join(page.extract_text() for page in PdfReader(io.BytesIO(content)).pages).replace("\n", "")
    if content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as workbook:
            content = b"".join(map(workbook.read, workbook.namelist()))
    return content.decode(errors="replace") + answer.get("Content-Disposition", "")


def read_everything(registry, user, every_address, is_of_interest):
    """Each address that was asked for, with the status and the text of its answer.

    Every route is asked. To save time, one that has turned this person away is not asked again for a
    record to which they stand in the same way, and one that has answered only for what is of interest.
    """
    browser, program, refused, answered = browser_of(user), registry.api(user), set(), set()
    for address, route, row in every_address:
        likeness = route, _standing_to(row, user)
        with_status = likeness, getattr(row, "status", None)
        if (
            likeness in refused
            or with_status in refused
            or (route in answered and not is_of_interest(address))
        ):
            continue
        answer = (program if address.startswith("/api/") else browser).get(address)
        if answer.status_code in (401, 403) or "/login/" in answer.get("Location", ""):
            refused.add(likeness)
        elif answer.status_code == 409 or (answer.status_code == 404 and _is_closed_to(user, row)):
            refused.add(with_status)
        elif answer.status_code == 200:
            answered.add(route)
        yield address, answer.status_code, text_of(answer)


def _record_of(row):
    return row if isinstance(row, Record) else getattr(row, "record", None)


def _is_closed_to(user, row):
    return user and (record := _record_of(row)) and not access.is_open_to(record, user)


def _standing_to(row, user):
    if user is None:
        return None
    record = _record_of(row)
    return (frozenset(access.roles_of(user, record)), access.is_public(record)) if record else row
