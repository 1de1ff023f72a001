"""Between the stored showings and the station lists that the rules read."""

import threading
from collections import OrderedDict
from collections.abc import Collection, Iterable
from itertools import groupby
from uuid import UUID

from django.db.models import TextField
from django.db.models.functions import Cast

from compliance import Emission, Filing, ServiceArea, StationClass, StationList
from compliance import stations as plain
from compliance.channel_plan import segments_in
from compliance.files.station_export import FORMATS, export_station_list
from compliance.stations import SITE_FIELDS
from licensing.database import next_numbers
from licensing.models import Organisation, Record, Showing, Station, Transmitter

_MOST_CACHED_STATIONS = 150_000
_BATCH = 2_000


def describe_showing(area: ServiceArea, channels: Collection[int], stations: StationList) -> Showing:
    """An unsaved showing."""
    x, y, z = stations.base_ball.centre
    return Showing(
        market=area.market.code,
        counties=sorted(area.counties),
        channels=sorted(channels),
        station_count=len(stations),
        equipment_names=sorted({transmitter.equipment for transmitter in stations.transmitters} - {""}),
        channels_touched=sorted(
            {*channels, *(segment.channel for segment in segments_in(stations.leaned_on_segments))}
        ),
        base_segments=stations.all_base_segments,
        centre_x=x,
        centre_y=y,
        centre_z=z,
        radius_km=stations.base_ball.radius_km,
    )


def save_showing(area: ServiceArea, channels: Collection[int], stations: StationList) -> Showing:
    """A station with no id is given a new one."""
    showing = describe_showing(area, channels, stations)
    showing.save(force_insert=True)
    new_ids = iter(next_numbers("licensing_station_identity", sum(one.id is None for one in stations)))
    rows = [
        Station(
            showing=showing,
            identity=station.id or next(new_ids),
            name=station.name,
            kind=station.kind,
            **{f: getattr(station, f) for f in SITE_FIELDS},
        )
        for station in stations
    ]
    Station.objects.bulk_create(rows, _BATCH)
    transmitters = (
        Transmitter(
            station=row,
            frequency_hz=t.frequency_hz,
            erp_w=t.erp_w,
            emission=t.emission.designator,
            equipment=t.equipment,
        )
        for row, station in zip(rows, stations, strict=True)
        for t in station.transmitters
    )
    Transmitter.objects.bulk_create(transmitters, _BATCH)
    return showing


class _StationCache:
    """Showings never change, so a process keeps the latest ones, with their search trees."""

    def __init__(self) -> None:
        self._lists: OrderedDict[str, StationList] = OrderedDict()
        self._size = 0
        self._lock = threading.Lock()

    def get_many(self, showing_ids: Iterable[UUID | str]) -> dict[str, StationList]:
        wanted = set(map(str, showing_ids))
        with self._lock:
            found = {key: self._lists[key] for key in wanted if key in self._lists}
        if missing := wanted - found.keys():
            found |= _read_stations(missing)
        with self._lock:
            for key, stations in found.items():
                self._size += 0 if key in self._lists else len(stations) + 10
                self._lists[key] = stations
                self._lists.move_to_end(key)
            while self._size > _MOST_CACHED_STATIONS:
                self._size -= len(self._lists.popitem(last=False)[1]) + 10
        return found


def _read_stations(showing_ids: set[str]) -> dict[str, StationList]:
    rows = (
        Transmitter.objects.filter(station__showing__in=list(map(UUID, showing_ids)))
        .order_by("station_id", "id")
        .values_list(
            Cast("station__showing_id", TextField()),  # parsing a UUID for each row is slow
            *(f"station__{name}" for name in ("name", "kind", *SITE_FIELDS, "identity")),
            *("frequency_hz", "erp_w", "emission", "equipment"),
        )
    )
    emissions: dict[str, Emission] = {}
    lists: dict[str, list[plain.Station]] = {key: [] for key in showing_ids}
    for (showing_id, name, kind, *site), group in groupby(rows, key=lambda row: row[:-4]):
        transmitters = tuple(
            plain.Transmitter(
                hertz,
                watts,
                emissions.get(code) or emissions.setdefault(code, Emission.parse(code)),
                equipment,
            )
            for *_, hertz, watts, code, equipment in group
        )
        lists[showing_id].append(plain.Station(name, StationClass(kind), transmitters, *site))
    return {key: StationList(stations) for key, stations in lists.items()}


station_lists = _StationCache().get_many


def stations_of(showing: Showing) -> StationList:
    return station_lists([showing.pk])[str(showing.pk)]


def showings_of(record: Record) -> list[Showing]:
    """Its own and, for a partition or disaggregation, the one that it leaves behind."""
    return list(filter(None, (record.showing, getattr(record.specific, "remainder", None))))


def export_stations(
    holder: Organisation, showing: Showing, name: str, file_format: str
) -> tuple[bytes, str, str]:
    """The file's content, name and media type."""
    filing = Filing(holder.name, showing.area, frozenset(showing.channels), stations_of(showing))
    return (
        export_station_list([filing], file_format),
        f"{name.replace(' ', '-')}.{file_format}",
        FORMATS[file_format],
    )
