"""How long work says how far it has come."""

from collections.abc import Callable

Progress = Callable[[int, int], None]
"""Called with the work done, and the work in all."""


def unwatched(done: int, total: int) -> None:
    """For a caller that shows no progress."""
