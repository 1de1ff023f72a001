"""Works out what a sheet would change in an organisation's records. Nothing here is saved."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace

from compliance import ServiceArea, Station, StationList
from compliance.files.problems import InputError, Problem, quoted, unusable
from compliance.files.stations import columns as col
from compliance.files.stations.sheet import Sheet, question_of_licensees
from compliance.files.stations.updates import keeping_unsaid
from compliance.filings.assumptions import Assumed
from compliance.filings.network import (
    NEEDS_COUNTY_FILE,
    Group,
    Holding,
    Unplaced,
    sort_sites,
    what_was_assumed,
)
from compliance.filings.station_changes import StationChanges, station_changes
from compliance.filings.stations import NO_STATIONS
from compliance.spectrum.channel_plan import segments_in
from licensing.models import Application, Organisation, Status
from licensing.networks.parts import Part, parts_of
from licensing.reference.data import current_reference
from licensing.stations.assumptions import assumed_of
from licensing.stations.edits import edited
from licensing.stations.identities import identify
from licensing.stations.proposals import MOST_STATIONS, Proposal

MOST_NEW_DRAFTS = 120
"""There are 57 markets, and a part of each may be held already."""


@dataclass(frozen=True)
class Step:
    """What becomes of one record, or of one new draft."""

    part: Part | None
    area: ServiceArea
    channels: frozenset[int]
    put: StationList
    """The sheet's stations that belong here."""
    after: StationList
    changes: StationChanges
    assumed: Assumed

    @property
    def left(self) -> int:
        """How many of its stations are not in the sheet, and stay."""
        return len(self.after) - len(self.put)

    @property
    def channels_in_order(self) -> list[int]:
        return sorted(self.channels)

    @property
    def is_change(self) -> bool:
        return (
            not self.part
            or bool(self.changes.count)
            or self.channels != set(self.part.latest.showing.channels)
        )


@dataclass(frozen=True)
class Plan:
    steps: list[Step]
    unplaced: list[Unplaced]
    notices: list[str]
    assumptions: list[str]

    @property
    def site_count(self) -> int:
        return len({_site(station) for step in self.steps for station in step.put})

    @property
    def left(self) -> int:
        return sum(step.left for step in self.steps)

    @property
    def removed(self) -> int:
        return sum(len(step.changes.removed) for step in self.steps)

    @property
    def changes_on_file(self) -> StationChanges:
        """What it does to the records that exist."""
        own = [step.changes for step in self.steps if step.part]
        return StationChanges(
            [station for changes in own for station in changes.added],
            [station for changes in own for station in changes.removed],
            [changed for changes in own for changed in changes.changed],
        )

    @property
    def needs_county_file(self) -> bool:
        return any(site.reason == NEEDS_COUNTY_FILE for site in self.unplaced)

    @property
    def digest(self) -> str:
        """A value that changes if saving would now do something other than what was shown."""
        steps = [
            (
                step.part and (step.part.latest.pk, step.part.latest.version),
                str(step.area),
                len(step.put),
                len(step.after),
            )
            for step in self.steps
        ]
        return hashlib.sha256(repr(steps).encode()).hexdigest()[:32]


def _site(station: Station) -> tuple[object, ...]:
    return station.name.casefold(), station.latitude, station.longitude


def of_one_licensee(sheet: Sheet, organisation: Organisation) -> Sheet:
    """Return the sheet without the sites that it gives to other licensees, which become unplaced."""
    names = list(dict.fromkeys(site.licensee for site in sheet.sites if site.licensee))
    others = [name for name in names if name.casefold() != organisation.name.casefold()]
    if len(names) == len(others) == 1:
        notice = f"The sheet's licensee, {quoted(names[0])}, was taken to be {organisation}."
        return replace(sheet, notices=[*sheet.notices, notice])
    if question := question_of_licensees(sheet, organisation.name):
        raise InputError(Problem(question, field=col.LICENSEE.name, is_question=True))
    theirs = [
        Unplaced(site.station.name, f"The sheet gives it to another licensee, {site.licensee}.")
        for site in sheet.sites
        if site.licensee in others
    ]
    own = [site for site in sheet.sites if site.licensee not in others]
    return replace(sheet, sites=own, unplaced=[*sheet.unplaced, *theirs])


