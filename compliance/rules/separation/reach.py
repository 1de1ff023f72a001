"""Which of a filing's stations a change among its neighbours reaches."""

from dataclasses import replace

import numpy as np

from compliance.arrays import Ints
from compliance.filings.stations import StationList
from compliance.judging.examination import Examination
from compliance.judging.rule import Touched
from compliance.rules.separation.law import SEPARATION_KM
from compliance.rules.separation.relocation import HORIZON_KM
from compliance.rules.separation.rivals import Rival, rivals_of


def by_neighbours(then: Examination, now: Examination) -> Touched:
    """Those near a site that came, went or moved. One farther off can only be in the way of a move.

    Mobiles on masts are few, so they are always judged again.
    """
    reach = _by_neighbours(then, now)
    on_masts = now.stations.keys_at(np.flatnonzero(now.stations.is_mobile_on_a_mast))
    return replace(reach, stations=on_masts | (reach.stations or set()))


def _by_neighbours(then: Examination, now: Examination) -> Touched:
    old, new = (
        {(one.filing.key, one.segment): one for one in rivals_of(side, beyond_km=HORIZON_KM)}
        for side in (then, now)
    )
    stations = now.stations
    is_near, is_in_sight = np.zeros((2, len(stations)), dtype=bool)
    for key in old.keys() | new.keys():
        for rival, rows in _changed(old.get(key), new.get(key)):
            if len(rows):
                mine, near_km = stations.on_segment(rival.segment), max(rival.limit_km, SEPARATION_KM)
                km, _ = rival.filing.stations.index_of(rows).nearest(
                    stations.latitude[mine],
                    stations.longitude[mine],
                    near_km + HORIZON_KM,
                    stations.points_km[mine],
                )
                is_near[mine[km < near_km]] = is_in_sight[mine[np.isfinite(km)]] = True
    return Touched(*(stations.keys_at(np.flatnonzero(chosen)) for chosen in (is_near, is_in_sight)))


def _changed(old: Rival | None, new: Rival | None) -> list[tuple[Rival, Ints]]:
    if old is None or new is None or _terms(old) != _terms(new):
        return [(one, one.rows) for one in (old, new) if one]
    before, after = old.filing.stations, new.filing.stations
    if before is after and np.array_equal(old.rows, new.rows):
        return []
    gone, come = differing_sites(before.spliced(old.rows), after.spliced(new.rows))
    return [(old, old.rows[gone]), (new, new.rows[come])]


def _terms(rival: Rival) -> tuple[object, ...]:
    return str(rival.filing), rival.filing.licensee_id, rival.filing.standing, rival.agreement


def differing_sites(before: StationList, after: StationList) -> tuple[Ints, Ints]:
    """The rows of each that another filing would see differently in the other. A change of power is none."""
    gone, come = before.rows_not_in(after), after.rows_not_in(before)
    if not np.array_equal(np.delete(before.versions, gone), np.delete(after.versions, come)):
        # Of two equally near stations a finding names the earlier, so a new order touches them all.
        return np.arange(len(before)), np.arange(len(after))
    old, new = (
        {
            (
                row - place,
                one.key,
                one.name,
                one.kind,
                one.latitude,
                one.longitude,
                stations.base_segments[row],
            ): row
            for place, row in enumerate(rows.tolist())
            for one in [stations[row]]
        }
        for stations, rows in ((before, gone), (after, come))
    )
    if [site for site in old if site in new] != [site for site in new if site in old]:
        return gone, come
    left, arrived = ([row for site, row in a.items() if site not in b] for a, b in ((old, new), (new, old)))
    return np.array(left, dtype=np.int64), np.array(arrived, dtype=np.int64)
