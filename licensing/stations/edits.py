"""Adding, replacing and removing a few stations of a long list, without reading the rest."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from compliance import InputError, StationList
from compliance.arrays import Ints
from compliance.figures import counted
from compliance.files.problems import quoted, unusable
from compliance.files.stations.reader import read_stations
from compliance.filings.station_changes import ChangedStation
from compliance.filings.stations import DUTY_FIELDS
from licensing.stations.identities import identify
from licensing.stations.proposals import Proposal, Rows, require_within_limit


def read_put(proposal: Proposal, put: Rows | StationList) -> tuple[StationList, Mapping[str, int], list[str]]:
    """Read the stations to add or replace. Return them, the ids that their rows give, and any notices."""
    if isinstance(put, StationList):
        return put, {station.name: station.id for station in put if station.id}, []
    try:
        read = read_stations(
            put, proposal.area.market, proposal.channels, proposal.area.counties, proposal.stations
        )
    except InputError as error:
        renamed = (
            replace(problem, source="put") if problem.source == "stations" else problem
            for problem in error.problems
        )
        raise InputError(*renamed) from None
    if read.counties != proposal.area.counties:
        raise unusable(None, "A station cannot change the application's counties.", field="put")
    return read.stations, read.ids, read.notices


def edited(
    proposal: Proposal,
    put: StationList,
    claims: Mapping[str, int],
    remove: Sequence[str | int],
    former: Iterable[tuple[int, str]],
) -> Proposal:
    """Return the proposal with `put` added or replaced, and `remove` taken out."""
    # `former` has the ids and names of the record's past stations, so one that is put back keeps its id.
    listed = proposal.stations
    dropped = rows_called(listed, remove, "remove")
    concerned = np.union1d(listed.rows_named(put.names), listed.rows_of(set(claims.values())))
    known = [(int(listed.ids[row]), listed[row].name) for row in concerned]
    known += [(key, name) for key, name in former if key not in listed.ids]
    put, notices = identify(put, claims, known)

    replaced = listed.rows_of(set(put.ids.tolist()))
    if len(both := np.intersect1d(replaced, dropped)):
        raise unusable(None, f"{quoted(listed[both[0]].name)} is both put and removed.", field="remove")
    if len(clashing := np.setdiff1d(listed.rows_named(put.names), np.union1d(replaced, dropped))):
        message = f"Another station is called {quoted(listed[clashing[0]].name)}."
        raise unusable(None, message, field="station")

    place_of = {int(key): len(listed) + place for place, key in enumerate(put.ids)}
    rows = np.arange(len(listed))
    rows[replaced] = [place_of[key] for key in listed.ids[replaced].tolist()]
    added = len(listed) + np.flatnonzero(~np.isin(put.ids, listed.ids[replaced]))
    stations = listed.spliced(np.concatenate([np.delete(rows, dropped), added]), put)
    require_within_limit(stations)
    return replace(proposal, stations=stations, notices=[*proposal.notices, *notices])


def rows_called(listed: StationList, wanted: Sequence[str | int], field: str) -> Ints:
    """Return the rows of the stations with these names or ids. Raise InputError if any is unknown."""
    names = [name for name in wanted if isinstance(name, str)]
    rows = np.union1d(listed.rows_named(names), listed.rows_of(set(wanted)))
    found = {key for row in rows for key in (listed[row].id, listed[row].name.casefold())}
    for place, name_or_id in enumerate(wanted, 1):
        if (name_or_id.casefold() if isinstance(name_or_id, str) else name_or_id) not in found:
            has = "is called" if isinstance(name_or_id, str) else "has the id"
            raise unusable(None, f"No station {has} {quoted(name_or_id)}.", row=place, field=field)
    return rows


def notices_of_moves(changed: Iterable[ChangedStation]) -> list[str]:
    """Return a notice if stations moved but kept figures that were declared for their old positions."""
    names = [
        edit.station.name
        for edit in changed
        if edit.has_moved
        and any(
            getattr(edit.was, name) is not None and getattr(edit.was, name) == getattr(edit.station, name)
            for name in ("haat_m", "ground_elevation_m", "border_km", *DUTY_FIELDS)
        )
    ]
    if not names:
        return []
    whose = names[0] if len(names) == 1 else counted(len(names), "station")
    return [f"The declared heights and distances of {whose} were for the old position. Check them."]


def notices_of_losses(changed: Sequence[ChangedStation]) -> list[str]:
    """Return notices of figures that a replacing row left out, and of registrations that no longer fit."""
    # A registration is of one structure as it stood.
    cleared = [
        f"{edit.station.name} no longer has {', '.join(lost)}, which its row left out."
        for edit in changed
        if (lost := [figure.field for figure in edit.figures if figure.after is None])
    ]
    return cleared + [
        f"{edit.station.name} has moved or risen, so amend its registration {edit.was.registration_number}."
        for edit in changed
        if edit.was.registration_number
        and edit.was.registration_number == edit.station.registration_number
        and (
            edit.has_moved or (edit.station.structure_height_m or 0) > (edit.was.structure_height_m or np.inf)
        )
    ]
