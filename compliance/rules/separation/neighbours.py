"""The ground of a separation decision: each neighbouring station that is too close, at its position.

Two networks can have millions of close pairs. So the neighbour's sites are kept once, and a station's
own position tells which of them were too close to it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from compliance.arrays import Bools, Floats
from compliance.figures import listed, number
from compliance.filings.decisions import Facts
from compliance.filings.stations import Key
from compliance.geography.earth import fcc_distance_km
from compliance.judging.rule import Ground

Position = tuple[float, float]
_MOST_NAMED = 3


@dataclass(frozen=True)
class Neighbours:
    """One record's base stations in one segment, and the distance to keep from them."""

    segment: int
    limit_km: float
    sites: tuple[tuple[Key, str, float, float], ...]
    """The key, name, latitude and longitude of each."""

    def __hash__(self) -> int:
        return hash((self.segment, self.limit_km, len(self.sites), self.sites[:1]))

    @cached_property
    def positions(self) -> Floats:
        return np.array([site[2:] for site in self.sites], dtype=np.float64).reshape(-1, 2)

    def too_close(self, at: Position) -> Bools:
        return _km(at, self.positions) < self.limit_km


def _km(at: Any, positions: Floats) -> Floats:
    return fcc_distance_km(at[0], at[1], positions[:, 0], positions[:, 1]).round(8)


class _ByIdentity:
    """Lets a cache tell large values apart without comparing them."""

    def __init__(self, value: Any) -> None:
        self.value = value

    def __hash__(self) -> int:
        return id(self.value)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _ByIdentity) and other.value is self.value


@lru_cache(maxsize=256)
def _moved(then: _ByIdentity, now: _ByIdentity) -> tuple[Floats, Bools]:
    """Return where each of today's sites stood then (NaN if new), and whether it must be tested again."""
    was = {site[0]: site[2:] for site in then.value.sites}
    earlier = _positions_in(was, now.value)
    is_stricter = now.value.limit_km > then.value.limit_km
    return earlier, (earlier != now.value.positions).any(axis=1) | is_stricter


def _positions_in(known: dict[Key, Any], now: Neighbours) -> Floats:
    return np.array([known.get(site[0], (np.nan, np.nan)) for site in now.sites]).reshape(-1, 2)


def _unseen(then: Neighbours | None, now: Neighbours, at: Position) -> list[tuple[float, str]]:
    """Return the distance and name of each site that is too close, and was not or has come nearer."""
    if then is None:
        return _named(now, at, now.too_close(at))
    earlier, suspect = _moved(_ByIdentity(then), _ByIdentity(now))
    if not suspect.any():
        return []
    km, was_km = _km(at, now.positions[suspect]), _km(at, earlier[suspect])
    unseen = suspect.copy()
    unseen[suspect] = (km < now.limit_km) & ~((was_km < then.limit_km) & (km >= was_km))
    return _named(now, at, unseen)


@lru_cache(maxsize=16)
def _ever_too_close(seen: _ByIdentity) -> dict[int, dict[Key, Position]]:
    """Return, by segment, the sites that were too close to any station of the filing."""
    close: dict[Neighbours, Bools] = {}
    for facts in seen.value:
        for group in facts.get("neighbours", ()):
            close[group] = group.too_close(facts["position"]) | close.get(group, False)
    found: dict[int, dict[Key, Position]] = {}
    for group, chosen in close.items():
        sites = (group.sites[row] for row in np.flatnonzero(chosen))
        found.setdefault(group.segment, {}).update({site[0]: site[2:] for site in sites})
    return found


@lru_cache(maxsize=256)
def _seen_positions(seen: _ByIdentity, now: _ByIdentity) -> Floats:
    return _positions_in(_ever_too_close(seen).get(now.value.segment, {}), now.value)


def _named(neighbours: Neighbours, at: Position, chosen: Bools) -> list[tuple[float, str]]:
    names = (neighbours.sites[row][1] for row in np.flatnonzero(chosen))
    return list(zip(_km(at, neighbours.positions[chosen]).tolist(), names, strict=True))


def _listing(sites: list[tuple[float, str]]) -> str:
    nearest = sorted(set(sites))
    named = [f"{name} at {number(km)} km" for km, name in nearest[:_MOST_NAMED]]
    return listed([*named, f"{len(nearest) - len(named):,} more"] if len(nearest) > len(named) else named)


class NeighbourGround(Ground):
    """A ground whose value is a tuple of `Neighbours`. It reads the `position` ground too."""

    def change(self, then: Any, now: Any) -> str | None:
        if then.get("position") != now["position"]:
            return None  # the position's own ground says so
        at, before = now["position"], {group.segment: group for group in then.get(self.name, ())}
        unseen = [site for group in now[self.name] for site in _unseen(before.get(group.segment), group, at)]
        return f"a neighbour is new or nearer ({_listing(unseen)})" if unseen else None

    def blanket_change(self, seen: Sequence[Facts], now: Any) -> str | None:
        at, unseen = now["position"], []
        for group in now[self.name]:
            km = _km(at, group.positions)
            was_km = _km(at, _seen_positions(_ByIdentity(seen), _ByIdentity(group)))
            unseen += _named(group, at, (km < group.limit_km) & ~(km >= was_km))
        return f"a neighbour is new or nearer ({_listing(unseen)})" if unseen else None

    def describe(self, facts: Any) -> str | None:
        at, groups = facts.get("position"), facts.get(self.name, ())
        close = [site for group in groups for site in _named(group, at, group.too_close(at))]
        return _listing(close) if close else None

    def dump(self, value: tuple[Neighbours, ...]) -> Any:
        return [[group.segment, group.limit_km, group.sites] for group in value]

    def load(self, stored: Any) -> tuple[Neighbours, ...]:
        return tuple(Neighbours(segment, km, tuple(map(tuple, sites))) for segment, km, sites in stored)
