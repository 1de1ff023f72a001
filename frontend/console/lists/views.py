"""A list, a row's page, and a list's export."""

import csv
import io
from collections.abc import Iterator, Sequence
from typing import Any

from django.contrib import admin
from django.http import HttpResponse, StreamingHttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from compliance.files.problems import unusable
from frontend.console.lists import bulk
from frontend.console.lists.catalogue import LISTS
from frontend.console.lists.cells import as_csv, as_html
from frontend.console.lists.filters import FilterForm
from frontend.console.lists.listing import Listing
from frontend.console.lists.selection import Panel, Selection, Table, how_many
from frontend.core.pages import PAGE_SIZE, SignedIn, as_download, page_of
from frontend.core.units import current_units, using_units
from licensing.core.database import repeatable_read

MOST_EXPORTED = 200_000
_EXPORTED_AT_ONCE = 1_000
_PANEL_SIZE = 10


def _context(request: SignedIn, listing: Listing, title: str) -> dict[str, Any]:
    return {**admin.site.each_context(request), "title": title, "listing": listing}


def _selection(request: SignedIn, listing: Listing) -> Selection:
    """Return the rows that the query string asks for. Refuse a filter that makes no sense."""
    form = FilterForm(listing, request.GET)
    if (chosen := form.chosen()) is None:
        name = next(iter(form.errors))
        raise unusable(None, f"{form[name].label}: {form.errors[name][0]}")
    return Selection(listing, chosen, request.GET.get("sort", ""))


def list_page(request: SignedIn, name: str) -> HttpResponse:
    listing = LISTS[name](request.user)
    if request.method == "POST":
        return bulk.act(request, _selection(request, listing))
    form = FilterForm(listing, request.GET)
    context = _context(request, listing, listing.title) | {"form": form, "actions": listing.actions()}
    with repeatable_read():
        if (chosen := form.chosen()) is not None:
            selection = Selection(listing, chosen, request.GET.get("sort", ""))
            page = page_of(request, selection)
            is_at_end = not page.has_next and (page.rows or page.number == 1)
            count = (page.number - 1) * PAGE_SIZE + len(page.rows) if is_at_end else selection.count()
            context |= {
                "page": page,
                "sort": selection.sort,
                "table": Table(listing, listing.load(page.rows)),
                "count": count,
                "total": how_many(count, listing),
                "is_filtered": bool(chosen),
                "may_take_all": len(page.rows) < count <= bulk.MOST_ROWS,
            }
        return render(request, "admin/lists/list.html", context)


@require_safe
@repeatable_read()
def row_page(request: SignedIn, name: str, **ids: str) -> HttpResponse:
    listing = LISTS[name](request.user)
    row = listing.find(**{key: int(value) for key, value in ids.items()})
    facts = {column.label: column.of(row) for column in listing.columns} | dict(listing.more_facts(row))
    panels = [Panel.of(related, request.user, _PANEL_SIZE) for related in listing.related(row)]
    heading = listing.heading(row)
    context = _context(request, listing, heading[0].upper() + heading[1:]) | {
        "row": row,
        "facts": [(label, as_html(value)) for label, value in facts.items() if value or value == 0],
        "links": listing.links(row),
        "actions": {
            key: action for key, action in listing.actions().items() if action.applies(row, request.user)
        },
        "panels": [panel for panel in panels if panel.count],
        "empty_panels": [panel for panel in panels if not panel.count],
    }
    return render(request, "admin/lists/row.html", context)


@require_safe
def export(request: SignedIn, name: str) -> StreamingHttpResponse:
    """Send the list as it is filtered and sorted. Only its keys are held; rows are read as they are sent."""
    listing = LISTS[name](request.user)
    with repeatable_read():
        selection = _selection(request, listing)
        if selection.count(MOST_EXPORTED + 1) > MOST_EXPORTED:
            raise unusable(
                None,
                f"An export holds at most {MOST_EXPORTED:,} rows. Filter the list, and export each part.",
            )
        keys = selection[:MOST_EXPORTED]
    response = StreamingHttpResponse(_as_csv(listing, keys, current_units()), "text/csv; charset=utf-8")
    return as_download(response, f"{listing.title.lower().replace(' ', '-')}.csv")


def _as_csv(listing: Listing, keys: Sequence[Any], units: str) -> Iterator[str]:
    with using_units(lambda: units):  # the request's own choice has ended before anything is sent
        columns = listing.columns
    yield "\ufeff" + _lines([[column.label for column in columns]])
    for start in range(0, len(keys), _EXPORTED_AT_ONCE):
        with using_units(lambda: units), repeatable_read():
            rows = listing.load(keys[start : start + _EXPORTED_AT_ONCE])
            lines = _lines([[as_csv(column.of(row)) for column in columns] for row in rows])
        yield lines


def _lines(rows: list[list[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()
