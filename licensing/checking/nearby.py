"""Finds the records that may affect each other, by rough filters that never miss one.

The filters are plain SQL because every event and every check runs them, and building them through
the ORM took longer than running them.
"""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil, floor
from typing import Any

from psycopg.types.range import Range

from compliance import MARKETS, FilingStanding
from compliance.filings.stations import ONE_SITE_KM
from compliance.geography.markets import CountyTable
from compliance.geography.sites import chord_bound_km
from compliance.spectrum.channel_plan import Tier
from licensing.core.database import run_prepared
from licensing.core.record_snapshot import RecordSnapshot, name_of, standing_of
from licensing.models import Licence, Record, Showing, Status
from licensing.models.records import OPEN
from licensing.stations.showings import showings_of

_CO_CHANNEL = """(
    showing.base_segments & %(segments)s <> 0
    AND (showing.centre_x - %(x)s) ^ 2 + (showing.centre_y - %(y)s) ^ 2 + (showing.centre_z - %(z)s) ^ 2
        <= (showing.radius_km + %(reach)s) ^ 2
)"""
# A showing of an earlier version has no corners, and may be anywhere.
_AT_THE_SAME_SITES = """(
    showing.channels_touched && %(channels)s::smallint[] AND (
        showing.corners IS NULL OR showing.corners <> '{}'
        AND showing.corners[1] <= %(most_x)s AND showing.corners[4] >= %(least_x)s
        AND showing.corners[2] <= %(most_y)s AND showing.corners[5] >= %(least_y)s
        AND showing.corners[3] <= %(most_z)s AND showing.corners[6] >= %(least_z)s
    )
)"""
_OVERLAPS = (
    "(showing.market = ANY(%(markets)s) OR (showing.counties <> '{}' AND showing.counties &&"
    " %(counties)s::varchar[]))"
)
_SELECT = f"""
    SELECT record.id, coalesce(record.family, record.id), record.status, licence.call_sign,
           holder.id, holder.name, showing.market, showing.counties, showing.channels, showing.id::text,
           CASE holder.id WHEN %(holder)s THEN {{same_sites}} ELSE {_CO_CHANNEL} END
    FROM licensing_record record
    {{join}}
    JOIN licensing_showing showing ON showing.id = {{showing}}
    JOIN licensing_organisation holder ON holder.id = {{holder}}
    LEFT JOIN licensing_licence licence ON licence.record_ptr_id = record.id
    WHERE record.status IN {tuple(map(str, OPEN))} AND (
        record.places && %(places)s::varchar[]
        OR record.extent_x && %(extent_x)s::int4range AND record.extent_y && %(extent_y)s::int4range
      ) AND record.status = ANY(%(statuses)s) AND coalesce(record.family, record.id) <> %(family)s
      AND ({_CO_CHANNEL} OR {{overlaps}} OR {{same_holder}})
"""


def _query(showing: str, holder: str, same_holder: str, join: str = "") -> str:
    return _SELECT.format(
        showing=showing,
        holder=holder,
        same_holder=same_holder,
        join=join,
        overlaps=_OVERLAPS,
        same_sites=_AT_THE_SAME_SITES,
    )


_AS_OTHERS_SEE_THEM = _query(
    "record.public_showing_id",
    "record.public_holder_id",
    "(holder.id = %(holder)s AND record.status = 'active')",
)
_SIBLING = "(holder.id = %(holder)s AND %(is_licence)s)"
_AS_THEY_ARE_CHECKED = " UNION ALL ".join(
    [
        _query("record.showing_id", "record.holder_id", _SIBLING),
        # What a pending partition would leave behind is checked with it.
        _query(
            "application.remainder_id",
            "record.organisation_id",
            _SIBLING,
            "JOIN licensing_application application ON application.record_ptr_id = record.id",
        ),
    ]
)

Nearby = list[tuple[int, RecordSnapshot, bool]]
"""Each record's id and snapshot, and whether its stations may matter.

Another holder's may be co-channel and within the distance. The same holder's may share a site.
"""


def seen_from(snapshot: RecordSnapshot, showing: Showing, km: float, table: CountyTable | None) -> Nearby:
    """Return the records that a filing is checked against."""
    statuses = [Status.ACTIVE] if snapshot.standing == FilingStanding.LICENSED else OPEN
    return _run(_AS_OTHERS_SEE_THEM, snapshot, showing, km, table, statuses)


