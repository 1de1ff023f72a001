import gc
from typing import Any

from celery import signals
from django.db import close_old_connections

from compliance.geography import outlines
from frontend.documents.makers import MAKERS
from licensing.checking.checker import check_next
from licensing.checking.queue import Lane
from licensing.licences.calendar.daily import advance_calendar
from licensing.operations.fetching import fetch_next
from licensing.operations.jobs import run_next_job
from licensing.records.exports import make_next_export
from licensing.stations.uploads import read_next_upload
from services.broker import BULK, CHECKS, TASK_OF_QUEUE, app
from services.draining import drain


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
    drain(
        "bulk-checker",
        BULK,
        lambda: (
            read_next_upload()
            or make_next_export(MAKERS)
            or run_next_job()
            or fetch_next()
            or check_next(Lane.BULK)
        ),
    )


@app.task(name="turn_calendar", time_limit=600)
def turn_calendar() -> None:
    close_old_connections()
    advance_calendar()
