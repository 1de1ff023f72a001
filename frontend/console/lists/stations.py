"""The list of stations: each record's, as the reader may see that record."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from django.db.models import Q, QuerySet, TextField
from django.db.models.functions import Cast

from compliance import StationClass
from frontend.console.lists import filters
from frontend.console.lists.cells import Cell, link, list_url, organisation_link, record_link, record_name
from frontend.console.lists.listing import Chosen, Column, Filter, Listing, Related, Sort
from frontend.core.units import current_units
from frontend.templatetags.lengths import height
from licensing.core import access
from licensing.models import Organisation, Record, Station, Status, Transmitter, User
from licensing.models.records import OPEN, PENDING
from licensing.stations.listing import ORDERS, Source, StationQuery

_SCOPES = {
    "active-licences": Q(status=Status.ACTIVE),
    "pending-applications": Q(status__in=PENDING),
    "all-records": Q(),
}


def record_filters() -> dict[str, Filter]:
    """Return the filters that choose the records whose stations or findings are listed."""
    return {
        "record": filters.record(filters.is_called),
        "of": filters.state("Of", _SCOPES, "Open records"),
        "organisation": filters.organisation(filters.has_party),
        "market": filters.market(filters.is_in_market),
    }


def in_scope(chosen: Chosen) -> Q:
    """Select open records, unless others are asked for. A granted application would repeat its licence."""
    return Q() if chosen.keys() & {"of", "record"} else Q(status__in=OPEN)


def sources_of(user: User, records: QuerySet[Record]) -> list[Source]:
    showing = Cast(access.shown_value(user, "showing"), TextField())
    count = access.shown_value(user, "showing__station_count")
    return list(map(Source._make, records.values_list("pk", showing, count)))


def attach_records(user: User, rows: Sequence[Any]) -> Sequence[Any]:
    """Set each row's `record`, and its `licensee` as the user may see that."""
    records = Record.objects.filter(pk__in={row.record_id for row in rows}).select_related("licence")
    shown = {name: access.shown_value(user, f"holder__{name}") for name in ("id", "name")}
    by_id = records.annotate(shown_id=shown["id"], shown_name=shown["name"]).in_bulk()
    for row in rows:
        row.record = record = by_id[row.record_id]
        row.licensee = Organisation(pk=record.shown_id, name=record.shown_name)
    return rows


@dataclass
class Row:
    record_id: int
    station: Station
    record: Record = field(init=False)
    licensee: Organisation = field(init=False)
    transmitters: list[Transmitter] = field(default_factory=list)

    def of_transmitters(self, name: str) -> list[Any]:
        return sorted({getattr(transmitter, name) for transmitter in self.transmitters} - {""})


def _height(metres: float | None) -> Any:
    return None if metres is None else round(current_units().converted(metres, "m"), 1)


class Stations(Listing):
    name, title, noun, model = "stations", "Stations", ("station", "stations"), Station
    search_hint, default_sort = "Part of a station's name", "-record"
    row_address = "(?P<record_id>[0-9]{1,18})/(?P<station_id>[0-9]{1,18})"
    orders = {column.removesuffix("_id"): column for column in ORDERS}

    @property
    def columns(self) -> Sequence[Column]:  # type: ignore[override]
        return (
            Column("Station", "station.name", "name", "wide"),
            Column("Record", lambda row: record_link(row.record), "record", "whole"),
            Column("Licensee", lambda row: organisation_link(row.licensee), style="wide"),
            Column("Class", lambda row: row.station.kind.capitalize(), "kind"),
            Column("Latitude", "station.latitude", "latitude", "number"),
            Column("Longitude", "station.longitude", "longitude", "number"),
            Column(
                f"HAAT ({current_units().height_unit})",
                lambda row: _height(row.station.haat_m),
                "haat_m",
                "number",
            ),
            Column(
                "MHz",
                lambda row: [hertz / 1e6 for hertz in row.of_transmitters("frequency_hz")],
                style="number",
            ),
            Column(
                "Top ERP (W)", lambda row: max(row.of_transmitters("erp_w"), default=None), style="number"
            ),
            Column("Emissions", lambda row: row.of_transmitters("emission"), is_listed=False),
            Column("Equipment", lambda row: row.of_transmitters("equipment"), is_listed=False),
        )

    @cached_property
    def filters(self) -> Mapping[str, Filter]:  # type: ignore[override]
        classes = [(kind.value, kind.value.capitalize()) for kind in StationClass]
        return record_filters() | {"class": filters.one_of("Class", classes)}

    def visible(self) -> QuerySet[Record]:
        return access.records_open_to(self.user)

    def matching(self, chosen: Chosen) -> StationQuery:
        records = self.visible().filter(self.conditions(chosen), in_scope(chosen))
        return StationQuery(sources_of(self.user, records), chosen.get("q", ""), chosen.get("class", ""))

    def keys(self, matching: StationQuery, sort: Sort, start: int, stop: int) -> list[Any]:
        return matching.keys(self.orders[sort.key], sort.is_descending, start, stop)

    def count(self, matching: StationQuery, most: int) -> int:
        return min(matching.count(), most)

    def load(self, keys: Sequence[tuple[int, int]]) -> Sequence[Row]:
        stations, transmitters = Station.objects.in_bulk({key for _, key in keys}), defaultdict(list)
        for transmitter in Transmitter.objects.filter(station__in=stations):
            transmitters[transmitter.station_id].append(transmitter)
        rows = [Row(record_id, stations[key], transmitters[key]) for record_id, key in keys]
        return attach_records(self.user, rows)

    def find(self, **ids: int) -> Row:
        sources = sources_of(self.user, self.visible().filter(pk=ids["record_id"]))
        query = StationQuery(sources, identity=ids["station_id"])
        return self.only_one(self.load(query.keys("name", False, 0, 1)))

    def url_of(self, row: Row) -> str:
        return f"/admin/stations/{row.record_id}/{row.station.identity}/"

    def heading(self, row: Row) -> str:
        return f"station {row.station.name}"

    def more_facts(self, row: Row) -> Mapping[str, Any]:
        antenna_m, unit = row.station.antenna_height_m, current_units().height_unit
        return {
            "Antenna height": None if antenna_m is None else f"{height(antenna_m)} {unit}",
            "Structure registration": row.station.registration_number,
            "FCC IDs": [
                link(key, list_url("certifications", q=key)) for key in row.of_transmitters("fcc_id")
            ],
        }

    def links(self, row: Row) -> Sequence[Cell]:
        return [link("Open in the portal", f"/records/{row.record_id}/sites/{row.station.identity}/")]

    def related(self, row: Row) -> Sequence[Related]:
        own = {"record": record_name(row.record), "station": row.station.identity}
        return [
            Related(name, own, without=["Record", "Station", "Licensee"]) for name in ("findings", "waivers")
        ]
