"""What an application would change: the head of its page, and the whole list."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import render

from frontend.views.pages import SignedIn, opened_record, page_of, signed_in
from licensing.comparison import changes_of
from licensing.errors import NotFound
from licensing.models import Application

_SHOWN = 10


def changes_panel(application: Application) -> dict[str, Any]:
    """Nothing for a first filing, in which everything is new."""
    delta = changes_of(application)
    if delta.against is None and not delta.heading:
        return {}
    added = delta.added if delta.against else []
    others = [*delta.heading, *(change for one in delta.changed for change in one.changes)]
    lists: dict[str, list[Any]] = {"added": added, "removed": delta.removed, "others": others}
    return {
        "delta": delta,
        "delta_shown": {name: rows[:_SHOWN] for name, rows in lists.items()},
        "delta_is_cut": any(len(rows) > _SHOWN for rows in lists.values()),
    }


@signed_in
def all_changes(request: SignedIn, record_id: int) -> HttpResponse:
    application = opened_record(request, record_id)
    if not isinstance(application, Application):
        raise NotFound("Only an application changes anything.")
    delta = changes_of(application)
    context = {"record": application, "delta": delta, "page": page_of(request, delta.rows)}
    return render(request, "record/changes.html", context)
