"""Finds the open records that a change can affect."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from django.db.models import Exists, OuterRef, Q, QuerySet

from compliance import MARKETS, Check, StationList
from compliance.checking.influence import Influence, influence, separation_influence
from compliance.geography.earth import earth_centred_km
from compliance.geography.markets import CountyTable
from compliance.geography.terrain import Grid
from compliance.judging.findings import PASS_SEVERITY
from compliance.judging.siting import TERRAIN_REACH_KM, reads_any
from compliance.rules.separation.law import SEPARATION_KM
from compliance.rules.separation.relocation import HORIZON_KM
from compliance.spectrum.channel_plan import Tier, segment_set
from licensing.checking.certifications import naming
from licensing.checking.filings import filings_of, moved_sites
from licensing.checking.holders_records import compared_with, reached_by_equipment, reached_by_licence
from licensing.checking.inputs import own_parts
from licensing.checking.nearby import seen_from, that_see
from licensing.core.loading import load_record
from licensing.core.recheck import Recheck
from licensing.core.record_snapshot import RecordSnapshot
from licensing.models import Agreement, CheckRequest, Finding, Licence, Record, Showing, TerrainTile
from licensing.models.records import OPEN
from licensing.models.terms import SETTLED
from licensing.reference.data import current_reference
from licensing.reference.fetched_terrain import grids_between
from licensing.stations.showings import describe_showing, showings_of, stations_of

Priority = CheckRequest.Priority


def open_records() -> QuerySet[Record]:
    return Record.objects.filter(status__in=OPEN)


def affected_by(recheck: Recheck) -> dict[int, Priority]:
    """Return the records to check, with priorities: a change of outcome goes before one of remedy alone."""
    own = dict.fromkeys(recheck.records, Priority.OWN_CHANGE)
    if recheck.everything:
        return dict.fromkeys(open_records().values_list("id", flat=True), Priority.NEIGHBOUR) | own
    influences: dict[int, Influence] = {}
    table = current_reference().counties if recheck.snapshots or recheck.agreement else None
    changed: Sequence[tuple[RecordSnapshot, StationList | None]] = moved_sites(recheck) or [
        (snapshot, None) for snapshot in recheck.snapshots
    ]
    sources = [_of_snapshot(snapshot, sites, table) for snapshot, sites in changed]
    if recheck.agreement:
        sources.append(_of_agreement(Agreement.objects.get(pk=recheck.agreement), table))
    for source in sources:
        for record_id, effect in source:
            influences[record_id] = influences.get(record_id, Influence()) | effect
    affected = {record_id for record_id, effect in influences.items() if effect.direct}
    affected |= reached_by_licence(recheck.snapshots)
    reworded = _with_remedies_at_stake({pk: influences[pk] for pk in influences if pk not in affected})
    if recheck.equipment:
        affected |= reached_by_equipment(recheck.equipment)
        users = open_records().filter(equipment_uses__equipment=recheck.equipment)
        affected |= set(users.values_list("id", flat=True))
    if recheck.fcc_id:
        affected |= compared_with(Licence.objects.filter(pk__in=naming(recheck.fcc_id, Record.objects.all())))
        affected |= set(naming(recheck.fcc_id, open_records()).values_list("id", flat=True))
    if recheck.tiles:
        tiles = TerrainTile.objects.filter(pk__in=recheck.tiles)
        affected |= _on_terrain([Grid(**grid) for grid in tiles.values_list("grid", flat=True)])
    if recheck.pieces:
        affected |= _on_terrain(grids_between(*recheck.pieces))
    if recheck.policy:
        affected |= _under_policy(recheck.policy)
    by_stations = sorted(affected, key=lambda pk: (-influences.get(pk, Influence()).stations, pk))
    return dict.fromkeys(reworded, Priority.REMEDY) | dict.fromkeys(by_stations, Priority.NEIGHBOUR) | own


def _of_snapshot(
    snapshot: RecordSnapshot, moved: StationList | None, table: CountyTable | None
) -> Iterator[tuple[int, Influence]]:
    """Yield a record's influence on each record that sees it. If `moved` is given, nothing else changed."""
    if moved is not None and not len(moved):
        return
    is_party = Q(proposer=snapshot.holder_id) | Q(counterparty=snapshot.holder_id)
    agreements = Agreement.objects.filter(is_party, status__in=SETTLED)
    reach_km = max([SEPARATION_KM, *agreements.values_list("distance_km", flat=True)])
    if moved is not None:
        sites = describe_showing(snapshot.area, snapshot.channels, moved)
        near = [row for row in that_see(snapshot, sites, reach_km + HORIZON_KM, table) if row[2]]
        for (record_id, *_), filing in zip(near, filings_of(row[1] for row in near), strict=True):
            yield record_id, separation_influence(snapshot.filing(moved), filing, table, reach_km)
        return
    rows = that_see(snapshot, Showing.objects.get(pk=str(snapshot.showing)), reach_km + HORIZON_KM, table)
    # Stations matter only where they may be near, or may lean on the holder's other licence.
    subjects = [
        subject if is_near or subject.holder_id == snapshot.holder_id else replace(subject, showing=None)
        for _, subject, is_near in rows
    ]
    other, *filings = filings_of([snapshot, *subjects])
    for (record_id, *_), filing in zip(rows, filings, strict=True):
        yield record_id, influence(other, filing, table, reach_km)


