"""Builds the filings that the rules read from records' facts and their stored station lists."""

from collections.abc import Iterable
from dataclasses import replace

from compliance import Filing, StationList
from compliance.filings.stations import NO_STATIONS
from compliance.rules.separation.reach import differing_sites
from licensing.core.recheck import Scope
from licensing.core.record_facts import Presence
from licensing.stations.cache import station_lists


def filings_of(presences: Iterable[Presence]) -> list[Filing]:
    presences = list(presences)
    lists = station_lists(presence.showing for presence in presences if presence.showing)
    return [
        presence.filing(lists[presence.showing] if presence.showing else NO_STATIONS)
        for presence in presences
    ]


def moved_sites(scope: Scope) -> list[tuple[Presence, StationList]] | None:
    """Where only its stations differ: the record before and after, each with the sites that differ."""
    if len(scope.presences) != 2:
        return None
    before, after = scope.presences
    if replace(before, showing=after.showing) != after:
        return None
    old, new = (filing.stations for filing in filings_of(scope.presences))
    gone, come = differing_sites(old, new)
    return [(before, old.spliced(gone)), (after, new.spliced(come))]
