"""One holder's stations that stand together, on whichever of its licences they are listed."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from compliance.arrays import Floats
from compliance.filings.stations import NO_STATIONS, ONE_SITE_KM, Key, StationList
from compliance.judging.examination import Examination
from compliance.judging.rule import Touched
from compliance.spectrum.channel_plan import Segment


@dataclass(frozen=True)
class SharedSite:
    """All the base and fixed stations within 30 m of one position. They add up as one station's rows do."""

    erp_w: float
    """The total over all segments."""
    erp_by_segment: dict[Segment, float]
    """The total in each segment where it is more than any one station has."""
    names_by_segment: dict[Segment, list[str]]
    highest_ground: tuple[float, str] | None
    """The greatest HAAT that one station's declared heights give the ground there, and its name."""


def shared_sites(examination: Examination) -> dict[int, SharedSite]:
    """Return the shared site of each examined station that does not stand alone, by its row."""
    stations = examination.stations
    lists = [(examination.all_stations, "")]
    lists += [
        (other.stations, f" ({other.name or other.area.market.code})")
        for other in examination.register.other_licences_of(examination.filing)
        if len(other.stations)
    ]
    rows_at: dict[complex, list[int]] = {}
    positions = (stations.latitude + 1j * stations.longitude)[stations.sited].tolist()
    for row, position in zip(stations.sited.tolist(), positions, strict=True):
        rows_at.setdefault(position, []).append(row)
    points = stations.points_km[[rows[0] for rows in rows_at.values()]]
    near = [listed.rows_near(points, ONE_SITE_KM) for listed, _ in lists]
    found: dict[int, SharedSite] = {}
    for rows, *rows_of_lists in zip(rows_at.values(), *near, strict=True):
        if sum(map(len, rows_of_lists)) > 1 and (site := _site(lists, rows_of_lists)):
            found |= dict.fromkeys(rows, site)
    return found


def _site(lists: list[tuple[StationList, str]], rows_of_lists: list[list[int]]) -> SharedSite | None:
    members = sorted(
        (
            (listed[row].name + suffix, listed[row])
            for (listed, suffix), rows in zip(lists, rows_of_lists, strict=True)
            for row in rows
            if not listed.is_mobile[row]
        ),
        key=lambda named: named[0],
    )
    if len(members) < 2:
        return None
    transmitters = sum((station.transmitters for _, station in members), ())
    together = replace(members[0][1], transmitters=transmitters)
    names: dict[Segment, list[str]] = {}
    most_w: dict[Segment, float] = {}
    for name, station in members:
        for segment, erp_w in station.erp_by_segment().items():
            names.setdefault(segment, []).append(name)
            most_w[segment] = max(erp_w, most_w.get(segment, 0.0))
    summed_w = together.erp_by_segment()
    totals = {segment: erp_w for segment, erp_w in summed_w.items() if erp_w > most_w[segment]}
    ground_haats = (
        (station.haat_m - station.antenna_height_m, name)
        for name, station in members
        if station.haat_m is not None and station.antenna_height_m is not None
    )
    erp_w = round(sum(together.erp_by_carrier().values()), 9)
    return SharedSite(erp_w, totals, names, max(ground_haats, default=None))


def keys_at_the_sites(stations: StationList, points_km: Floats) -> set[Key]:
    return stations.keys_at(np.flatnonzero(stations.are_near(points_km, ONE_SITE_KM)))


def changed_points_km(old: StationList, new: StationList) -> Floats:
    """Return the earth-centred points at which a station came, went or may have changed."""
    return np.concatenate([old.points_km[old.rows_not_in(new)], new.points_km[new.rows_not_in(old)]])


def by_stations_at_the_site(then: Examination, now: Examination) -> Touched:
    """Return the stations that share a site with a changed station of the same holder."""
    old, new = dict(_lists_of(then)), dict(_lists_of(now))
    if "base" not in old:  # the earlier run was of the licence itself
        old["base"] = old["own"] if "base" in new else NO_STATIONS
    points = [
        changed_points_km(old.get(name, NO_STATIONS), new.get(name, NO_STATIONS))
        for name in old.keys() | new.keys()
    ]
    return Touched(keys_at_the_sites(now.stations, np.concatenate(points)))


def _lists_of(examination: Examination) -> Iterator[tuple[str, StationList]]:
    filing = examination.filing
    yield "own", examination.all_stations
    if filing.base:
        yield "base", filing.base.stations
    for other in examination.register.other_licences_of(filing):
        yield str(other), other.stations
