"""One search across licences, applications, organisations, people and stations."""

from django.contrib import admin
from django.http import HttpResponse
from django.shortcuts import render

from frontend.console.lists.listing import Related
from frontend.console.lists.selection import Panel
from frontend.core.pages import SignedIn
from licensing.core.database import repeatable_read
from licensing.models import Organisation, User

_SHOWN = 10
_LONGEST = 200


@repeatable_read()
def search(request: SignedIn) -> HttpResponse:
    text = " ".join(request.GET.get("q", "").split())[:_LONGEST]
    context = {**admin.site.each_context(request), "title": "Search", "text": text}
    if text:
        names = ("licences", "applications", "stations")
        panels = (Panel.of(Related(name, {"q": text}), request.user, _SHOWN) for name in names)
        context["panels"] = {panel.table.listing.name: panel for panel in panels if panel.count}
        for name, model in (("organisations", Organisation), ("people", User)):
            table = admin.site.get_model_admin(model)
            found, _ = table.get_search_results(request, table.get_queryset(request), text)
            context |= {name: list(found[:_SHOWN]), f"more_{name}": found[_SHOWN:].exists()}
    return render(request, "admin/search.html", context)
