"""What every worker does when woken: take pending work until there is none."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from django.db import Error, close_old_connections, connection

from licensing.operations.health import beat
from services.broker import waker

logger = logging.getLogger(__name__)
SLICE_SECONDS = 2
_BEAT_EVERY_SECONDS = 3
_last_beats: dict[str, float] = {}


def beat_if_due(*parts: str) -> None:
    for part in parts:
        if time.monotonic() - _last_beats.get(part, float("-inf")) > _BEAT_EVERY_SECONDS:
            beat(part)
            _last_beats[part] = time.monotonic()


def drain(part: str, queue: str, take_next: Callable[[], bool]) -> None:
    """Work in short slices, so that a shutdown is prompt; a slice that leaves work sends another wake-up."""
    close_old_connections()
    finished = threading.Event()
    threading.Thread(target=_beat_until, args=(finished, part), daemon=True).start()
    deadline = time.monotonic() + SLICE_SECONDS
    try:
        while take_next():
            if time.monotonic() > deadline:
                waker.wake([queue])
                break
        beat_if_due(part, "broker")
    except Error as error:
        logger.warning("The database cannot be used: %s", error)
        connection.close()
    finally:
        finished.set()


def _beat_until(finished: threading.Event, part: str) -> None:
    while not finished.wait(2 * _BEAT_EVERY_SECONDS):
        with suppress(Error):
            beat(part)
        connection.close()