def that_see(snapshot: RecordSnapshot, showing: Showing, km: float, table: CountyTable | None) -> Nearby:
    """Return the records that are checked against a filing."""
    is_licensed = snapshot.standing == FilingStanding.LICENSED
    statuses = [status for status in OPEN if is_licensed or status != Status.ACTIVE]
    return _run(_AS_THEY_ARE_CHECKED, snapshot, showing, km, table, statuses)


def licensed_on_its_channels(snapshot: RecordSnapshot, showing: Showing) -> list[RecordSnapshot]:
    """Return other holders' licences, anywhere, on a channel that the showing touches, without stations."""
    licences = Licence.objects.filter(
        status=Status.ACTIVE, showing__channels__overlap=showing.channels_touched
    )
    others = licences.exclude(holder=snapshot.holder_id).exclude(pk=snapshot.family)
    return [
        replace(RecordSnapshot.of(licence, licence.holder, licence.showing), showing=None)
        for licence in others.select_related("holder", "showing").order_by("id")
    ]


def _run(
    query: str,
    snapshot: RecordSnapshot,
    showing: Showing,
    km: float,
    table: CountyTable | None,
    statuses: Sequence[Status],
) -> Nearby:
    parameters: dict[str, Any] = {
        "statuses": [status.value for status in statuses],
        "family": snapshot.family,
        "holder": snapshot.holder_id,
        "is_licence": snapshot.standing == FilingStanding.LICENSED,
        "segments": showing.base_segments,
        "x": showing.centre_x,
        "y": showing.centre_y,
        "z": showing.centre_z,
        "reach": showing.radius_km + float(chord_bound_km(km)),
        "channels": showing.channels_touched,
        **_places(showing, table),
    }
    names = (f"{end}_{axis}" for end in ("least", "most") for axis in "xyz")
    parameters |= zip(names, showing.corners_within(ONE_SITE_KM), strict=True)
    parameters["places"] = [*parameters["markets"], *parameters["counties"], f"holder {snapshot.holder_id}"]
    parameters["extent_x"], parameters["extent_y"] = _extent([showing], float(chord_bound_km(km)))
    nearby = []
    for pk, family, status, call_sign, *holding, is_near in run_prepared(f"{query} ORDER BY 1", parameters):
        holder_id, holder, market, counties, channels, key = holding
        name, standing = name_of(pk, call_sign), standing_of(status)
        other = RecordSnapshot(name, family, standing, holder_id, holder, market, counties, channels, key, pk)
        nearby.append((pk, other, is_near))
    return nearby


def set_index_fields(record: Record) -> None:
    """Set the record's indexed places and extent. They must cover every showing by which it is seen."""
    showings = [*showings_of(record), *filter(None, [record.public_showing])]
    holders = {record.organisation_id, record.holder_id, record.public_holder_id} - {None}
    codes = {code for showing in showings for code in (showing.market, *showing.counties)}
    record.places = sorted(codes | {f"holder {pk}" for pk in holders})
    record.extent_x, record.extent_y = _extent(showings)


def _extent(showings: Sequence[Showing], km: float = 0.0) -> tuple[Range[int] | None, Range[int] | None]:
    with_bases = [showing for showing in showings if showing.base_segments]
    if not with_bases:
        return None, None
    x = _range_around([(showing.centre_x, showing.radius_km + km) for showing in with_bases])
    y = _range_around([(showing.centre_y, showing.radius_km + km) for showing in with_bases])
    return x, y


def _range_around(spans: Sequence[tuple[float, float]]) -> Range[int]:
    low = min(centre - radius for centre, radius in spans)
    high = max(centre + radius for centre, radius in spans)
    return Range(floor(low), ceil(high) + 1)


def _places(showing: Showing, table: CountyTable | None) -> dict[str, list[str]]:
    """Return the markets and counties to search. A county list can stray into other markets of its tier."""
    area = showing.area
    codes = None if area.market.tier is Tier.NATIONWIDE else area.county_codes(table)
    markets = [showing.market]
    if table and area.counties:
        same_tier = (market for market in MARKETS.values() if market.tier is area.market.tier)
        markets += [
            market.code
            for market in same_tier
            if not area.counties.isdisjoint(table.counties_of(market) or ())
        ]
    return {"markets": markets, "counties": list(codes or ())}
