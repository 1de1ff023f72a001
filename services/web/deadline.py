"""Bounds a request's time. Gunicorn's own timeout only sees whether a threaded worker is alive."""

import ctypes
import logging
import os
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

import psycopg
from django.conf import settings
from django.db import DEFAULT_DB_ALIAS, connections
from django.http import HttpRequest, HttpResponse

logger = logging.getLogger(__name__)
GRACE_SECONDS = 30
_LOOK_EVERY_SECONDS = 0.5


class OutOfTime(BaseException):
    """Not an Exception, so that no handler on the way takes it for a fault of its own."""


@dataclass
class _Running:
    ends_at: float
    database: Any
    client: socket.socket | None
    is_stopped: bool = False


_running: dict[int, _Running] = {}
_lock = threading.Lock()


def within(seconds: float, request: HttpRequest, view: Callable[[HttpRequest], HttpResponse]) -> HttpResponse:
    """Raises `OutOfTime` in this thread when the time is up, which rolls back what is not yet committed."""
    _start_watching(os.getpid())
    thread, database = threading.get_ident(), connections[DEFAULT_DB_ALIAS]
    running = _Running(time.monotonic() + seconds, database, request.META.get("gunicorn.socket"))
    try:
        try:
            _running[thread] = running
            return view(request)
        finally:
            with _lock:
                del _running[thread]
            if running.is_stopped:  # a clean-up that it struck may have raised something else in its place
                raise OutOfTime
    except OutOfTime:
        # It can strike anywhere, in the lines above too. So nothing of the connection's state is trusted.
        _running.pop(thread, None)
        database.close()
        del connections[DEFAULT_DB_ALIAS]
        raise


def bound_queries(connection: Any, **_: Any) -> None:
    """The server's own limit, which holds even if this process hangs or is killed."""
    with connection.cursor() as cursor:
        cursor.execute(f"SET statement_timeout = {(settings.REQUEST_SECONDS + 1) * 1000}")


@cache
def _start_watching(process_id: int) -> None:
    threading.Thread(target=_watch, daemon=True).start()


def _watch() -> None:
    while True:
        time.sleep(_LOOK_EVERY_SECONDS)
        with _lock:
            for thread, one in list(_running.items()):
                overdue = time.monotonic() - one.ends_at
                if one.is_stopped and overdue > GRACE_SECONDS:
                    logger.critical("A request cannot be stopped, so its process ends.")
                    os._exit(1)  # Gunicorn starts another
                elif not one.is_stopped and overdue > 0:
                    _stop(thread, one)


def _stop(thread: int, one: _Running) -> None:
    """A thread takes an exception only while it runs Python, so end what it may be waiting for as well."""
    one.is_stopped = True
    if raw := one.database.connection:
        with suppress(psycopg.Error):
            raw.cancel_safe(timeout=2)
    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), ctypes.py_object(OutOfTime))
    if one.client:
        with suppress(OSError):
            one.client.shutdown(socket.SHUT_RD)
