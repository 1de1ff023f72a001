"""The page that shows public data arriving, or lets a person ask for it."""

from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache

from compliance.public_data.sources import MARKETS, POPULATION, REFERENCE_SOURCES, what_is_asked
from frontend.core.pages import Done, SignedIn, finished, is_htmx, opened_record, signed_in
from licensing.models import Record, ReferenceVersion
from licensing.reference.downloads import ask_for_public_data, has_asked
from licensing.reference.progress import file_progress, terrain_progress


@never_cache
@signed_in
def public_data(request: SignedIn) -> HttpResponse:
    if request.user.is_administrator:
        return redirect("admin:reference-data")
    if request.method == "POST":
        ask_for_public_data(actor=request.user)
        return finished(request, Done(request.path))
    version = ReferenceVersion.current()
    files = file_progress(version)
    context = {
        "current": version,
        "files": [files[MARKETS.name], files[POPULATION.name]],
        # Only their own, since the tiles of another's draft would tell where its sites are.
        "terrain": terrain_progress(Record.objects.filter(organisation__in=list(request.user.roles))),
    }
    if is_htmx(request):
        return render(request, "reference/progress.html", context)
    context |= {"has_asked": has_asked(request.user), "what_is_asked": what_is_asked(REFERENCE_SOURCES)}
    return render(request, "reference/public_data.html", context)


@never_cache
@signed_in
def terrain_of_record(request: SignedIn, record_id: int) -> HttpResponse:
    """Return the progress of a record's terrain, for a finding that waits for it."""
    record = Record.objects.filter(pk=opened_record(request, record_id).pk)
    return render(request, "reference/terrain_bar.html", {"terrain": terrain_progress(record)})
