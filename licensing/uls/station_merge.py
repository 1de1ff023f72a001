"""Merges ULS's changes to a licence's stations with those made here, figure by figure.

Each function compares three states: `base` as ULS last gave it, `here` as the licence has it, and `uls` as
ULS gives it now. Where both sides changed one figure, the registry's stays.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from operator import attrgetter
from typing import Any

import numpy as np

from compliance import Station, StationList
from compliance.figures import exact, mhz
from compliance.files.problems import quoted
from compliance.filings.stations import DUTY_FIELDS, ONE_SITE_KM, SITE_FIELDS, Transmitter
from compliance.geography.earth import earth_centred_km
from licensing.uls.stations import named_apart

_POSITION = ("latitude", "longitude")
_OF_THE_PLACE = (*(name for name in SITE_FIELDS if name not in _POSITION), *DUTY_FIELDS)
_TITLES = {
    "kind": "class",
    "haat_m": "HAAT (m)",
    "border_km": "distance to the border (km)",
    "antenna_height_m": "antenna height (m)",
    "ground_elevation_m": "ground elevation (m)",
    "structure_height_m": "structure height (m)",
    "erp_w": "ERP (W)",
    "frequency_hz": "frequency (Hz)",
}


def identify_locations(
    uls: Mapping[str, Station], ids: Mapping[str, int], base: StationList, here: StationList
) -> dict[str, Station]:
    """Give each location its station's id: by its number in `ids`, by its name, or as a site added here."""
    found = {location: ids[location] for location in uls if location in ids}
    numbered = set(found.values())
    by_name = {station.name.casefold(): station.id for station in base if station.id not in numbered}
    added_here = {station.id: station for station in here if not base.find(station.key)}
    identified = {}
    for location, station in uls.items():
        key = found.get(location) or by_name.pop(station.name.casefold(), None)
        if key is None and (twin := same_site(station, added_here.values())):
            key = added_here.pop(twin.id).id
        identified[location] = replace(station, id=key)
    # A list that ULS only sorts anew is the same list.
    places = {station.id: place for place, station in enumerate(base)}
    return dict(sorted(identified.items(), key=lambda pair: places.get(pair[1].id, len(places))))


def same_site(station: Station, others: Iterable[Station]) -> Station | None:
    """Return the same site among `others`, if it was both put into service here and filed with the FCC."""
    name, carriers = station.name.casefold(), station.erp_by_carrier().keys()
    for other in others:
        if not _is_same_place(station, other):
            continue
        is_on_carrier = station.latitude is not None and not carriers.isdisjoint(other.erp_by_carrier())
        if other.name.casefold() == name or is_on_carrier:
            return other
    return None


def _is_same_place(first: Station, second: Station) -> bool:
    if first.latitude is None or second.latitude is None:
        return first.latitude == second.latitude
    if abs(first.latitude - second.latitude) > ONE_SITE_KM / 100:  # a degree is over 100 km
        return False
    points = earth_centred_km(*np.array([(site.latitude, site.longitude) for site in (first, second)]).T)
    return bool(np.linalg.norm(points[0] - points[1]) <= ONE_SITE_KM)


def merge_stations(
    base: StationList, here: StationList, uls: StationList, conflicts: list[str]
) -> StationList:
    """Return the merged list, and add to `conflicts`. Every station of the three lists must have an id."""
    merged = []
    for local in here:
        was, in_uls = base.find(local.key), uls.find(local.key)
        if in_uls:
            merged.append(_merge_station(was, local, in_uls, conflicts))
        elif was != local:
            merged.append(local)
            if was:
                conflicts.append(
                    f"ULS no longer lists {quoted(local.name)}, which was changed here and stays."
                )
    for in_uls in uls:
        if here.find(in_uls.key):
            continue
        if (was := base.find(in_uls.key)) is None:
            merged.append(in_uls)
        elif was != in_uls:
            conflicts.append(
                f"ULS has changed {quoted(in_uls.name)}, which was removed or split off here, and stays so."
            )
    return StationList(_with_distinct_names(merged, here))


def _with_distinct_names(merged: list[Station], here: StationList) -> Iterable[Station]:
    """Yield the stations, renaming any that ULS added or renamed to a name that is in use here."""
    names_here = {station.id: station.name for station in here}
    taken = {station.name.casefold() for station in merged if names_here.get(station.id) == station.name}
    for station in merged:
        yield station if names_here.get(station.id) == station.name else named_apart(station, taken, "ULS")


def _merge_station(base: Station | None, here: Station, uls: Station, conflicts: list[str]) -> Station:
    """Return the merged station. `base` is None if both sides added the site."""
    if base in (here, uls) or here == uls:
        return uls if base == here else here
    subject = quoted(here.name)
    groups: list[tuple[str, ...]] = [("name",)] if base else []
    if base and _is_changed_and_moved_apart(base, here, uls):
        conflicts.append(
            f"{subject} was moved on one side, and its site's figures were changed on the other. It stays at "
            f"{_shown(here, _POSITION)} with the figures that it has here; "
            f"ULS has it at {_shown(uls, _POSITION)}."
        )
    else:
        groups += [*([_POSITION] if base else []), *zip(_OF_THE_PLACE)]
    figures = _taken_from_uls(base, here, uls, [*groups, ("kind",)], subject, conflicts)
    transmitters = _merge_transmitters(
        base.transmitters if base else (), here.transmitters, uls.transmitters, subject, conflicts
    )
    try:
        return replace(here, **figures, transmitters=transmitters)
    except ValueError:  # it would have no transmitter, or be a base station with no position
        conflicts.append(f"ULS's changes to {subject} do not fit those made here, so it stays as it is.")
        return here


