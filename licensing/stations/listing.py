"""The stations of many records as one list, which the database searches, sorts and pages."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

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
    SELECT {columns} FROM (
        SELECT record_id, station.* FROM chain JOIN licensing_station station ON showing_id = chain.id
        WHERE depth = 0
        UNION ALL
        SELECT record_id, station.* FROM chain JOIN licensing_station station ON showing_id = chain.id
        WHERE depth > 0 AND NOT EXISTS (
            SELECT FROM replaced
            WHERE (replaced.record_id, replaced.identity) = (chain.record_id, station.identity)
            AND replaced.depth < chain.depth
        )
    ) AS standing WHERE {conditions}
"""
ORDERS = ("record_id", "name", "kind", "latitude", "longitude", "haat_m")


class Source(NamedTuple):
    """A record, with the showing of it that is listed."""

    record_id: int
    showing_id: str
    station_count: int


@dataclass
class StationQuery:
    """The stations of `sources` that meet each condition that is given."""

    sources: Sequence[Source]
    name: str = ""
    """Part of the name, in any case."""
    kind: str = ""
    identity: int | None = None
    _count: int | None = field(default=None, init=False)

    def keys(self, order: str, is_descending: bool, start: int, stop: int) -> list[tuple[int, int]]:
        """Return part of the list, as the id of each station's record and that of its row."""
        assert order in ORDERS
        sources, is_whole = self.sources, not self._conditions()
        if order == "record_id" and is_whole:
            sources = _enough_for(stop, sorted(sources, reverse=is_descending))
        # A search reads every name, so it is counted in the same pass.
        select = self._select(f"record_id, id, {'NULL' if is_whole else 'count(*) OVER ()'}")
        ordered = f"ORDER BY {order} {'DESC' if is_descending else ''} NULLS LAST, record_id, identity"
        rows = self._run(f"{select} {ordered} OFFSET {start:d} LIMIT {stop - start:d}", sources)
        self._count = rows[0][2] if rows else None
        return [(record_id, key) for record_id, key, _ in rows]

    def count(self) -> int:
        if not self._conditions():
            return sum(source.station_count for source in self.sources)
        return self._count or self._run(self._select("count(*)"), self.sources)[0][0]

    def identities(self, most: int) -> list[tuple[int, int]]:
        """Return the id of each station's record and the station's own id, for any `most` of them."""
        return self._run(f"{self._select('record_id, identity')} LIMIT {most:d}", self.sources)

    def _conditions(self) -> list[str]:
        # The C collation folds only ASCII letters, and is several times as fast.
        name = 'name COLLATE "C"' if self.name.isascii() else "name"
        asked = {
            f"{name} ILIKE %(name)s": self.name,
            "kind = %(kind)s": self.kind,
            "identity = %(identity)s": self.identity is not None,
        }
        return [condition for condition, is_given in asked.items() if is_given]

    def _select(self, columns: str) -> str:
        return _STATIONS.format(columns=columns, conditions=" AND ".join(self._conditions()) or "true")

    def _run(self, query: str, sources: Sequence[Source]) -> list[Any]:
        values = {
            "records": array_text(source.record_id for source in sources),
            "showings": array_text(source.showing_id for source in sources),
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


def array_text(ids: Iterable[object]) -> str:
    """Return ids as the text of an array, which is sent much faster than a list of a thousand values."""
    return f"{{{','.join(map(str, ids))}}}"
