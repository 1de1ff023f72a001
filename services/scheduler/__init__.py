"""Celery beat: turns the calendar, and sweeps for work whose wake-up was lost or whose worker died."""

import logging

from celery.beat import Scheduler
from django.db import Error, connection

from services.broker import CHECKS, STALE_AFTER_SECONDS, TASK_OF_QUEUE
from services.draining import beat_if_due

logger = logging.getLogger(__name__)
SWEEP_EVERY_SECONDS, CALENDAR_EVERY_SECONDS = 4, 10


def _every(seconds: int, task: str, queue: str) -> dict[str, object]:
    return {"task": task, "schedule": seconds, "options": {"queue": queue, "expires": STALE_AFTER_SECONDS}}


class Clock(Scheduler):
    """A scheduler that keeps no file, since every task that it sends is safe to repeat."""

    max_interval = 2

    def setup_schedule(self) -> None:
        sweeps = {
            f"sweep {queue}": _every(SWEEP_EVERY_SECONDS, task, queue)
            for queue, task in TASK_OF_QUEUE.items()
        }
        self.merge_inplace({**sweeps, "calendar": _every(CALENDAR_EVERY_SECONDS, "turn_calendar", CHECKS)})

    @property
    def producer(self) -> None:
        """Return None, to use the application's producer, which fails fast. Beat's own would block."""
        return None

    def tick(self) -> float:
        try:
            beat_if_due("scheduler")
        except Error as error:
            logger.warning("The database cannot be used: %s", error)
            connection.close()
        return super().tick()
