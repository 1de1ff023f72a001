"""Work that a request hands to a worker: each piece is tried a few times, and shows its progress."""

import time
from collections.abc import Callable
from datetime import timedelta
from typing import Any, TypeVar

from django.utils import timezone

from compliance.progress import Progress
from licensing.core.leases import IS_FREE, Claim, attempt, claim_row
from licensing.models.work import Work

W = TypeVar("W", bound=Work)
WAIT_SECONDS = 20
MOST_ATTEMPTS = 3
_KEPT_FOR = timedelta(days=1)
UNFINISHED = (Work.State.WAITING, Work.State.RUNNING)


def forget_old(model: type[Work]) -> None:
    model._default_manager.filter(created_at__lt=timezone.now() - _KEPT_FOR).only("pk").delete()


def has_finished(work: Work, wait_seconds: float = 0) -> bool:
    deadline = time.monotonic() + wait_seconds
    while work.state in UNFINISHED and time.monotonic() < deadline:
        time.sleep(0.25)
        work.refresh_from_db(fields=["state", "percent"])
    return work.state not in UNFINISHED


def do_next(
    model: type[W], do: Callable[[W, Progress], dict[str, Any]], *, one_at_a_time: bool = False
) -> bool:
    """Do the oldest waiting task of a kind, and store the fields that `do` returns.

    Return False if none was waiting.
    """
    unfinished = f"FROM {model._meta.db_table} WHERE state IN ('waiting', 'running')"
    # Ids do not follow the order of commits, so the oldest may appear while a later one is running.
    is_first = f"id = (SELECT min(id) {unfinished}) AND NOT EXISTS (SELECT {unfinished} AND NOT {IS_FREE})"
    is_its_turn = is_first if one_at_a_time else "true"
    next_task = f"""
        SELECT id {unfinished} AND {IS_FREE} AND {is_its_turn}
        ORDER BY id LIMIT 1 FOR NO KEY UPDATE SKIP LOCKED
    """

    def run(claim: Claim) -> None:
        if claim.attempt > MOST_ATTEMPTS:
            ending = {"state": Work.State.FAILED, "attempts": MOST_ATTEMPTS}
        else:
            claim.row.update(state=Work.State.RUNNING)
            ending = {"state": Work.State.DONE, "percent": 100} | do(claim.row.get(), claim.note_progress)
        claim.row.update(lease=None, busy_until=None, **ending)

    return attempt(claim_row(model, next_task, MOST_ATTEMPTS), run)