def plan_for(organisation: Organisation, sheet: Sheet, *, replace_all: bool = False) -> Plan:
    """Sort the sheet into the organisation's records. Sites that it lacks stay, unless `replace_all`."""
    if len(sheet.sites) > MOST_STATIONS:
        raise unusable(None, f"A sheet may list at most {MOST_STATIONS:,} sites.", field="stations")
    sheet, parts = of_one_licensee(sheet, organisation), parts_of(organisation)
    holdings = [
        Holding(place, part.latest.showing.area, frozenset(part.latest.showing.channels), _is_loose(part))
        for place, part in enumerate(parts)
    ]
    result = sort_sites(sheet.sites, current_reference().counties, holdings)
    groups = {group.holding.key: group for group in result.groups if group.holding}
    new = [group for group in result.groups if group.holding is None]
    if len(new) > MOST_NEW_DRAFTS:
        raise unusable(
            None, f"The sheet would start over {MOST_NEW_DRAFTS} drafts. Split it.", field="stations"
        )
    unplaced = [*sheet.unplaced, *result.unplaced]
    moves = _Moves(result.groups, parts, unplaced, replace_all)
    steps = [_step(part, groups.get(place), sheet, moves) for place, part in enumerate(parts)]
    steps += [_step(None, group, sheet, moves) for group in new]
    shown = [step for step in steps if len(step.put) or len(step.after) or step.changes.count]
    return Plan(shown, unplaced, sheet.notices, what_was_assumed(result.groups))


def _is_loose(part: Part) -> bool:
    return (
        isinstance(part.record, Application)
        and part.record.is_from_sheet
        and not part.is_claimed
        and part.record.status == Status.DRAFT
    )


class _Moves:
    """Tells which stations on file have gone from their record."""

    def __init__(
        self, groups: Sequence[Group], parts: Sequence[Part], unplaced: Sequence[Unplaced], replace_all: bool
    ) -> None:
        self._replace_all, self._unplaced = replace_all, {site.station.casefold() for site in unplaced}
        self._sites = {_site(site.station) for group in groups for site, _ in group.members.values()}
        self._arriving: set[str] = set()
        self._is_known_sheet = False
        for group in groups:
            there = (
                {name.casefold() for name in parts[group.holding.key].stations.names}
                if group.holding
                else set()
            )
            self._arriving |= group.members.keys() - there
            self._is_known_sheet |= not there.isdisjoint(group.members)

    def has_gone(self, station: Station) -> bool:
        """Return whether a station that the sheet does not put in its record is to leave it."""
        name = station.name.casefold()
        if self._replace_all:
            return name not in self._unplaced
        # Another market's sheet may use the same names for other sites.
        return _site(station) in self._sites or (self._is_known_sheet and name in self._arriving)


def _step(part: Part | None, group: Group | None, sheet: Sheet, moves: _Moves) -> Step:
    if part:
        current = Proposal.of(part.latest.showing)
    else:
        assert group
        current = Proposal(group.area, frozenset(group.channels), NO_STATIONS)
    before, members = current.stations, group.members if group else {}
    claims = {site.station.name: site.id for site, _ in members.values() if site.id and before.find(site.id)}
    known = [(station.id, station.name) for station in before if station.id]
    put, _ = identify(group.stations if group else NO_STATIONS, claims, known)
    put = keeping_unsaid(put, before, sheet.unsaid)
    gone = [
        station.id
        for station in before
        if station.id and not put.find(station.id) and moves.has_gone(station)
    ]
    after = edited(
        current, put, {station.name: station.id for station in put if station.id}, gone, ()
    ).stations
    assumed = _assumed_after(part, group, before, after)
    channels = frozenset(group.channels) if group else current.channels
    if assumed.channels:  # those that no frequency gives any longer go
        stated = (site.channels for site, _ in members.values())
        used = {
            segment.channel for bits in set(after.carrier_segments.tolist()) for segment in segments_in(bits)
        }
        channels = channels & used.union(*stated) or channels
    return Step(part, current.area, channels, put, after, station_changes(before, after), assumed)


def _assumed_after(
    part: Part | None, group: Group | None, before: StationList, after: StationList
) -> Assumed:
    earlier = assumed_of(part.latest) if part and isinstance(part.latest, Application) else Assumed()
    if group is None:
        return earlier
    names = {station.name for station in before if earlier.has_class_of(station)}
    names = {name for name in names if name.casefold() not in group.members}
    names |= {site.station.name for site, _ in group.members.values() if site.is_class_assumed}
    stated = tuple(name for name in after.names if name not in names)
    has_any = len(stated) < len(after)
    own = group.assumed if part is None or _is_loose(part) else earlier
    return Assumed(own.market, own.channels, has_any, stated if has_any else ())
