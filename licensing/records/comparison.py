"""What differs between two revisions or versions, and what an application would change."""

from dataclasses import dataclass
from typing import Any

from compliance.filings.station_changes import Change, StationChanges, differing, station_changes
from licensing.core import access
from licensing.equipment.uses import removed_evidence
from licensing.models import Application, LicenceVersion, Organisation, Revision, Showing, Status, User
from licensing.stations.showings import stations_of


@dataclass(frozen=True)
class Delta(StationChanges):
    against: str | None
    """The licence or revision that it starts from. None where everything is new."""
    heading: list[Change]
    """The changes to the holder, the area, the channels and the evidence."""

    @property
    def is_empty(self) -> bool:
        return not (self.heading or self.count)

    @property
    def rows(self) -> list[Change]:
        return [
            *self.heading,
            *(change for station in self.changed for change in station.changes),
            *(Change(station.name, "station", "listed", None) for station in self.removed),
            *(Change(station.name, "station", None, "listed") for station in self.added),
        ]


def compare(
    old: Revision | LicenceVersion,
    new: Revision | LicenceVersion,
    *,
    in_public: bool = False,
    reader: User | None = None,
) -> list[Change]:
    """Return the changes from `old` to `new`.

    The public is not told whom a revision named, nor of its evidence. A `reader` sees only what they may.
    """
    heading = []
    if isinstance(new, LicenceVersion):
        heading = _holders(old.holder, new.holder)
    elif not in_public:
        revisions = {revision.number: revision for revision in _revisions(new.application, reader)}
        between = (revisions[number] for number in range(old.number + 1, new.number + 1))
        heading = _holders(revisions[old.number].holder, revisions[new.number].holder)
        heading += _evidence([removal for revision in between for removal in revision.evidence_removed])
    return _delta(None, heading, old.showing, new.showing).rows


def changes_of(application: Application, reader: User | None = None) -> Delta:
    """Return what an application changes: in the licence that it is for, or else since its last revision.

    For a `reader`, give the application as it is shown to them.
    """
    filed = application.amends or application
    signed = _revisions(filed, reader)
    is_as_filed = application.revision is not None and (
        application.status != "returned" or application.showing_id == application.revision.showing_id
    )
    earlier = signed[:-1] if is_as_filed else signed
    # Of every revision, so that a second one cannot put what the first took away out of sight.
    removed = [removal for revision in signed for removal in revision.evidence_removed]
    # After a return, the equipment may be one that only an unsigned edit names.
    if filed.status == Status.SUBMITTED or not (reader and access.is_only_named(filed, reader)):
        removed += removed_evidence(filed.equipment_uses.select_related("equipment"))
    heading = _evidence(removed)
    if application.base_showing:
        given = [Change(None, "part given away", None, f"{application.showing}, to {application.holder}")]
        holders = _holders(application.organisation, application.holder)
        heading = (given if application.remainder else holders) + heading
        after = application.remainder or application.showing
        return _delta(str(application.base_licence), heading, application.base_showing, after)
    if not earlier:
        return Delta(list(stations_of(application.showing)), [], [], None, heading)
    previous = earlier[-1]
    heading = _holders(previous.holder, application.holder) + heading
    return _delta(f"revision {previous.number}", heading, previous.showing, application.showing)


def _revisions(application: Application, reader: User | None) -> list[Revision]:
    return access.revisions_for(application, reader) if reader else list(application.revisions.all())


def _holders(old: Organisation, new: Organisation) -> list[Change]:
    return [] if old == new else [Change(None, "holder", old.name, new.name)]


def _evidence(removals: list[str]) -> list[Change]:
    return [Change(None, "evidence", "on file", removal) for removal in removals]


def _delta(against: str | None, heading: list[Change], old: Showing, new: Showing) -> Delta:
    stations = station_changes(stations_of(old), stations_of(new))
    heading = heading + differing(None, _holding(old), _holding(new))
    return Delta(stations.added, stations.removed, stations.changed, against, heading)


def _holding(showing: Showing) -> dict[str, Any]:
    return {"market": showing.market, "counties": showing.counties, "channels": showing.channels}
