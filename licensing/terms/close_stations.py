"""The stations that a separation agreement is about."""

from collections.abc import Iterator
from dataclasses import dataclass
from uuid import UUID

import numpy as np

from compliance import Station, StationList
from compliance.rules.separation.law import SEPARATION_KM
from compliance.spectrum.channel_plan import segment_set, segments_in
from licensing.models import Agreement, Record, User
from licensing.stations.cache import station_lists


@dataclass(frozen=True)
class Pair:
    proposers: Station
    theirs: Station
    channel: int
    km: float


def close_stations(agreement: Agreement, reader: User) -> list[Pair]:
    """Each of the proposer's base stations that is near one of the other's, with the nearest.

    Of a draft, only the two parties see anything. Nearest first.
    """
    is_party = not reader.roles.keys().isdisjoint(agreement.parties)
    shared = [agreement.showing_id] if agreement.showing_id and is_party else []
    ours = station_lists([*shared, *_public(agreement.proposer_id, agreement.channels)]).values()
    theirs = station_lists(_public(agreement.counterparty_id, agreement.channels)).values()
    pairs = (pair for one in ours for other in theirs for pair in _pairs(one, other, agreement))
    nearest: dict[tuple[object, ...], Pair] = {}
    for pair in sorted(pairs, key=lambda pair: (pair.km, pair.proposers.name)):
        station = pair.proposers
        nearest.setdefault((station.name, station.latitude, station.longitude, pair.channel), pair)
    return list(nearest.values())


def _public(holder_id: int, channels: list[int]) -> list[UUID]:
    records = Record.objects.filter(
        public_holder=holder_id, public_showing__channels_touched__overlap=channels
    )
    return list(records.values_list("public_showing", flat=True))


def _pairs(ours: StationList, theirs: StationList, agreement: Agreement) -> Iterator[Pair]:
    for segment in segments_in(
        segment_set(agreement.channels) & ours.all_base_segments & theirs.all_base_segments
    ):
        rows = ours.on_segment(segment)
        km, other = theirs.site_index(segment).nearest(
            ours.latitude[rows], ours.longitude[rows], max(SEPARATION_KM, agreement.distance_km)
        )
        for place in np.flatnonzero(other >= 0).tolist():
            yield Pair(ours[int(rows[place])], theirs[int(other[place])], segment.channel, float(km[place]))
