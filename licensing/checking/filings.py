"""Builds the filings that the rules read from records' facts and their stored station lists."""

from collections.abc import Iterable
from dataclasses import replace

from compliance import Filing, StationList
from compliance.filings.stations import NO_STATIONS
from compliance.rules.separation.reach import differing_sites
from licensing.core.recheck import Recheck
from licensing.core.record_snapshot import RecordSnapshot
from licensing.stations.cache import station_lists


def filings_of(snapshots: Iterable[RecordSnapshot]) -> list[Filing]:
    snapshots = list(snapshots)
    lists = station_lists(snapshot.showing for snapshot in snapshots if snapshot.showing)
    return [
        snapshot.filing(lists[snapshot.showing] if snapshot.showing else NO_STATIONS)
        for snapshot in snapshots
    ]


def moved_sites(recheck: Recheck) -> list[tuple[RecordSnapshot, StationList]] | None:
    """Return the snapshots before and after, each with its differing sites; None if more has changed."""
    if len(recheck.snapshots) != 2:
        return None
    before, after = recheck.snapshots
    if replace(before, showing=after.showing) != after:
        return None
    old, new = (filing.stations for filing in filings_of(recheck.snapshots))
    removed, added = differing_sites(old, new)
    return [(before, old.spliced(removed)), (after, new.spliced(added))]
