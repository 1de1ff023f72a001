"""Reads station lists. They never change, so a process keeps them, and patches one to get the next."""

import threading
from collections import OrderedDict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby
from uuid import UUID

import numpy as np

from compliance import Emission, Station, StationClass, StationList, Transmitter
from compliance.filings.stations import DUTY_FIELDS, OUTPUT_FIELDS, SITE_FIELDS
from licensing.core.database import run_prepared

_MOST_CACHED_STATIONS = 200_000
_SHARE_OF_A_PATCHED_LIST = 0.3  # it has arrays of its own, but its stations are its parent's

_CHAINS = """
    WITH RECURSIVE chain AS (
        SELECT id, parent_id, removed, places, "order"
        FROM licensing_showing WHERE id = ANY(%(wanted)s::uuid[])
        UNION
        SELECT up.id, up.parent_id, up.removed, up.places, up."order"
        FROM chain JOIN licensing_showing up ON up.id = chain.parent_id WHERE up.id <> ALL(%(held)s::uuid[])
    )
    SELECT id::text, parent_id::text, removed, places, "order" FROM chain
"""
# Given a plain join, the planner reads every transmitter of the registry for a few short steps.
_STATIONS = f"""
    SELECT showing_id::text, station.id, name, kind, {", ".join(SITE_FIELDS)}, identity,
           {", ".join(DUTY_FIELDS)},
           frequency_hz, erp_w, emission, equipment, {", ".join(OUTPUT_FIELDS)}, fcc_id
    FROM licensing_station station,
         LATERAL (SELECT * FROM licensing_transmitter WHERE station_id = station.id ORDER BY id) transmitter
    WHERE showing_id = ANY(%s::uuid[]) ORDER BY station.id, transmitter.id
"""
_TRANSMITTER_AT = -5 - len(OUTPUT_FIELDS)


@dataclass
class _Step:
    """One showing, as it differs from its parent."""

    parent: str | None
    removed: list[int]
    places: list[int]
    order: list[int] | None
    stations: list[Station]
    versions: list[int]


class _StationCache:
    def __init__(self) -> None:
        self._lists: OrderedDict[str, tuple[StationList, float]] = OrderedDict()
        self._size = 0.0
        self._lock = threading.Lock()

    def get_many(self, showing_ids: Iterable[UUID | str]) -> dict[str, StationList]:
        wanted = set(map(str, showing_ids))
        with self._lock:
            found = {key: self._lists[key] for key in wanted if key in self._lists}
            held = {} if len(found) == len(wanted) else dict(self._lists)
        if missing := wanted - found.keys():
            # Only a long list is worth patching, and naming every short one would slow the query.
            long_lists = {key: stations for key, (stations, _) in held.items() if len(stations) > 50}
            found |= _read(missing, long_lists)
        with self._lock:
            for key, entry in found.items():
                self._size += 0 if key in self._lists else entry[1]
                self._lists.setdefault(key, entry)
                self._lists.move_to_end(key)
            while self._size > _MOST_CACHED_STATIONS:
                self._size -= self._lists.popitem(last=False)[1][1]
        return {key: stations for key, (stations, _) in found.items()}


def _read(wanted: set[str], held: dict[str, StationList]) -> dict[str, tuple[StationList, float]]:
    """Return each wanted list with its weight in the cache, patching a `held` ancestor if there is one."""
    steps = _steps(wanted, held)
    lists = {}
    for key in wanted:
        chain = [steps[key]]
        while (parent := chain[-1].parent) and parent not in held:
            chain.append(steps[parent])
        root = None if parent else chain.pop()
        start = StationList(root.stations, root.versions) if root else held[parent or ""]
        stations = _patched(start, chain[::-1]) if chain else start
        lists[key] = stations, 10 + len(stations) * (1 if root else _SHARE_OF_A_PATCHED_LIST)
    return lists


def _steps(wanted: set[str], held: Iterable[str]) -> dict[str, _Step]:
    chains = run_prepared(_CHAINS, {"wanted": list(wanted), "held": list(held)})
    steps = {
        key: _Step(parent, removed, places, order, [], []) for key, parent, removed, places, order in chains
    }
    rows = run_prepared(_STATIONS, [list(steps)])
    emissions = {code: Emission.parse(code) for code in {row[_TRANSMITTER_AT + 2] for row in rows}}
    for (key, version, name, kind, *site), group in groupby(rows, key=lambda row: row[:_TRANSMITTER_AT]):
        transmitters = tuple(
            Transmitter(hertz, watts, emissions[code], *rest)
            for hertz, watts, code, *rest in (row[_TRANSMITTER_AT:] for row in group)
        )
        steps[key].stations.append(Station(name, StationClass(kind), transmitters, *site))
        steps[key].versions.append(version)
    return steps


def _patched(start: StationList, chain: list[_Step]) -> StationList:
    ids, latest = start.ids, dict[int, tuple[Station, int]]()
    for step in chain:
        own = [station.id or 0 for station in step.stations]
        latest |= dict(zip(own, zip(step.stations, step.versions, strict=True), strict=True))
        if step.order is not None:
            ids = np.array(step.order, dtype=np.int64)
        elif step.removed or max(step.places, default=-1) >= len(ids) or ids[step.places].tolist() != own:
            staying = ids[~np.isin(ids, own + step.removed)]
            ids = np.insert(staying, np.array(step.places, dtype=np.int64) - np.arange(len(own)), own)
    remaining = [latest[key] for key in ids[np.isin(ids, list(latest))].tolist()]
    added = StationList([station for station, _ in remaining], [version for _, version in remaining])
    is_fresh = np.isin(ids, added.ids)
    rows = np.empty(len(ids), dtype=np.int64)
    by_id = np.argsort(start.ids, kind="stable")
    rows[~is_fresh] = by_id[np.searchsorted(start.ids, ids[~is_fresh], sorter=by_id)]
    rows[is_fresh] = len(start) + np.arange(len(added))
    return start.spliced(rows, added)


station_lists = _StationCache().get_many
