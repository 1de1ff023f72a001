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
    """Pair each of the proposer's base stations with the other party's nearest in reach, closest first.

    A draft's stations are included only for the two parties.
    """
    is_party = not reader.roles.keys().isdisjoint(agreement.parties)
    shared = [agreement.showing_id] if agreement.showing_id and is_party else []
    proposers = station_lists([*shared, *_public(agreement.proposer_id, agreement.channels)]).values()
    others = station_lists(_public(agreement.counterparty_id, agreement.channels)).values()
    pairs = (pair for own in proposers for other in others for pair in _pairs(own, other, agreement))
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


def _pairs(own: StationList, other: StationList, agreement: Agreement) -> Iterator[Pair]:
    shared = segment_set(agreement.channels) & own.all_base_segments & other.all_base_segments
    reach_km = max(SEPARATION_KM, agreement.distance_km)
    for segment in segments_in(shared):
        rows = own.on_segment(segment)
        km, nearest = other.site_index(segment).nearest(own.latitude[rows], own.longitude[rows], reach_km)
        for place in np.flatnonzero(nearest >= 0).tolist():
            yield Pair(own[int(rows[place])], other[int(nearest[place])], segment.channel, float(km[place]))
