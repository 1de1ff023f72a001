"""Bounds a request's time, by PostgreSQL's timeout, a check before each query, and Gunicorn's timeout."""

import socket
import threading
import time
from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.db import connection
from django.http import HttpRequest, HttpResponse
from gunicorn.workers.gthread import ThreadWorker

_deadlines: dict[int, float] = {}
"""The deadline of each request that this process is answering, by its thread's id."""


class OutOfTime(BaseException):
    """A request passed its deadline. Not an Exception, so that no handler on the way catches it."""


def within(seconds: float, request: HttpRequest, view: Callable[[HttpRequest], HttpResponse]) -> HttpResponse:
    """Call the view. Its first query after the deadline raises `OutOfTime`, which rolls its changes back."""
    deadline, is_stopped = time.monotonic() + seconds, False

    def unless_overdue(execute: Callable[..., Any], *arguments: Any) -> Any:
        nonlocal is_stopped
        if time.monotonic() > deadline and not is_stopped:  # once, so that the rollback can run
            is_stopped = True
            raise OutOfTime
        return execute(*arguments)

    _deadlines[threading.get_ident()] = deadline
    try:
        with connection.execute_wrapper(unless_overdue):
            response = view(request)
    finally:
        del _deadlines[threading.get_ident()]
    if response.status_code >= 400 and time.monotonic() > deadline:  # as when its body was cut off
        raise OutOfTime
    return response


class TimedBody:
    """Stands in for `wsgi.input`, so that the wait for a slow body ends at the request's deadline."""

    def __init__(self, environ: dict[str, Any]) -> None:
        self._body, self._socket = environ["wsgi.input"], environ["gunicorn.socket"]

    def read(self, size: int) -> bytes:
        return self._in_time(self._body.read, size)

    def readline(self, size: int) -> bytes:
        return self._in_time(self._body.readline, size)

    def _in_time(self, read: Callable[[int], bytes], size: int) -> bytes:
        seconds_left = _deadlines.get(threading.get_ident(), 0) - time.monotonic()
        timer = threading.Timer(seconds_left, self._socket.shutdown, [socket.SHUT_RD])
        timer.start()
        try:
            return read(size)
        finally:
            timer.cancel()


def bound_queries(connection: Any, **_: Any) -> None:
    """Have PostgreSQL end any statement that outlasts a request, even if this process hangs or is killed."""
    with connection.cursor() as cursor:
        cursor.execute(f"SET statement_timeout = {(settings.REQUEST_SECONDS + 1) * 1000}")


class Worker(ThreadWorker):
    """Sends Gunicorn no sign of life while a request is overdue, so that its timeout covers requests too."""

    def notify(self) -> None:
        if all(time.monotonic() < deadline for deadline in list(_deadlines.values())):
            super().notify()
