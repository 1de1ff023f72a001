"""Shares a long computation among the machine's processors."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from multiprocessing.connection import wait
from typing import Any, TypeVar

Result = TypeVar("Result")
MOST_PROCESSES = 4
_work: Callable[[int], Any]


def in_order(work: Callable[[int], Result], count: int, *, is_long: bool) -> Iterator[Result]:
    """Yield `work(0)` to `work(count - 1)`, in forks if it is long, so that only results are copied."""
    # Forking is safe with the system's libraries only on Linux.
    processes = min(len(os.sched_getaffinity(0)), count, MOST_PROCESSES) if sys.platform == "linux" else 1
    if processes < 2 or not is_long:
        yield from map(work, range(count))
        return
    sys.stdout.flush()
    gc.freeze()
    with ProcessPoolExecutor(processes, multiprocessing.get_context("fork"), _begin, (work,)) as pool:
        pending: deque[Future[Result]] = deque()
        for index in range(count):
            pending.append(pool.submit(_do, index))
            if len(pending) > 4 * processes:  # a slow reader must not fill the memory
                yield pending.popleft().result()
        yield from (future.result() for future in pending)


def _begin(work: Callable[[int], Any]) -> None:
    global _work
    _work = work
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent
    wait([parent.sentinel])
    os._exit(1)


def _do(index: int) -> Any:
    return _work(index)
