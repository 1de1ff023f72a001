import logging
import signal
import time

import psycopg
from django.db import Error, connection

from licensing.checking.relay import relay_next
from licensing.core.database import WAKE_UP_CHANNEL
from licensing.models import Event
from services.broker import NOTICES, TASK_OF_QUEUE, waker
from services.draining import beat_if_due

logger = logging.getLogger(__name__)
POLL_SECONDS = 1
WAKE_ALL_EVERY_SECONDS = 3
MOST_WAKE_UPS = 8
_RECORDS_FOR_A_WAKE_UP = 3  # a worker that is awake takes record after record
_EVENTS_BETWEEN_CHORES = 50


def run_forever() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # every step is a transaction, so it can stop anywhere
    while True:
        try:
            _listen()
        except (Error, psycopg.Error) as error:
            logger.warning("The database cannot be used: %s", error)
            connection.close()
            time.sleep(POLL_SECONDS)


def _listen() -> None:
    """Relay events as they come. A notification is only a hint; the poll finds whatever was missed."""
    parameters = connection.get_connection_params()
    with psycopg.connect(**parameters, autocommit=True) as listener:
        listener.execute(f"LISTEN {WAKE_UP_CHANNEL}")
        woke_all = float("-inf")
        while True:
            is_busy = _relay_some()
            if Event.objects.filter(awaits_notifier=True).exists():
                waker.wake([NOTICES])
            beat_if_due("relay")
            # Idle workers answer with a heartbeat, which tells a dead worker from a dead scheduler.
            if time.monotonic() - woke_all > WAKE_ALL_EVERY_SECONDS:
                woke_all = time.monotonic()
                if waker.wake(TASK_OF_QUEUE):
                    beat_if_due("broker")
            list(listener.notifies(timeout=0 if is_busy else POLL_SECONDS, stop_after=1))


def _relay_some() -> bool:
    """Relay a batch of events. Return True if more may be waiting."""
    for _ in range(_EVENTS_BETWEEN_CHORES):
        waiting = relay_next()
        if waiting is None:
            return False
        waker.wake(lane.value for lane, count in waiting.items() for _ in range(_wake_ups(count)))
    return True


def _wake_ups(records: int) -> int:
    return min(records, MOST_WAKE_UPS, max(2, records // _RECORDS_FOR_A_WAKE_UP))
