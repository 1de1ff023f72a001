"""Does the downloads that are due, one at a time, and pauses ever longer after a failure."""

import logging
import time
from collections.abc import Callable
from datetime import timedelta
from functools import partial

from django.db import Error, transaction
from django.db.models import Case, F, Q, When
from django.db.models.functions import Now
from django.utils import timezone

from compliance import InputError
from compliance.progress import Progress, ignore_progress
from compliance.public_data.client import Client, Unreachable
from compliance.public_data.sources import (
    FOLLOWED_SOURCES,
    MARKETS,
    POPULATION,
    STRUCTURES,
    TERRAIN,
    ULS,
    PublicSource,
)
from licensing.core.database import LockSpace, lock_until_commit
from licensing.core.errors import Refusal
from licensing.core.leases import IS_FREE, Claim, claim_row, give_back, renewing
from licensing.models import Download, ReferenceVersion, TerrainPiece
from licensing.operations.following import fetch_licences, fetch_structures
from licensing.reference import updates
from licensing.reference.downloads import chosen_downloads, chosen_sources
from licensing.reference.fetched_terrain import fetch_tile
from licensing.reference.terrain_needs import queue_needed_terrain

logger = logging.getLogger(__name__)
FIRST_PAUSE, LONGEST_PAUSE = timedelta(seconds=5), timedelta(hours=6)
FOLLOW_EVERY = timedelta(hours=6)
ADOPT_EVERY = timedelta(seconds=15)
"""Terrain is put in force in batches, since each batch has the records on it checked again."""
_NEVER_GIVEN_UP = 2**30
_WORKER_STOPPED = "The worker stopped during the download."

Fetcher = Callable[[Client, Download, Progress], str]
"""Fetches and loads a source, and returns a summary. It raises InputError if an answer cannot be used."""


def _fetch_markets(client: Client, download: Download, progress: Progress) -> str:
    is_new = updates.load_markets(client.source(MARKETS.address, progress), actor=None)
    return "The county file is loaded." if is_new else "That county file was already loaded."


def _fetch_population(client: Client, download: Download, progress: Progress) -> str:
    is_new = updates.load_population(client.source(POPULATION.address, progress), actor=None)
    return "The Census file is loaded." if is_new else "That Census file was already loaded."


FETCHERS: dict[str, Fetcher] = {
    MARKETS.name: _fetch_markets,
    POPULATION.name: _fetch_population,
    TERRAIN.name: fetch_tile,
    ULS.name: fetch_licences,
    STRUCTURES.name: fetch_structures,
}


def pause_after(attempts: int) -> timedelta:
    return min(FIRST_PAUSE * 2 ** min(attempts - 1, 20), LONGEST_PAUSE)


def keep_public_data() -> bool:
    """Queue the terrain that records lack, do one download, and adopt what came. Return False if idle."""
    has_queued, has_fetched = queue_needed_terrain(), fetch_next()
    version = ReferenceVersion.current()
    if (
        oldest := TerrainPiece.objects.filter(pk__gt=version.last_piece)
        .defer("samples")
        .order_by("id")
        .first()
    ):
        coming = chosen_downloads(version).filter(source=TERRAIN.name, due_at__isnull=False, last_error="")
        if timezone.now() - oldest.stored_at > ADOPT_EVERY or not coming.exists():
            updates.adopt_fetched_terrain()
    return has_queued or has_fetched


