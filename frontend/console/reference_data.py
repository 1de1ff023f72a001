"""The console's page of reference data: the choice to fetch it, uploads, and how both are going."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models.functions import Now
from django.http import HttpResponse

from compliance.figures import counted
from compliance.public_data import sources
from compliance.public_data.sources import (
    FILE_SOURCES,
    MARKETS,
    POPULATION,
    STRUCTURES,
    TERRAIN,
    ULS,
    what_is_asked,
)
from compliance.public_data.terrain import addresses_of
from frontend.core.forms import Form
from frontend.core.pages import Done, SignedIn, bound, finished, form_page, is_htmx
from licensing.models import Download, Job, PopulationFile, ReferenceVersion, TerrainTile
from licensing.operations import jobs
from licensing.reference import downloads, progress, updates
from licensing.reference.structures import describe_structures
from licensing.reference.terrain_needs import organisations_over_quota

_MOST_FAILURES_SHOWN = 12
_ADDRESS_AND_CAUSE = re.compile(r"(?:(https://\S+): )?(.*)", re.DOTALL)
_CHOICES = {
    "fetch_public_data": (
        "Public data",
        "Get the public data",
        "The county file and the Census file arrive by themselves, and so does the terrain round every site,"
        " a draft's too.",
        sources.REFERENCE_SOURCES,
    ),
    "follow_uls": (
        "The FCC's licences and structures",
        "Follow the FCC's licences",
        "The FCC's narrowband PCS licences and antenna structures are loaded, and kept current each day.",
        sources.FOLLOWED_SOURCES,
    ),
}


@dataclass(frozen=True)
class Upload:
    kind: str
    title: str
    address: str
    advice: str = ""


_UPLOADS = (
    Upload(Job.Kind.MARKETS, MARKETS.title, MARKETS.address),
    Upload(Job.Kind.POPULATION, POPULATION.title, POPULATION.address),
    Upload(
        Job.Kind.TERRAIN,
        TERRAIN.title,
        f"{TERRAIN.address}1/TIFF/current/n40w106/USGS_1_n40w106.tif",
        "has 39–40° N, 105–106° W: a tile is named for its north-west corner. Any GeoTIFF or .hgt tile"
        " will do, or a zip of them. Zip a GridFloat or BIL file with its .hdr and .prj.",
    ),
    Upload(Job.Kind.ULS, ULS.title, f"{ULS.address}complete/l_market.zip"),
    Upload(Job.Kind.STRUCTURES, STRUCTURES.title, f"{STRUCTURES.address}complete/r_tower.zip"),
)


class UploadForm(Form):
    kind = forms.ChoiceField(choices=Job.Kind.choices)
    file = forms.FileField(error_messages={"required": "Choose a file to upload."})


@dataclass(frozen=True)
class Failure:
    title: str
    addresses: list[str]
    cause: str
    attempts: int
    is_retried: bool
    next_try: datetime | None


def failures(version: ReferenceVersion) -> dict[str, Any]:
    """Return the context of admin/failed_downloads.html. Tiles that share a cause are one line."""
    alike: dict[tuple[str, str], list[tuple[Download, str]]] = {}
    for download in progress.failed_downloads():
        address, cause = _ADDRESS_AND_CAUSE.match(download.last_error).groups("")  # type: ignore[union-attr]
        if download.tile and download.tile not in address:  # it shares another tile's failure to connect
            address = addresses_of(download.tile)[0]
        alike.setdefault((download.source, cause), []).append((download, address))
    chosen = [source.name for source in downloads.chosen_sources(version)]
    lines = []
    for (name, cause), failed in list(alike.items())[:_MOST_FAILURES_SHOWN]:
        first = failed[0][0]
        title = f"Terrain: {counted(len(failed), 'tile')}" if first.tile else FILE_SOURCES[name].title
        is_retried = name in chosen and first.due_at is not None
        next_try = first.busy_until if is_retried and not first.lease else None
        addresses = [address for _, address in failed if address]
        lines.append(Failure(title, addresses, cause, first.attempts, is_retried, next_try))
    over_quota = organisations_over_quota()[:20] if version.fetch_public_data else []
    return {"failed_downloads": lines, "over_quota": over_quota}


def reference_data(request: SignedIn) -> HttpResponse:
    def upload(values: Mapping[str, Any]) -> Done:
        file = values["file"]
        jobs.start_job(values["kind"], file.name, file.chunks(jobs.CHUNK_BYTES), actor=request.user)
        return Done(request.path, "The file is uploaded, and will be loaded in a moment.")

    if "try_again" in request.POST:
        downloads.try_again_now(actor=request.user)
        return finished(request, Done(request.path))
    if (setting := request.POST.get("turn_on") or request.POST.get("turn_off")) in _CHOICES:
        change: dict[str, Any] = {setting: "turn_on" in request.POST}
        updates.set_policy(**change, actor=request.user)
        return finished(request, Done(request.path))
    current = ReferenceVersion.current()
    context = _state_of_loading(current)
    if not is_htmx(request):
        context |= {**admin.site.each_context(request), "title": "Reference data", "uploads": _UPLOADS}
        context["choices"] = [
            {
                "setting": setting,
                "is_on": getattr(current, setting),
                "title": title,
                "button": button,
                "explanation": explanation,
                "what_is_asked": what_is_asked(asked),
            }
            for setting, (title, button, explanation, asked) in _CHOICES.items()
        ]
    template = "admin/jobs.html" if is_htmx(request) else "admin/reference_data.html"
    return form_page(request, bound(UploadForm, request), upload, template, **context)


def _state_of_loading(current: ReferenceVersion) -> dict[str, Any]:
    recent = list(Job.objects.all()[:10])
    census_files = PopulationFile.objects.filter(pk=current.population_file_id or "")
    names = {
        MARKETS.name: current.county_file,
        POPULATION.name: census_files.defer("packed").first(),
        STRUCTURES.name: describe_structures(),
    }
    is_uploading = any(job.state in jobs.UNFINISHED for job in recent)
    return {
        "jobs": recent,
        "is_loading": is_uploading or downloads.chosen_downloads(current).filter(due_at__lte=Now()).exists(),
        "files": [(file, names.get(name) or "") for name, file in progress.file_progress(current).items()],
        "terrain": progress.terrain_progress(),
        "tiles_loaded": TerrainTile.objects.filter(pk__in=current.tiles)
        .order_by("name")
        .values_list("name", flat=True),
        **failures(current),
    }
