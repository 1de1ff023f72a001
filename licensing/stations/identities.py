"""Matches the stations of a new list to stored ones, so that a station keeps its id through every change."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from compliance import StationList
from compliance.figures import counted
from compliance.files.problems import quoted, unusable


def identify(
    stations: StationList, claims: Mapping[str, int], known: Iterable[tuple[int, str]]
) -> tuple[StationList, list[str]]:
    """Return the stations with their stored ids, and notices. Match by this record's ids, or else by name.

    `known` has the id and name of the record's stations, the most recent first.
    """
    names_of: dict[int, str] = {}
    ids_of: dict[str, list[int]] = {}
    for key, name in known:
        names_of.setdefault(key, name.casefold())
        ids_of.setdefault(name.casefold(), []).append(key)

    claimants: dict[int, list[str]] = {}
    for station in stations:
        if claimed := claims.get(station.name, station.id):
            claimants.setdefault(claimed, []).append(station.name)
    ids = {_claimant(key, names, names_of[key]): key for key, names in claimants.items() if key in names_of}
    taken = set(ids.values())
    for name in stations.names:
        free = (key for key in ids_of.get(name.casefold(), ()) if key not in taken)
        if name not in ids and (match := next(free, None)):
            ids[name] = match
            taken.add(match)

    foreign = len(claimants.keys() - names_of.keys()) if names_of else 0
    notices = [f"{counted(foreign, 'id is', 'ids are')} not of this record, so names were matched instead."]
    identified = (
        station if station.id == ids.get(station.name) else replace(station, id=ids.get(station.name))
        for station in stations
    )
    return StationList(identified), notices if foreign else []


def _claimant(key: int, names: list[str], stored_name: str) -> str:
    """Return the name that keeps an id. A copied row brings its id along, so the stored name wins."""
    originals = names if len(names) == 1 else [name for name in names if name.casefold() == stored_name]
    if not originals:
        message = (
            f"Stations {quoted(names[0])} and {quoted(names[1])} both have the id {key}. "
            "Leave it empty for the new one."
        )
        raise unusable(None, message, field="stations")
    return originals[0]
