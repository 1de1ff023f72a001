"""Other people's work at the same time, each in a thread with its own connection to PostgreSQL."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from django.db import connection

from services.web.deadline import bound_queries

PATIENCE_SECONDS = 60


def _connected(work, is_request=True):
    try:
        if is_request:
            bound_queries(connection)
        return work()
    finally:
        connection.close()


def started(work, *, is_request=True):
    """Gives a future. A request has the bounds that the web service sets."""
    pool = ThreadPoolExecutor(1)
    future = pool.submit(_connected, work, is_request)
    pool.shutdown(wait=False)
    return future


def meanwhile(work):
    return started(work).result(PATIENCE_SECONDS)


def at_once(works):
    start = threading.Barrier(len(works))
    futures = [started(lambda work=work: (start.wait(), work())[1]) for work in works]
    return [future.result(PATIENCE_SECONDS) for future in futures]


@contextmanager
def paused(work):
    """Runs `work(pause)`, which stays in its call of `pause` until the block ends."""
    reached, resume = threading.Event(), threading.Event()
    future = started(lambda: work(lambda: (reached.set(), resume.wait(PATIENCE_SECONDS))))
    future.add_done_callback(lambda _: reached.set())
    try:
        assert reached.wait(PATIENCE_SECONDS)
        assert not future.done(), future.result()
        yield future
    finally:
        resume.set()
        future.result(PATIENCE_SECONDS)
