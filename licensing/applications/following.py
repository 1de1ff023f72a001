"""When a licence's sites change, the applications to change it go on from its new version."""

from collections.abc import KeysView
from dataclasses import replace
from operator import attrgetter

from compliance.files.problems import quoted
from compliance.filings.station_changes import StationChanges, station_changes
from compliance.filings.stations import DUTY_FIELDS, SITE_FIELDS, Key, Station, StationList
from licensing.applications.drafting import apply_changes
from licensing.core.errors import Conflict
from licensing.core.journal import Audience
from licensing.core.purposes import purpose_of
from licensing.core.transitions import Action
from licensing.models import Application, Licence, Revision, Showing, User
from licensing.models.records import PENDING
from licensing.records.publishing import publish
from licensing.stations.edits import edited
from licensing.stations.proposals import Proposal
from licensing.stations.showings import stations_of


def _marks(changes: StationChanges) -> dict[Key, str]:
    """The id and the name of each station concerned, since no two may share either."""
    stations = [
        *changes.added,
        *changes.removed,
        *(one for pair in changes.changed for one in (pair.was, pair.station)),
    ]
    return {mark: one.name for one in stations for mark in (one.key, one.name.casefold())}


def _own_marks(application: Application, showing: Showing) -> KeysView[Key]:
    assert application.base_showing
    return _marks(station_changes(stations_of(application.base_showing), stations_of(showing))).keys()


def require_no_clash(relatives: list[Application], changes: StationChanges) -> None:
    marks = _marks(changes)
    for other in relatives:
        if other.status not in PENDING or purpose_of(other).goes_with_licence:
            continue
        assert other.revision
        if not purpose_of(other).modifies_sites:
            raise Conflict(
                f"The sites must stay as they are while {other}, for the licence's {other.purpose}, "
                f"is pending."
            )
        if shared := sorted(marks[mark] for mark in marks.keys() & _own_marks(other, other.revision.showing)):
            raise Conflict(
                f"{quoted(shared[0])} is also changed by {other}, which is pending. Amend or "
                f"withdraw that first."
            )


def follow(other: Application, licence: Licence, changes: StationChanges, signer: User | None) -> None:
    """Where a draft has changed the same figure, the draft's own stays in the draft.

    With no `signer`, a filed application's minor revision keeps its signature.
    """
    summary, audience = f"{{record}} follows the new version of {licence}", None
    if purpose_of(other).modifies_sites:
        filed = other.revision
        is_as_filed = filed is not None and filed.showing_id == other.showing_id
        other.showing = _carried_over(other, other.showing, changes)
        if filed:
            showing = other.showing if is_as_filed else _carried_over(other, filed.showing, changes)
            other.revision = _next_revision(filed, showing, signer or filed.signed_by)
            audience = (
                Audience(users=[other.examiner_id], link=other.get_absolute_url())
                if other.examiner_id
                else None
            )
        other.base_showing = licence.showing
    else:  # it asks for the same part of the licence as before
        other.base_showing = licence.showing
        parts = (name for name in purpose_of(other).editable if name != "holder")
        apply_changes(other, {name: getattr(other.showing, name) for name in parts})
    publish(Action.FOLLOW_LICENCE, other, None, summary, tell=audience)


def _carried_over(application: Application, showing: Showing, changes: StationChanges) -> Showing:
    own = _own_marks(application, showing)
    put = [(one, one) for one in changes.added] + [(one.was, one.station) for one in changes.changed]
    stations, carried = stations_of(showing), []
    for was, now in put:
        if own.isdisjoint((now.key, now.name.casefold(), was.name.casefold())):
            carried.append(now)
        elif mine := stations.find(now.key):
            carried.append(_merged(was, now, mine))
    free = StationList(carried)
    gone = [one.key for one in changes.removed if one.key not in own]
    claims = {one.name: one.id for one in free if one.id}
    return edited(
        Proposal.of(showing), free, claims, gone, [(key, name) for name, key in claims.items()]
    ).save(showing)


def _merged(was: Station, now: Station, mine: Station) -> Station:
    """What the draft left alone follows the licence, so that it undoes no one's later edit."""
    groups = [("latitude", "longitude", "kind"), ("transmitters",), *zip((*SITE_FIELDS[2:], *DUTY_FIELDS))]
    untouched = (names for names in groups if attrgetter(*names)(mine) == attrgetter(*names)(was))
    return replace(mine, **{name: getattr(now, name) for names in untouched for name in names})


def _next_revision(filed: Revision, showing: Showing, signer: User) -> Revision:
    """The register shows an application as last filed. This revision is minor, and keeps the filing date."""
    return Revision.objects.create(
        application_id=filed.application_id,
        number=filed.number + 1,
        holder=filed.holder,
        showing=showing,
        signed_by=signer,
        certification=filed.certification,
    )
