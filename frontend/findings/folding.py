"""Keeping a list short: the kinds with the most members become one entry each."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from typing import TypeVar

T = TypeVar("T")
_FEW = 3
"""A kind with so few is folded only when room is very short."""


def folded(
    things: Sequence[T],
    kind_of: Callable[[T], Hashable],
    most: int,
    always: Callable[[T], object] = lambda one: False,
) -> list[list[T]]:
    kinds: dict[Hashable, list[T]] = defaultdict(list)
    for one in things:
        kinds[kind_of(one)].append(one)
    together, length = set(), len(things)
    for key, some in sorted(kinds.items(), key=lambda kind: (not always(kind[1][0]), -len(kind[1]))):
        if always(some[0]) or length > most * (1 if len(some) > _FEW else 1.5):
            together.add(key)
            length -= len(some) - 1
    return [
        group
        for key, some in kinds.items()
        for group in ([some] if key in together else [[one] for one in some])
    ]
