"""Keeping a list short: the kinds with the most members become one entry each."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from typing import TypeVar

T = TypeVar("T")
_FEW = 3
"""A kind with no more members than this is folded only if the list is over 1.5 times too long."""


def folded(
    things: Sequence[T],
    kind_of: Callable[[T], Hashable],
    most: int,
    always: Callable[[T], object] = lambda thing: False,
) -> list[list[T]]:
    """Return the things in groups: the largest kinds as one group each, until about `most` groups remain."""
    kinds: dict[Hashable, list[T]] = defaultdict(list)
    for thing in things:
        kinds[kind_of(thing)].append(thing)
    folded_kinds, length = set(), len(things)
    for key, members in sorted(kinds.items(), key=lambda kind: (not always(kind[1][0]), -len(kind[1]))):
        if always(members[0]) or length > most * (1 if len(members) > _FEW else 1.5):
            folded_kinds.add(key)
            length -= len(members) - 1
    return [
        group
        for key, members in kinds.items()
        for group in ([members] if key in folded_kinds else [[thing] for thing in members])
    ]
