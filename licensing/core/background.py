"""Work that a request hands to a worker: each piece is tried a few times, and shows its progress."""

import logging
import time
from collections.abc import Callable
from datetime import timedelta
from typing import Any, TypeVar

from django.db.models import F
from django.utils import timezone

from compliance.progress import Progress
from licensing.core.database import LockSpace, lock_while_alive
from licensing.models import Job
from licensing.models.work import Work

logger = logging.getLogger(__name__)
W = TypeVar("W", bound=Work)
WAIT_SECONDS = 20
MOST_ATTEMPTS = 3
_KEPT_FOR = timedelta(days=1)
_UNFINISHED = (Job.State.WAITING, Job.State.RUNNING)


def forget_old(model: type[Work]) -> None:
    model._default_manager.filter(created_at__lt=timezone.now() - _KEPT_FOR).only("pk").delete()


def has_finished(work: Work, wait_seconds: float = 0) -> bool:
    deadline = time.monotonic() + wait_seconds
    while work.state in _UNFINISHED and time.monotonic() < deadline:
        time.sleep(0.25)
        work.refresh_from_db(fields=["state", "percent"])
    return work.state not in _UNFINISHED


def do_next(model: type[W], space: LockSpace, do: Callable[[W, Progress], dict[str, Any]]) -> bool:
    """False if none was waiting. `do` gives the fields to store."""
    unfinished = model._default_manager.filter(state__in=_UNFINISHED)
    for pk in unfinished.order_by("id").values_list("pk", flat=True):
        with lock_while_alive(space, pk) as is_ours:
            if is_ours and (work := unfinished.filter(pk=pk).first()):
                _attempt(work, do)
                return True
    return False


def _attempt(work: W, do: Callable[[W, Progress], dict[str, Any]]) -> None:
    row = type(work)._default_manager.filter(pk=work.pk)
    if work.attempts >= MOST_ATTEMPTS:
        row.update(state=Job.State.FAILED)
        return
    row.update(state=Job.State.RUNNING, attempts=F("attempts") + 1)

    def progress(done: int, total: int) -> None:
        if (percent := min(99, 100 * done // max(total, 1))) > work.percent:
            work.percent = percent
            row.update(percent=percent)

    try:
        results = do(work, progress)
    except Exception:
        logger.exception("A worker could not finish %s.", work)
    else:
        row.update(state=Job.State.DONE, percent=100, **results)
