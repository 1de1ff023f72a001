"""One id that follows a change from its request to its event, its check run and the log lines of each."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_current: ContextVar[str] = ContextVar("trace_id", default="")


def trace_id() -> str:
    return _current.get()


def new_trace_id() -> str:
    return uuid.uuid4().hex


@contextmanager
def traced(identifier: str) -> Iterator[None]:
    token = _current.set(identifier)
    try:
        yield
    finally:
        _current.reset(token)
