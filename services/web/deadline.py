"""Bounds a request's time, by PostgreSQL's timeout, a check before each query, and Gunicorn's timeout."""

import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from django.conf import settings
from django.db import connection
from django.http import HttpRequest, HttpResponse
from gunicorn.workers.gthread import ThreadWorker

_deadlines: dict[int, float] = {}
"""The deadline of each request that this process is answering, by its thread's id."""
_answering = threading.local()
_MOST_DISCARDED_BYTES, _DISCARD_SECONDS = 64 * 1024, 1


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
        self._unread = int(environ.get("CONTENT_LENGTH") or 0)
        self._spoils_connection = "HTTP_TRANSFER_ENCODING" in environ  # such a body is never read

    def read(self, size: int) -> bytes:
        return self._in_time(self._body.read, size, _deadlines.get(threading.get_ident(), 0))

    def readline(self, size: int) -> bytes:
        return self._in_time(self._body.readline, size, _deadlines.get(threading.get_ident(), 0))

    def finish(self) -> None:
        """Discard a short unread body, or else have the answer say that the connection closes.

        Left to itself, Gunicorn says keep-alive first, and closes when it cannot reach the body's end.
        """
        if 0 < self._unread <= _MOST_DISCARDED_BYTES and not self._spoils_connection:
            with suppress(OSError):
                self._in_time(self._body.read, self._unread, time.monotonic() + _DISCARD_SECONDS)
        if (self._unread or self._spoils_connection) and hasattr(_answering, "request"):
            _answering.request.force_close()

    def _in_time(self, read: Callable[[int], bytes], size: int, deadline: float) -> bytes:
        timer = threading.Timer(deadline - time.monotonic(), self._cut_off)
        timer.start()
        try:
            content = read(size)
        finally:
            timer.cancel()
        self._unread -= len(content)
        return content

    def _cut_off(self) -> None:
        self._spoils_connection = True
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_RD)


def note_request(worker: Any, request: Any) -> None:
    """Keep Gunicorn's request for `TimedBody.finish`. Gunicorn drops a Connection header that we set."""
    _answering.request = request


def bound_queries(connection: Any, **_: Any) -> None:
    """Have PostgreSQL end a long wait for a lock, and any statement that outlasts a request.

    That holds even if this process hangs or is killed. Workers and commands have no such bounds.
    """
    with connection.cursor() as cursor:
        cursor.execute(f"SET statement_timeout = {(settings.REQUEST_SECONDS + 1) * 1000}")
        cursor.execute(f"SET lock_timeout = {max(round(settings.LOCK_WAIT_SECONDS * 1000), 1)}")


class Worker(ThreadWorker):
    """Sends Gunicorn no sign of life while a request is overdue, so that its timeout covers requests too."""

    def notify(self) -> None:
        if all(time.monotonic() < deadline for deadline in list(_deadlines.values())):
            super().notify()
