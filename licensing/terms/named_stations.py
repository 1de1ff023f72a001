"""Finds the stations that an examiner names in a condition."""

from collections.abc import Collection

from compliance import StationList
from compliance.files.problems import quoted, unusable
from compliance.filings.station_conditions import StationCondition
from licensing.models import Application, Licence, Status
from licensing.stations.showings import stations_of


def named_in(record: Application | Licence, chosen: Collection[str | int]) -> StationCondition:
    """Return the reach of a condition on these stations, given by name or id."""
    stations, names = _signed_stations(record), {}
    by_name = {station.name.casefold(): station for station in stations}
    for given in chosen:
        station = by_name.get(given.casefold()) if isinstance(given, str) else stations.find(given)
        if station is None:
            wanted = f"is called {quoted(given)}" if isinstance(given, str) else f"has the id {given}"
            raise unusable(None, f"No filed station of {record} {wanted}.", field="stations")
        if station.latitude is None:
            message = (
                f"{quoted(station.name)} has no position, so listing it anew would free it. Put the condition"
                " on every station instead."
            )
            raise unusable(None, message, field="stations")
        names[station.key] = station.name
    return StationCondition(tuple(names.items())).following(stations)


def _signed_stations(record: Application | Licence) -> StationList:
    """Return the stations as last filed. Every party reads a condition, so it names no unsigned edit."""
    if isinstance(record, Application) and record.remainder_id and record.base_showing:
        return stations_of(record.base_showing)  # those of both parts
    if isinstance(record, Application) and record.status == Status.RETURNED and record.revision:
        return stations_of(record.revision.showing)
    return stations_of(record.showing)
