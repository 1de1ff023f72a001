"""Doing an action to many rows of a list: a page that asks first, then all of them or none."""

from typing import Any

from django.contrib import admin
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import render

from compliance.figures import counted
from frontend.console.lists.listing import Chosen
from frontend.console.lists.selection import Selection, Table
from frontend.core.pages import Done, SignedIn, finished, ids_in
from licensing.core.errors import NotFound

MOST_ROWS = 1_000
_ROWS_SHOWN = 20


def act(request: SignedIn, selection: Selection) -> HttpResponse:
    listing, user, back = selection.listing, request.user, request.get_full_path()
    if (action := listing.actions().get(request.POST.get("action", ""))) is None:
        raise NotFound("This list has no such action.")
    takes_all = request.POST.get("scope") == "all"
    keys = (
        selection[: MOST_ROWS + 1] if takes_all else list(dict.fromkeys(ids_in(request.POST.getlist("row"))))
    )
    if len(keys) > MOST_ROWS:
        return finished(request, Done(back, notices=[f"Choose at most {MOST_ROWS:,} rows at a time."]))
    chosen = listing.load(keys)
    rows = [row for row in chosen if action.applies(row, user)]
    if not rows:
        notice = (
            f"“{action.label}” does not apply to any of those." if chosen else "Tick at least one row first."
        )
        return finished(request, Done(back, notices=[notice]))
    subject = counted(len(rows), *listing.noun)

    @transaction.atomic
    def perform(values: Chosen) -> Done:
        for row in sorted(
            rows, key=lambda row: row.pk
        ):  # in one order, so that two people's locks cannot cross
            action.perform(row, values, user)
        return Done(back, f"“{action.label}” was done for {subject}.")

    # The page that asks names each row, so a row that comes to match meanwhile is not taken.
    form = action.form(request.POST if "confirmed" in request.POST and not takes_all else None)
    if done := form.attempt(perform):
        return finished(request, done)
    context: dict[str, Any] = {
        "title": f"{action.label}: {subject}",
        "action": action,
        "form": form,
        "rows": rows,
        "table": Table(listing, rows[:_ROWS_SHOWN]),
        "not_shown": max(len(rows) - _ROWS_SHOWN, 0),
        "passed_over": len(chosen) - len(rows),
        "back": back,
    }
    return render(request, "admin/lists/confirm.html", admin.site.each_context(request) | context)
