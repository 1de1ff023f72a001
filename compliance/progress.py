"""The callback by which long work reports its progress."""

from collections.abc import Callable

Progress = Callable[[int, int], None]
"""Called with the work done, and the work in all."""


def ignore_progress(done: int, total: int) -> None:
    """Ignore a report of progress."""
