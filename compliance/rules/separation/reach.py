"""Which of a filing's stations a change among its neighbours affects."""

import numpy as np

from compliance.arrays import Ints
from compliance.filings.stations import StationList
from compliance.judging.examination import Examination
from compliance.judging.rule import Touched
from compliance.rules.separation.law import SEPARATION_KM
from compliance.rules.separation.relocation import HORIZON_KM
from compliance.rules.separation.rivals import Rival, nearest_sites, rivals_of


def by_neighbours(then: Examination, now: Examination) -> Touched:
    """Return the stations near a site that came, went or moved. Farther off, only a remedy can change."""
    old, new = (
        {(rival.filing.key, rival.segment): rival for rival in rivals_of(side, beyond_km=HORIZON_KM)}
        for side in (then, now)
    )
    stations = now.stations
    is_near, is_in_sight = np.zeros((2, len(stations)), dtype=bool)
    for key in old.keys() | new.keys():
        for rival, rows in _changed(old.get(key), new.get(key)):
            if len(rows):
                own, near_km = stations.on_segment(rival.segment), max(rival.limit_km, SEPARATION_KM)
                sites = rival.filing.stations.index_of(rows)
                km, _ = nearest_sites(stations, own, sites, near_km + HORIZON_KM)
                is_near[own[km < near_km]] = is_in_sight[own[np.isfinite(km)]] = True
    is_near |= stations.is_mobile_on_a_mast  # they are few, so they are always judged again
    return Touched(*(stations.keys_at(np.flatnonzero(chosen)) for chosen in (is_near, is_in_sight)))


def _changed(old: Rival | None, new: Rival | None) -> list[tuple[Rival, Ints]]:
    if old is None or new is None or _terms(old) != _terms(new):
        return [(rival, rival.rows) for rival in (old, new) if rival]
    before, after = old.filing.stations, new.filing.stations
    if before is after and np.array_equal(old.rows, new.rows):
        return []
    gone, come = differing_sites(before.spliced(old.rows), after.spliced(new.rows))
    return [(old, old.rows[gone]), (new, new.rows[come])]


def _terms(rival: Rival) -> tuple[object, ...]:
    return str(rival.filing), rival.filing.licensee_id, rival.filing.standing, rival.agreement


def _rows_by_site(stations: StationList, rows: Ints) -> dict[tuple[object, ...], int]:
    """Key each row by what a neighbour sees of it, and by how many unchanged stations come before it."""
    found: dict[tuple[object, ...], int] = {}
    for place, row in enumerate(rows.tolist()):
        station = stations[row]
        site = station.key, station.name, station.kind, station.latitude, station.longitude
        found[row - place, site, stations.base_segments[row]] = row
    return found


def differing_sites(before: StationList, after: StationList) -> tuple[Ints, Ints]:
    """Return the rows of each list that another filing would see differently. Power does not count."""
    gone, come = before.rows_not_in(after), after.rows_not_in(before)
    if not np.array_equal(np.delete(before.versions, gone), np.delete(after.versions, come)):
        # Of two equally near stations a finding names the earlier, so a new order touches them all.
        return np.arange(len(before)), np.arange(len(after))
    old, new = _rows_by_site(before, gone), _rows_by_site(after, come)
    if [site for site in old if site in new] != [site for site in new if site in old]:
        return gone, come
    left, arrived = ([row for site, row in a.items() if site not in b] for a, b in ((old, new), (new, old)))
    return np.array(left, dtype=np.int64), np.array(arrived, dtype=np.int64)
