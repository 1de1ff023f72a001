"""Loads uploaded reference files in a worker, with progress that the console can show."""

import logging
import tempfile
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PureWindowsPath

from django.db import Error, connection, transaction
from django.db.models import F

from compliance import InputError, Source, read_terrain
from compliance.figures import counted
from compliance.files.problems import unusable
from compliance.files.values.names import parse_name
from licensing.core.database import LockSpace, lock_while_alive, wake_relay
from licensing.core.errors import Refusal
from licensing.core.journal import record_change
from licensing.core.transitions import Action, guard
from licensing.core.values import parsed
from licensing.models import Job, JobChunk, User
from licensing.reference.updates import Progress, load_markets, load_population, load_terrain
from licensing.uls.importer import import_uls

logger = logging.getLogger(__name__)
CHUNK_BYTES = 8 * 2**20
MOST_ATTEMPTS = 3
UNFINISHED = (Job.State.WAITING, Job.State.RUNNING)


@transaction.atomic
def start_job(kind: str, name: str, chunks: Iterable[bytes], *, actor: User) -> Job:
    guard(actor, Action.UPLOAD_REFERENCE, None)
    name = parsed("file", PureWindowsPath(name).name, parse_name)
    if name.startswith(".") or len(name.encode()) > 200:
        raise unusable(None, "Give the file an ordinary name.", field="file")
    job = Job.objects.create(kind=kind, name=name, started_by=actor)
    for chunk in chunks:
        JobChunk.objects.create(job=job, content=chunk)
    record_change(Action.UPLOAD_REFERENCE, None, actor, f"a file was uploaded for loading ({job})")
    wake_relay()
    return job


def run_next_job() -> bool:
    """One job runs at a time, under a session lock that ends with its worker.

    False if there was none to run.
    """
    if not Job.objects.filter(state__in=UNFINISHED).exists():
        return False
    with lock_while_alive(LockSpace.JOB) as is_ours:
        job = Job.objects.filter(state__in=UNFINISHED).last() if is_ours else None
        if job:
            _attempt(job)
        return job is not None


def _attempt(job: Job) -> None:
    row = Job.objects.filter(pk=job.pk)
    row.update(state=Job.State.RUNNING, attempts=F("attempts") + 1)
    state, summary, notes = (
        Job.State.FAILED,
        "The load stopped each time that it was tried. Nothing was saved.",
        list[str](),
    )
    try:
        if job.attempts < MOST_ATTEMPTS:
            with tempfile.TemporaryDirectory() as folder, _reporting(job) as progress:
                path = Path(folder) / job.name
                with path.open("wb") as file:
                    for pk in job.chunks.order_by("id").values_list("id", flat=True):
                        file.write(JobChunk.objects.get(pk=pk).content)
                try:
                    summary, notes = _load(job, path, progress)
                    state = Job.State.DONE
                except (InputError, Refusal) as error:
                    summary, notes = "Nothing was saved.", str(error).replace(f"{folder}/", "").splitlines()
    except Exception:
        logger.exception("Job %s failed.", job.pk)
        return
    row.update(state=state, percent=100, summary=summary, notes=notes)
    job.chunks.all().delete()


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
    with path.open("rb") as file:
        report = import_uls(
            job.name, file, dry_run=job.kind == Job.Kind.ULS_DRY_RUN, actor=job.started_by, progress=progress
        )
    summary = ", ".join(f"{count:,} {name}" for name, count in report.counts.items())
    notes = report.notices + [
        f"{line.call_sign or 'Archive'} ({line.result}): {note}"
        for line in report.records
        for note in line.notes
    ]
    return f"{summary}.{' This was a dry run: nothing was saved.' if report.dry_run else ''}", notes


@contextmanager
def _reporting(job: Job) -> Iterator[Progress]:
    """The load is one transaction, so its progress is written from another thread's connection."""
    finished, percent = threading.Event(), [0]

    def write() -> None:
        while not finished.wait(0.5):
            with suppress(Error):
                Job.objects.filter(pk=job.pk).update(percent=percent[0])
        connection.close()

    def progress(done: int, total: int) -> None:
        percent[0] = min(99, 100 * done // max(total, 1))

    writer = threading.Thread(target=write, daemon=True)
    writer.start()
    try:
        yield progress
    finally:
        finished.set()
        writer.join()
