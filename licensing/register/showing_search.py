"""Finding showings by what a person would type: a market, a place, a frequency or a station's name."""

import re
from collections import defaultdict
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np
from django.db import connection
from django.db.models import Q, QuerySet

from compliance import MARKETS, ServiceArea
from compliance.files.values.names import parse_market
from compliance.geography import outlines
from compliance.geography.places import places
from compliance.spectrum.channel_plan import segments_at, segments_in
from licensing.reference.data import current_reference

_FREQUENCY = re.compile(r"(9[0-9]{2})(?:[.,]([0-9]{0,6}))? *(?:mhz)?|(9[0-9]{8}) *(?:hz)?")
# A showing stores only what differs from its parent, so a station counts unless a nearer step replaced it.
_WITH_STATION = """
    WITH RECURSIVE chain AS (
        SELECT id AS start, id, parent_id, removed, 0 AS depth FROM licensing_showing WHERE id = ANY(%s)
        UNION ALL
        SELECT start, up.id, up.parent_id, up.removed, depth + 1
        FROM chain JOIN licensing_showing up ON up.id = chain.parent_id
    ), named AS MATERIALIZED (
        SELECT start, identity, min(depth) AS nearest
        FROM chain JOIN licensing_station ON showing_id = chain.id WHERE name ILIKE %s GROUP BY 1, 2
    ), touched AS (
        SELECT start, identity, depth FROM chain JOIN licensing_station ON showing_id = chain.id
        WHERE parent_id IS NOT NULL
        UNION ALL SELECT start, unnest(removed), depth FROM chain
    )
    SELECT DISTINCT start FROM named WHERE NOT EXISTS (
        SELECT FROM touched WHERE (touched.start, touched.identity) = (named.start, named.identity)
        AND depth < nearest
    )
"""


def matching(text: str, rows: QuerySet[Any], showing: str) -> Q:
    """Return a filter for the rows that match `text`. `showing` is the lookup from a row to its showing."""
    words = " ".join(text.casefold().split())
    counties, table = _counties_called(words), current_reference().counties
    markets = {code for code, market in MARKETS.items() if words in market.name.lower()}
    with suppress(ValueError):
        markets |= {parse_market(words).code} if words[:3] in ("mta", "rpc", "nwa") else set()
    whole = [
        code
        for code, market in MARKETS.items()
        if counties and not counties.isdisjoint(ServiceArea(market).county_codes(table) or ())
    ]
    lookups = {
        "market__in": sorted(markets),
        "counties__overlap": sorted(counties),
        "channels__overlap": _channels_at(words),
        "in": _with_station(text.strip(), list(rows.order_by().values_list(showing, flat=True))),
    }
    in_whole_market = Q(**{f"{showing}__market__in": whole, f"{showing}__counties": []})
    return Q(
        in_whole_market, *((f"{showing}__{name}", value) for name, value in lookups.items()), _connector=Q.OR
    )


def _counties_called(words: str) -> set[str]:
    """Return the codes of the counties that have this name or code, or a town of this name."""
    counties, wanted = outlines.counties(), words.replace(" county", "")
    pairs = zip(counties.codes, counties.names, strict=True)
    named = {code for code, name in pairs if wanted in (code, name.casefold(), name.casefold()[:-4])}
    if towns := _towns().get(words):
        latitude, longitude = np.array(towns).T
        found = counties.locate(latitude, longitude, counties.everything)
        named |= {counties.codes[place] for place in found.tolist() if place != outlines.NOWHERE}
    return named


@cache
def _towns() -> dict[str, list[tuple[float, float]]]:
    towns = defaultdict(list)
    for name, latitude, longitude in places():
        towns[name.casefold()].append((latitude, longitude))
    return towns


def _channels_at(words: str) -> list[int]:
    if not (match := _FREQUENCY.fullmatch(words)):
        return []
    hertz = int(match[3] or match[1] + (match[2] or "").ljust(6, "0"))
    return [segment.channel for segment in segments_in(int(segments_at(np.array(hertz))))]


def _with_station(text: str, showings: list[Any]) -> list[Any]:
    with connection.cursor() as cursor:
        cursor.execute(_WITH_STATION, [showings, f"%{connection.ops.prep_for_like_query(text)}%"])
        return [key for (key,) in cursor.fetchall()]
