"""What differs between two revisions or versions, and what an application would change."""

from dataclasses import dataclass
from typing import Any

from compliance.station_changes import Change, StationChanges, differing, station_changes
from licensing.models import Application, LicenceVersion, Organisation, Revision, Showing
from licensing.showings import stations_of
from licensing.workflow.equipment_uses import removed_evidence


@dataclass(frozen=True)
class Delta(StationChanges):
    against: str | None
    """The licence or revision that it starts from. None where everything is new."""
    heading: list[Change]
    """To the holder, the area, the channels and the evidence."""

    @property
    def is_empty(self) -> bool:
        return not (self.heading or self.count)

    @property
    def rows(self) -> list[Change]:
        return [
            *self.heading,
            *(change for one in self.changed for change in one.changes),
            *(Change(one.name, "station", "listed", None) for one in self.removed),
            *(Change(one.name, "station", None, "listed") for one in self.added),
        ]


def compare(
    old: Revision | LicenceVersion, new: Revision | LicenceVersion, *, in_public: bool = False
) -> list[Change]:
    """The public is not told whom a revision named, nor of its evidence."""
    heading = [] if in_public and isinstance(new, Revision) else _holders(old.holder, new.holder)
    if isinstance(new, Revision) and not in_public:
        between = new.application.revisions.filter(number__gt=old.number, number__lte=new.number)
        heading += _evidence([removal for one in between for removal in one.evidence_removed])
    return _delta(None, heading, old.showing, new.showing).rows


def changes_of(application: Application) -> Delta:
    """Against the licence that it would change, or else the previous revision."""
    filed = application.amends or application
    revisions = list(filed.revisions.select_related("showing", "holder").order_by("-number")[:2])
    is_as_filed = application.revision is not None and (
        application.status != "returned" or application.showing_id == application.revision.showing_id
    )
    revisions = revisions[is_as_filed:]
    # Of every revision, so that a second one cannot put what the first took away out of sight.
    removed = [one for some in filed.revisions.values_list("evidence_removed", flat=True) for one in some]
    heading = _evidence([*removed, *removed_evidence(filed.equipment_uses.select_related("equipment"))])
    if application.base_showing:
        given = [Change(None, "part given away", None, f"{application.showing}, to {application.holder}")]
        holders = _holders(application.organisation, application.holder)
        heading = (given if application.remainder else holders) + heading
        after = application.remainder or application.showing
        return _delta(str(application.base_licence), heading, application.base_showing, after)
    if not revisions:
        return Delta(list(stations_of(application.showing)), [], [], None, heading)
    heading = _holders(revisions[0].holder, application.holder) + heading
    return _delta(f"revision {revisions[0].number}", heading, revisions[0].showing, application.showing)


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
