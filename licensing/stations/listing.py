"""The stations of many records as one list, which the database searches, sorts and pages."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple
from uuid import UUID

from django.db import connection

from licensing.core.database import run_sql

# A showing stores only what differs from its parent, so a station counts unless a nearer step replaced it.
_STATIONS = """
    WITH RECURSIVE chain AS (
        SELECT record_id, id, parent_id, removed, 0 AS depth
        FROM unnest(%(records)s::bigint[], %(showings)s::uuid[]) listed (record_id, id)
        JOIN licensing_showing USING (id)
        UNION ALL
        SELECT record_id, up.id, up.parent_id, up.removed, depth + 1
        FROM chain JOIN licensing_showing up ON up.id = chain.parent_id
    ), replaced AS MATERIALIZED (
        SELECT record_id, depth, unnest(
            removed || ARRAY(SELECT identity FROM licensing_station WHERE showing_id = chain.id)
        ) AS identity
        FROM chain WHERE parent_id IS NOT NULL
    )
    SELECT {columns} FROM chain JOIN licensing_station station ON showing_id = chain.id
    WHERE {conditions} AND NOT EXISTS (
        SELECT FROM replaced
        WHERE (replaced.record_id, replaced.identity) = (chain.record_id, station.identity)
        AND replaced.depth < chain.depth
    )
"""
_ORDERS = {
    "record": "record_id",
    "name": "name",
    "kind": "kind",
    "latitude": "latitude",
    "longitude": "longitude",
    "haat_m": "haat_m",
}


class Source(NamedTuple):
    """A record, with the showing of it that is listed."""

    record_id: int
    showing_id: UUID
    station_count: int


@dataclass(frozen=True)
class StationQuery:
    """The stations of `sources` that meet each condition that is given."""

    sources: Sequence[Source]
    name: str = ""
    """Part of the name, in any case."""
    kind: str = ""
    identity: int | None = None

    def keys(self, order: str, is_descending: bool, start: int, stop: int) -> list[tuple[int, int]]:
        """Return part of the list, as the id of each station's record and that of its row."""
        sources = self.sources
        if order == "record" and not self._conditions():
            sources = _enough_for(stop, sorted(sources, reverse=is_descending))
        ordered = (
            f"ORDER BY {_ORDERS[order]} {'DESC' if is_descending else ''} NULLS LAST, record_id, identity"
        )
        query = f"{self._select('record_id, station.id')} {ordered} OFFSET {start:d} LIMIT {stop - start:d}"
        return self._run(query, sources)

    def count(self, most: int) -> int:
        if not self._conditions():
            return min(sum(source.station_count for source in self.sources), most)
        return self._run(f"SELECT count(*) FROM ({self._select('1')} LIMIT {most:d}) AS found", self.sources)[
            0
        ][0]

    def record_ids(self) -> list[int]:
        """Return the ids of the records that have any such station."""
        return [key for (key,) in self._run(self._select("DISTINCT record_id"), self.sources)]

    def _conditions(self) -> list[str]:
        asked = {
            "name ILIKE %(name)s": self.name,
            "kind = %(kind)s": self.kind,
            "identity = %(identity)s": self.identity is not None,
        }
        return [condition for condition, is_given in asked.items() if is_given]

    def _select(self, columns: str) -> str:
        return _STATIONS.format(columns=columns, conditions=" AND ".join(self._conditions()) or "true")

    def _run(self, query: str, sources: Sequence[Source]) -> list[Any]:
        values = {
            "records": [source.record_id for source in sources],
            "showings": [source.showing_id for source in sources],
            "name": f"%{connection.ops.prep_for_like_query(self.name)}%",
            "kind": self.kind,
            "identity": self.identity,
        }
        return run_sql(query, values)


def _enough_for(stations: int, sources: Sequence[Source]) -> Sequence[Source]:
    """Return the first sources, as many as it takes to have this many stations."""
    for taken, source in enumerate(sources, 1):
        if (stations := stations - source.station_count) <= 0:
            return sources[:taken]
    return sources
