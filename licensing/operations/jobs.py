"""Loads uploaded reference files in a worker, with progress that the console can show."""

import tempfile
from collections.abc import Iterable
from pathlib import Path, PureWindowsPath
from typing import Any

from django.db import transaction

from compliance import InputError, Source, read_terrain
from compliance.figures import counted
from compliance.files.problems import unusable
from compliance.files.reference.structure_file import read_structure_file
from compliance.files.values.names import parse_name
from licensing.core.actions import Action
from licensing.core.background import UNFINISHED, do_next
from licensing.core.database import run_prepared, wake_relay
from licensing.core.errors import Refusal
from licensing.core.journal import record_change
from licensing.core.transitions import guard
from licensing.core.values import parsed
from licensing.models import Job, JobChunk, User
from licensing.reference.structures import load_structures
from licensing.reference.updates import Progress, load_markets, load_population, load_terrain
from licensing.uls.held import import_held
from licensing.uls.importer import import_uls

CHUNK_BYTES = 8 * 2**20
_CHUNK = "SELECT content FROM licensing_jobchunk WHERE id = %s"
_GAVE_UP = "The load stopped each time that it was tried. Nothing was saved."


@transaction.atomic
def start_job(kind: str, name: str, chunks: Iterable[bytes], *, actor: User) -> Job:
    guard(actor, Action.UPLOAD_REFERENCE, None)
    name = parsed("file", PureWindowsPath(name).name, parse_name)
    if name.startswith(".") or len(name.encode()) > 200:
        raise unusable(None, "Give the file an ordinary name.", field="file")
    job = Job.objects.create(kind=kind, name=name, started_by=actor)
    for chunk in chunks:
        run_prepared("INSERT INTO licensing_jobchunk (job_id, content) VALUES (%s, %s)", [job.pk, chunk])
    record_change(Action.UPLOAD_REFERENCE, None, actor, f"a file was uploaded for loading ({job})")
    wake_relay()
    return job


def run_next_job() -> bool:
    """Run the oldest unfinished job, unless it is running. Return False if there was none to run."""
    if not do_next(Job, _run, one_at_a_time=True):
        return False
    Job.objects.filter(state=Job.State.FAILED, summary="").update(percent=100, summary=_GAVE_UP)
    JobChunk.objects.exclude(job__state__in=UNFINISHED).only("pk").delete()
    return True


def _run(job: Job, progress: Progress) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / job.name
        with path.open("wb") as file:
            for pk in job.chunks.order_by("id").values_list("id", flat=True):
                [(content,)] = run_prepared(_CHUNK, [pk], binary=True)
                file.write(content)
        try:
            summary, notes = _load(job, path, progress)
        except (InputError, Refusal) as error:
            notes = str(error).replace(f"{folder}/", "").splitlines()
            return {"state": Job.State.FAILED, "summary": "Nothing was saved.", "notes": notes}
    return {"summary": summary, "notes": notes}


def _load(job: Job, path: Path, progress: Progress) -> tuple[str, list[str]]:
    if job.kind == Job.Kind.MARKETS:
        is_new = load_markets(Source.open(path), actor=job.started_by)
        return "The county file is loaded." if is_new else "That county file was already loaded.", []
    if job.kind == Job.Kind.POPULATION:
        is_new = load_population(Source.open(path), actor=job.started_by)
        return "The Census file is loaded." if is_new else "That Census file was already loaded.", []
    if job.kind == Job.Kind.TERRAIN:
        terrain = read_terrain(path)
        new = load_terrain(terrain, actor=job.started_by, progress=progress)
        return f"{counted(new, 'new tile')} loaded.", terrain.notices
    if job.kind == Job.Kind.STRUCTURES:
        return load_structures(read_structure_file(path), actor=job.started_by), []
    if job.started_by is None:  # the registry's own job has no file
        report = import_held()
        return report.summary, report.notes
    with path.open("rb") as file:
        report = import_uls(
            job.name, file, dry_run=job.kind == Job.Kind.ULS_DRY_RUN, actor=job.started_by, progress=progress
        )
    return report.summary, report.notes
