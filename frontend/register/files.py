"""The public register as CSV, GeoJSON and KML."""

import csv
import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import islice
from typing import Any

from compliance import Station
from compliance.files.stations import points
from compliance.files.stations.export import HEADER, guarded, station_rows
from licensing.models import Application, LicenceVersion, Showing, Status
from licensing.stations.showings import stations_of

_COLUMNS = ["record", "status", *(name for name in HEADER if name != "equipment")]


@dataclass(frozen=True)
class Entry:
    name: str
    url: str
    status: str
    licensee: str
    showing: Showing
    day: date | None
    """A licence's expiry, or an application's filing."""

    @classmethod
    def of(cls, row: LicenceVersion | Application) -> "Entry":
        if isinstance(row, LicenceVersion):
            return cls(
                row.licence.call_sign,
                f"/licences/{row.licence_id}/",
                row.status,
                row.holder.name,
                row.showing,
                row.expires_on,
            )
        assert row.revision and row.filed_for
        return cls(
            f"Application {row.pk}",
            row.get_absolute_url(),
            row.status,
            row.filed_for.name,
            row.revision.showing,
            row.filed_on,
        )

    def get_status_display(self) -> str:
        return Status(self.status).label

    @property
    def facts(self) -> dict[str, str]:
        channels = " ".join(map(str, self.showing.channels))
        return {
            "record": self.name,
            "status": self.status,
            "licensee": self.licensee,
            "market": self.showing.market,
            "channels": channels,
        }


def as_csv(entries: Sequence[Entry]) -> Iterator[str]:
    yield f"\ufeff{','.join(_COLUMNS)}\r\n"
    for entry in entries:
        shared, text = entry.facts | {"counties": " ".join(entry.showing.counties)}, io.StringIO()
        rows = list(station_rows(stations_of(entry.showing))) or [{}]
        csv.writer(text).writerows([guarded((shared | row).get(name)) for name in _COLUMNS] for row in rows)
        yield text.getvalue()


def _sites(entries: Sequence[Entry]) -> Iterator[tuple[Entry, Station]]:
    return (
        (entry, station)
        for entry in entries
        for station in stations_of(entry.showing)
        if station.latitude is not None
    )


def _figures(entry: Entry, station: Station) -> dict[str, Any]:
    frequencies = " ".join(
        dict.fromkeys(str(transmitter.frequency_hz / 1e6) for transmitter in station.transmitters)
    )
    strongest = max(transmitter.erp_w for transmitter in station.transmitters)
    return {
        "name": station.name,
        **entry.facts,
        "class": station.kind.value,
        "haat_m": station.haat_m,
        "frequencies_mhz": frequencies,
        "erp_w": strongest,
    }


def _points(entries: Sequence[Entry], *, for_a_map: bool) -> Iterator[points.Point]:
    for entry, station in _sites(entries):
        assert station.latitude is not None and station.longitude is not None
        linked = {"kind": "registered", "url": entry.url} if for_a_map else {}
        yield points.Point(station.latitude, station.longitude, linked | _figures(entry, station))


def as_geojson(entries: Sequence[Entry], most: int | None = None) -> Iterator[str]:
    return points.as_geojson(islice(_points(entries, for_a_map=True), most))


def as_kml(entries: Sequence[Entry]) -> Iterator[str]:
    return points.as_kml(_points(entries, for_a_map=False))


WRITERS = {
    "csv": (as_csv, "text/csv; charset=utf-8"),
    "geojson": (as_geojson, "application/geo+json"),
    "kml": (as_kml, "application/vnd.google-earth.kml+xml"),
}
