"""Converts between stored showings and the station lists that the rules read."""

from collections.abc import Collection
from dataclasses import replace
from operator import attrgetter
from typing import Any

import numpy as np

from compliance import ServiceArea, StationList
from compliance.arrays import Ints
from compliance.filings import stations as plain
from compliance.filings.stations import DUTY_FIELDS, OUTPUT_FIELDS, SITE_FIELDS
from compliance.spectrum.channel_plan import segments_in
from licensing.core.database import copy_rows, next_numbers
from licensing.models import Organisation, Record, Showing, Station, Transmitter
from licensing.models.records import OPEN
from licensing.stations.cache import station_lists

_FIGURES = (*SITE_FIELDS, *DUTY_FIELDS)
_CHURN_OF_A_STEP = 4
"""Reading one showing of a chain costs about as much as reading this many stations."""


def describe_showing(area: ServiceArea, channels: Collection[int], stations: StationList) -> Showing:
    """Return an unsaved showing of this area, these channels and these stations."""
    return Showing(
        market=area.market.code,
        counties=sorted(area.counties),
        channels=sorted(channels),
        station_count=len(stations),
        equipment_names=sorted(set(stations.equipment.tolist()) - {""}),
        fcc_ids=sorted(set(stations.fcc_id.tolist()) - {""}),
        channels_touched=sorted(
            {*channels, *(segment.channel for segment in segments_in(stations.leaned_on_segments))}
        ),
        **reach_of(stations),
    )


def reach_of(stations: StationList) -> dict[str, Any]:
    """Return the columns by which neighbours are found. A mobile on a mast also counts as a base station."""
    segments, ball = stations.with_masts_as_bases.all_base_segments, stations.with_masts_as_bases.base_ball
    (x, y, z), points = ball.centre, stations.points_km[stations.positioned]
    return {
        "corners": [*points.min(axis=0).tolist(), *points.max(axis=0).tolist()] if len(points) else [],
        "base_segments": segments,
        "centre_x": x,
        "centre_y": y,
        "centre_z": z,
        "radius_km": ball.radius_km,
    }


def save_showing(
    area: ServiceArea, channels: Collection[int], stations: StationList, parent: Showing | None = None
) -> Showing:
    """Save a showing as its difference from `parent`, or return `parent` itself if nothing differs.

    A station with no id is given a new one.
    """
    showing, own = describe_showing(area, channels, stations), np.arange(len(stations))
    if parent:
        differing, removed, is_reordered = _difference(stations_of(parent), stations)
        is_same_holding = (parent.area, parent.channels) == (area, showing.channels)
        if is_same_holding and not (len(differing) or removed or is_reordered):
            return parent
        churn = parent.churn + len(differing) + len(removed) + _CHURN_OF_A_STEP
        # Once the steps would cost more to read than the list, it is stored whole again.
        if churn <= len(stations):
            own, showing.parent, showing.churn = differing, parent, churn
            showing.removed, showing.places = removed, differing.tolist()
    ids = stations.ids.copy()
    ids[ids == 0] = next_numbers("licensing_station_identity", int((ids == 0).sum()))
    if showing.parent and is_reordered:
        showing.order = ids.tolist()
    showing.save(force_insert=True)
    _save_stations(showing, [(int(ids[row]), stations[row]) for row in own.tolist()])
    return showing


def _difference(old: StationList, new: StationList) -> tuple[Ints, list[int], bool]:
    """Return the rows to store, the ids that are gone, and whether the other stations were reordered."""
    suspects = new.rows_not_in(old)
    earlier = old.only(new.keys_at(suspects))
    differing = suspects[np.array([new[row] != earlier.find(new[row].key) for row in suspects], dtype=bool)]
    staying = np.delete(new.ids, differing)
    is_reordered = not np.array_equal(staying, old.ids[np.isin(old.ids, staying)])
    return differing, old.ids[~np.isin(old.ids, new.ids)].tolist(), is_reordered


def _save_stations(showing: Showing, stations: list[tuple[int, plain.Station]]) -> None:
    keys = next_numbers(f"{Station._meta.db_table}_id_seq", len(stations))
    pairs = list(zip(keys, stations, strict=True))
    figures_of, output_of = attrgetter(*_FIGURES), attrgetter(*OUTPUT_FIELDS)
    copy_rows(
        Station,
        ("id", "showing_id", "identity", "name", "kind", *_FIGURES),
        (
            (pk, showing.pk, key, station.name, str(station.kind), *figures_of(station))
            for pk, (key, station) in pairs
        ),
    )
    copy_rows(
        Transmitter,
        ("station_id", "frequency_hz", "erp_w", "emission", "equipment", *OUTPUT_FIELDS, "fcc_id"),
        (
            (pk, t.frequency_hz, t.erp_w, t.emission.designator, t.equipment, *output_of(t), t.fcc_id)
            for pk, (_, station) in pairs
            for t in station.transmitters
        ),
    )


def stations_of(showing: Showing) -> StationList:
    return station_lists([showing.pk])[str(showing.pk)]


def stations_on_file(organisation: Organisation) -> StationList:
    """Return the organisation's latest station of each name, without its id, for a reader to compare with."""
    records = Record.objects.filter(organisation=organisation, status__in=OPEN).select_related("showing")
    named = {s.name.casefold(): s for record in records.order_by("id") for s in stations_of(record.showing)}
    return StationList(replace(station, id=None) for station in named.values())


def showings_of(record: Record) -> list[Showing]:
    """Return a record's showing and, for a partition or disaggregation, that of the remainder."""
    return list(filter(None, (record.showing, getattr(record.specific, "remainder", None))))
