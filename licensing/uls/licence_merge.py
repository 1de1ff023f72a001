"""Merges what ULS now says of a licence with what was done to it here.

A change on one side alone stands. Where both sides changed the holder, the holding or the term, ULS's stands.
"""

from dataclasses import dataclass, field
from datetime import date
from typing import TypeVar

from django.utils import timezone

from compliance import ServiceArea
from compliance.geography.markets import CountyTable
from licensing.models import Licence, Organisation, Showing, Status, UlsBaseline
from licensing.stations.showings import save_showing, stations_of
from licensing.uls.holdings import Holding
from licensing.uls.station_merge import merge_stations

T = TypeVar("T")
IMPORTED = "imported from ULS"


@dataclass(frozen=True)
class State:
    """The fields that both ULS and the registry can change."""

    status: str
    holder: Organisation
    showing: Showing
    expires_on: date

    @classmethod
    def of(cls, source: Licence | UlsBaseline) -> "State":
        claimant = source.claimant if isinstance(source, UlsBaseline) else None
        return cls(source.status, claimant or source.holder, source.showing, source.expires_on)

    @property
    def holding(self) -> Holding:
        return Holding.of(self.showing)


@dataclass
class Conflicts:
    new: list[str] = field(default_factory=list)
    """Conflicts where this archive changes what was also changed here."""
    standing: list[str] = field(default_factory=list)
    """Conflicts where ULS does not yet show a change that was made here."""


def merge_licence(
    licence: Licence, base: State, uls: State, table: CountyTable | None, conflicts: Conflicts
) -> State:
    """Return the merged state, saving any new showing. `base` is the licence as ULS last gave it."""
    here = State.of(licence)
    holder = _merge_field("holder", base.holder, here.holder, uls.holder, conflicts)
    expires_on = _merge_field("expiry date", base.expires_on, here.expires_on, uls.expires_on, conflicts)
    status = _merge_status(licence, base, uls, expires_on, conflicts)
    return State(status, holder, _merge_showing(base, here, uls, table, conflicts), expires_on)


def _merge_field(title: str, base: T, here: T, uls: T, conflicts: Conflicts) -> T:
    if here in (base, uls):
        return uls
    changed = f"Its {title} was changed here to {here}"
    if uls == base:
        conflicts.standing.append(f"{changed}, which stays. ULS still gives {uls}.")
        return here
    conflicts.new.append(f"{changed}. ULS now gives {uls}, which is used.")
    return uls


def _merge_status(licence: Licence, base: State, uls: State, expires_on: date, conflicts: Conflicts) -> str:
    if uls.status != Status.ACTIVE:
        if licence.status == Status.ACTIVE and State.of(licence) != base:
            conflicts.new.append(f"It was changed here since it was imported. ULS now calls it {uls.status}.")
        return uls.status
    # From its versions, because ULS may since have ended it too, and then reinstated it.
    was_ended_here = licence.versions.filter(status=Status.CANCELLED).exclude(change=IMPORTED).exists()
    has_own_term_run_out = (
        licence.status == Status.EXPIRED
        and expires_on != uls.expires_on
        and expires_on < timezone.localdate()
    )
    if was_ended_here or has_own_term_run_out:
        conflicts.standing.append(
            f"Its status was changed here, and it stays {licence.status}. ULS calls it active."
        )
        return licence.status
    return Status.ACTIVE


def _merge_showing(
    base: State, here: State, uls: State, table: CountyTable | None, conflicts: Conflicts
) -> Showing:
    if here.showing == base.showing:
        return uls.showing
    holding = _merge_holding(base.holding, here.holding, uls.holding, table, conflicts)
    if uls.showing == base.showing:
        return here.showing
    base_list, here_list, uls_list = (stations_of(state.showing) for state in (base, here, uls))
    stations = merge_stations(base_list, here_list, uls_list, conflicts.new)
    return save_showing(holding.area, holding.channels, stations, here.showing)


def _merge_holding(
    base: Holding, here: Holding, uls: Holding, table: CountyTable | None, conflicts: Conflicts
) -> Holding:
    """Merge by channel and by county, so that what was split off here does not come back."""
    if here not in (base, uls) and uls != base and uls.area.market == here.area.market:
        channels = _merge_sets(base.channels, here.channels, uls.channels)
        if channels and (area := _merge_areas(base.area, here.area, uls.area, table)):
            merged = Holding(area, channels)
            conflicts.new.append(
                f"Its holding was changed here to {here}. ULS now gives {uls}. "
                f"With both changes it is {merged}."
            )
            return merged
    return _merge_field("holding", base, here, uls, conflicts)


def _merge_areas(
    base: ServiceArea, here: ServiceArea, uls: ServiceArea, table: CountyTable | None
) -> ServiceArea | None:
    """Return the merged area, or None if no county would be left or only the county file could tell."""
    if here in (base, uls) or uls == base:
        return uls if here == base else here
    before, local, now = (area.county_codes(table) for area in (base, here, uls))
    counties = _merge_sets(before, local, now) if before and local and now else None
    return ServiceArea(uls.market, counties) if counties else None


def _merge_sets(base: frozenset[T], here: frozenset[T], uls: frozenset[T]) -> frozenset[T]:
    return (here | (uls - base)) - (base - uls)
