import gc
import time
from typing import Any

from celery import signals
from django.db import close_old_connections

from compliance.geography import outlines
from frontend.documents.makers import MAKERS
from licensing.checking.checker import check_next
from licensing.checking.queue import Lane
from licensing.licences.calendar.daily import advance_calendar
from licensing.operations.fetching import keep_public_data
from licensing.operations.jobs import run_next_job
from licensing.records.exports import make_next_export
from licensing.stations.uploads import read_next_upload
from services.broker import BULK, CHECKS, TASK_OF_QUEUE, app
from services.draining import drain

_LOOK_FOR_DOWNLOADS_EVERY_SECONDS = 1
_found_no_download_at = float("-inf")


@signals.worker_init.connect
def load_before_forking(**_: Any) -> None:
    """Load the outlines before the pool forks, so that its processes share one copy."""
    outlines.counties()
    outlines.bordering_countries()
    gc.freeze()


@app.task(name=TASK_OF_QUEUE[CHECKS], time_limit=600)
def check_waiting() -> None:
    drain("checker", CHECKS, lambda: check_next(Lane.PROMPT))


@app.task(name=TASK_OF_QUEUE[BULK], time_limit=3600)
def check_in_bulk() -> None:
    drain("bulk-checker", BULK, _do_next_in_bulk)


def _do_next_in_bulk() -> bool:
    if read_next_upload() or make_next_export(MAKERS) or run_next_job():
        return True
    # Downloads and checks take turns, so that a long queue of either does not hold up the other.
    return any([check_next(Lane.BULK), _keep_public_data_if_due()])


def _keep_public_data_if_due() -> bool:
    global _found_no_download_at
    if time.monotonic() - _found_no_download_at < _LOOK_FOR_DOWNLOADS_EVERY_SECONDS:
        return False
    if not (is_busy := keep_public_data()):
        _found_no_download_at = time.monotonic()
    return is_busy


@app.task(name="turn_calendar", time_limit=600)
def turn_calendar() -> None:
    close_old_connections()
    advance_calendar()