def _of_agreement(agreement: Agreement, table: CountyTable | None) -> Iterator[tuple[int, Influence]]:
    reach_km, segments = max(SEPARATION_KM, agreement.distance_km), segment_set(agreement.channels)
    of_parties = Q(holder__in=agreement.parties) | Q(organisation__in=agreement.parties)
    is_split = Q(application__remainder__isnull=False)
    on_channels = Q(showing__channels_touched__overlap=agreement.channels) | is_split
    for record_id in open_records().filter(of_parties, on_channels).values_list("id", flat=True):
        if reach_km > SEPARATION_KM:
            # The station that it kept at a distance may have gone before this event was relayed.
            yield record_id, Influence(remedies=frozenset([Check.SEPARATION]))
        parts = own_parts(load_record(record_id))
        for snapshot, showing in (part for part in parts if part[0].holder_id in agreement.parties):
            seen = seen_from(snapshot, showing, reach_km + HORIZON_KM, table)
            near = [other for _, other, is_near in seen if is_near]
            halves = [half for half, _ in parts if half is not snapshot]
            bound = [other for other in near + halves if other.holder_id in agreement.parties]
            filing, *others = filings_of([snapshot, *bound])
            for other in others:
                yield record_id, separation_influence(other, filing, table, reach_km, segments)


def _with_remedies_at_stake(influences: dict[int, Influence]) -> set[int]:
    return {
        pk
        for check in {check for found in influences.values() for check in found.remedies}
        for pk in _adverse(str(check), [pk for pk, found in influences.items() if check in found.remedies])
    }


def _adverse(check: str, records: list[int]) -> QuerySet[Record, int]:
    """Return the records with an adverse finding, or a pending run that may store one, in one statement."""
    adverse = Finding.objects.filter(
        record=OuterRef("pk"), applies=True, check_name=check, severity__lt=PASS_SEVERITY
    )
    waiting = CheckRequest.objects.filter(record=OuterRef("pk"))
    chosen = Record.objects.filter(Exists(adverse) | Exists(waiting), pk__in=records)
    return chosen.values_list("id", flat=True)


def _with_showings(showings: Q) -> set[int]:
    matching = Showing.objects.filter(showings)
    records = open_records().filter(Q(showing__in=matching) | Q(application__remainder__in=matching))
    return set(records.values_list("id", flat=True))


def _bound_by_height() -> Q:
    """Select showings with regional or MTA base stations. Only their limits depend on border and HAAT."""
    markets = [code for code, market in MARKETS.items() if market.tier is not Tier.NATIONWIDE]
    return Q(market__in=markets, base_segments__gt=0)


def _on_terrain(grids: Sequence[Grid]) -> set[int]:
    """Return the records with a site near the grids. Even where no limit depends on HAAT, a decision may."""
    boxes = [_box_round(grid) for grid in grids]

    def has_site_there(showing: Showing) -> bool:
        near = [grid for grid, box in zip(grids, boxes, strict=True) if showing.may_be_within(0, box)]
        return bool(near) and reads_any(stations_of(showing), near)

    records = open_records().select_related("showing", "licence", "application__remainder")
    return {record.pk for record in records if any(map(has_site_there, showings_of(record)))}


def _box_round(grid: Grid) -> list[float]:
    """Return the corners, in earth-centred kilometres, of a box round every site that reads the grid."""
    north, east, half_height, half_width = grid.extent
    middle = earth_centred_km(np.array(north), np.array(east))
    km = 112 * (half_height + half_width) + 2 * TERRAIN_REACH_KM
    return [*(middle - km), *(middle + km)]


def _under_policy(settings: Sequence[str]) -> set[int]:
    if "international_km" in settings or "fetch_public_data" in settings:
        return _with_showings(Q(station_count__gt=0))
    return _with_showings(_bound_by_height()) if {"border", "join_own_areas"} & set(settings) else set()
