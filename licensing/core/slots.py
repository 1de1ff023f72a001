"""Bounds how many slow requests of people who are not signed in are answered at once, over all processes.

A slot is a session lock in PostgreSQL, so a process that dies gives its slots back.
"""

import threading
from typing import Any

from django.conf import settings
from django.core.signals import request_finished
from django.db import Error, connection
from django.dispatch import receiver
from django.http import HttpRequest

from licensing.core.database import LockSpace, run_sql
from licensing.core.errors import TooManyRequests
from licensing.models import Showing

MOST_STATIONS_WITHOUT_A_SLOT = 2_000
_RETRY_SECONDS = 5
_KINDS = {
    "downloads": (LockSpace.ANONYMOUS_DOWNLOADS, "Try again in a few seconds, or sign in."),
    "mails": (LockSpace.ANONYMOUS_MAILS, "Nothing was sent. Try again in a few seconds."),
}
_this_thread = threading.local()


def take_slot(request: HttpRequest, kind: str = "downloads") -> None:
    """Hold a slot until the last byte of an anonymous request's answer is sent, or raise TooManyRequests."""
    if request.user.is_authenticated or getattr(_this_thread, "slot", None):
        return
    space, advice = _KINDS[kind]
    for number in range(settings.ANONYMOUS_AT_ONCE[kind]):
        if run_sql("SELECT pg_try_advisory_lock(%s, %s)", [int(space), number]) == [(True,)]:
            _this_thread.slot = [int(space), number]
            return
    raise TooManyRequests(f"Too many visitors are asking for this at once. {advice}", _RETRY_SECONDS)


def take_slot_if_large(request: HttpRequest, *showings: Showing) -> None:
    """Take a slot if the answer needs every station of a long list."""
    if any(showing.station_count > MOST_STATIONS_WITHOUT_A_SLOT for showing in showings):
        take_slot(request)


@receiver(request_finished)
def _give_back(**_: Any) -> None:
    if slot := vars(_this_thread).pop("slot", None):
        try:
            run_sql("SELECT pg_advisory_unlock(%s, %s)", slot)
        except Error:
            connection.close()  # which frees it too