def fetch_next() -> bool:
    """Do the next download that is due and that the policy allows. Return False if none can start."""
    names = ", ".join(f"'{source.name}'" for source in chosen_sources(ReferenceVersion.current()))
    if not names:
        return False
    _note_stopped_workers()
    # One at a time, so that a slow server never holds every bulk worker.
    next_download = f"""
        SELECT id FROM licensing_download WHERE {IS_FREE} AND id = (
            SELECT id FROM licensing_download
            WHERE source IN ({names}) AND due_at <= statement_timestamp() AND {IS_FREE}
            ORDER BY attempts, due_at, id LIMIT 1
        ) AND NOT EXISTS (SELECT FROM licensing_download WHERE lease IS NOT NULL AND NOT {IS_FREE})
        FOR NO KEY UPDATE SKIP LOCKED
    """
    claim = claim_row(Download, next_download, _NEVER_GIVEN_UP)
    if claim is None:
        return False
    try:
        _run(claim, ignore_progress)
    except (InputError, Refusal) as error:
        logger.warning("A download failed on attempt %s: %s", claim.attempt, error)
    except Exception:
        logger.exception("Download %s failed on attempt %s.", claim.pk, claim.attempt)
    return True


def fetch_now(source: PublicSource, progress: Progress = ignore_progress) -> str:
    """Fetch a source whatever the policy, after any worker that is fetching it, and return the summary."""
    download, _ = Download.objects.get_or_create(source=source.name, tile="")
    this_one = f"""
        SELECT id FROM licensing_download WHERE id = {download.pk:d} AND (lease IS NULL OR {IS_FREE})
        FOR NO KEY UPDATE SKIP LOCKED
    """
    while not (claim := claim_row(Download, this_one, _NEVER_GIVEN_UP)):
        time.sleep(0.5)
    return _run(claim, progress)


def _run(claim: Claim, progress: Progress) -> str:
    """Do the claimed download, and store how it went. A failure is raised too."""
    download = claim.row.get()
    claim.row.update(percent=0)
    try:
        with renewing(claim), Client() as client:
            summary = FETCHERS[download.source](client, download, partial(_tell_both, claim, progress))
    except BaseException as error:
        _note_failure(claim, download, error)
        raise
    is_followed = download.source in [source.name for source in FOLLOWED_SOURCES]
    next_due = timezone.now() + FOLLOW_EVERY if is_followed else None
    claim.row.update(
        lease=None,
        busy_until=None,
        attempts=0,
        last_error="",
        percent=100,
        summary=summary,
        finished_at=Now(),
        # More cells may have been asked for meanwhile.
        due_at=Case(When(~Q(cells=download.cells), then=F("due_at")), default=next_due),
    )
    return summary


def _tell_both(claim: Claim, progress: Progress, done: int, total: int) -> None:
    claim.note_progress(done, total)
    progress(done, total)


@transaction.atomic
def _note_failure(claim: Claim, download: Download, error: BaseException) -> None:
    cause, pause = _cause_of(error), pause_after(claim.attempt)
    lock_until_commit(LockSpace.DOWNLOADS)  # as does all that changes several rows
    give_back(claim, cause, pause)
    if isinstance(error, Unreachable):  # the server's other tiles would each wait to fail in the same way
        others = Download.objects.filter(source=download.source, lease=None).exclude(due_at=None)
        others.update(busy_until=Now() + pause, last_error=cause, attempts=claim.attempt)


def _cause_of(error: BaseException) -> str:
    if isinstance(error, InputError | Refusal):
        return "\n".join(str(error).replace("\0", "").splitlines()[:5])
    if isinstance(error, OSError):
        return f"The download cannot be saved: {error.strerror}."
    if isinstance(error, Error):
        return f"The database did not take it: {str(error).partition(chr(10))[0]}"
    if isinstance(error, Exception):
        return f"The download ended in an unexpected {type(error).__name__}. The log has the details."
    return _WORKER_STOPPED


def _note_stopped_workers() -> None:
    """Count a lapsed lease as a failure, so that a download which kills its worker is paused too."""
    lapsed = Download.objects.filter(lease__isnull=False, busy_until__lte=Now())
    for pk, attempts in lapsed.values_list("pk", "attempts"):
        pause = pause_after(max(attempts, 1))
        lapsed.filter(pk=pk).update(lease=None, busy_until=Now() + pause, last_error=_WORKER_STOPPED)
