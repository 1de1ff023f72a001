"""The names in a finding's sentences, which stay as they are when its figures change units."""

from collections.abc import Iterator, Mapping
from typing import Any

from compliance.units import has_a_length

_SENTENCES = frozenset({"message", "remedy", "lapsed"})


def names_in(value: Any) -> Iterator[str]:
    """Yield each text in a finding's JSON form that looks like a length, apart from its own sentences."""
    if isinstance(value, str):
        if has_a_length(value):
            yield value
    elif isinstance(value, Mapping):
        for key, inner in value.items():
            if key not in _SENTENCES:
                yield from names_in(inner)
    elif isinstance(value, list | tuple):
        for inner in value:
            yield from names_in(inner)