def _is_changed_and_moved_apart(base: Station, here: Station, uls: Station) -> bool:
    """Return whether both sides changed the site and now place it apart. Figures hold for one place only."""
    site = attrgetter(*_POSITION, *_OF_THE_PLACE)
    return site(base) not in (site(here), site(uls)) and not _is_same_place(here, uls)


def _taken_from_uls(
    base: object, here: object, uls: object, groups: list[tuple[str, ...]], subject: str, conflicts: list[str]
) -> dict[str, Any]:
    """Return the fields that ULS alone has changed. The fields of one group change together."""
    taken: dict[str, Any] = {}
    for names in groups:
        was, local, in_uls = ([getattr(state, name, None) for name in names] for state in (base, here, uls))
        if in_uls in (was, local):
            continue
        if local == was:
            taken |= zip(names, in_uls, strict=True)
        else:
            title = "position" if names == _POSITION else _TITLES.get(names[0], names[0].replace("_", " "))
            conflicts.append(
                f"The {title} of {subject} was changed here to {_shown(here, names)}, which stays. "
                f"ULS now gives {_shown(uls, names)}."
            )
    return taken


def _shown(state: object, names: tuple[str, ...]) -> str:
    return ", ".join(_value_text(getattr(state, name)) for name in names)


def _value_text(value: object) -> str:
    if value is None:
        return "none"
    return exact(value) if isinstance(value, int | float) else quoted(getattr(value, "designator", value))


def _merge_transmitters(
    base: Sequence[Transmitter],
    here: Sequence[Transmitter],
    uls: Sequence[Transmitter],
    station: str,
    conflicts: list[str],
) -> tuple[Transmitter, ...]:
    rows_here, rows_in_uls = _counterparts(base, here), _counterparts(base, uls)
    merged = dict(enumerate(here))
    for row, was in enumerate(base):
        subject = f"{station} on {mhz(was.frequency_hz)}"
        in_uls = uls[rows_in_uls[row]] if row in rows_in_uls else None
        if row not in rows_here:
            if in_uls not in (None, was):
                conflicts.append(
                    f"ULS has changed {subject}, which was removed or split off here, and stays so."
                )
        elif in_uls:
            merged[rows_here[row]] = _merge_transmitter(was, here[rows_here[row]], in_uls, subject, conflicts)
        elif here[rows_here[row]] == was:
            del merged[rows_here[row]]
        else:
            conflicts.append(f"ULS no longer lists {subject}, which was changed here and stays.")

    on_air = {_signal(transmitter): transmitter for transmitter in merged.values()}
    added = []
    for in_uls in (transmitter for row, transmitter in enumerate(uls) if row not in rows_in_uls.values()):
        if local := on_air.get(_signal(in_uls)):
            subject = f"{station} on {mhz(local.frequency_hz)}"
            _taken_from_uls(None, local, in_uls, [("erp_w",)], subject, conflicts)
        else:
            added.append(in_uls)
    return (*merged.values(), *added)


def _merge_transmitter(
    base: Transmitter, here: Transmitter, uls: Transmitter, subject: str, conflicts: list[str]
) -> Transmitter:
    taken = _taken_from_uls(
        base, here, uls, [("frequency_hz",), ("erp_w",), ("emission",)], subject, conflicts
    )
    merged = replace(here, **taken)
    if "erp_w" in taken:  # whatever else was declared here of its power went with the former ERP
        return replace(merged, transmitter_power_w=None, antenna_gain_dbi=None, line_loss_db=None)
    return merged


def _signal(transmitter: Transmitter) -> tuple[int, str]:
    return transmitter.frequency_hz, transmitter.emission.designator


def _counterparts(base: Sequence[Transmitter], later: Sequence[Transmitter]) -> dict[int, int]:
    """Map each row of `base` that is still there to its row in `later`. Transmitters have no ids."""
    likenesses: tuple[Callable[[Transmitter], object], ...] = (
        lambda transmitter: (_signal(transmitter), transmitter.erp_w),
        _signal,
        attrgetter("frequency_hz"),
    )
    pairs: dict[int, int] = {}
    lost, free = list(range(len(base))), list(range(len(later)))
    for likeness in likenesses:
        for row in list(lost):
            match = next((other for other in free if likeness(later[other]) == likeness(base[row])), None)
            if match is not None:
                pairs[row] = match
                lost.remove(row)
                free.remove(match)
    if len(lost) == len(free) == 1:  # it was retuned
        pairs[lost[0]] = free[0]
    return pairs
