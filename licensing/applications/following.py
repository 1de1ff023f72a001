"""Carries a change of a licence's sites over to the open applications on that licence."""

from collections.abc import KeysView
from dataclasses import replace
from operator import attrgetter

from compliance.files.problems import quoted
from compliance.filings.station_changes import StationChanges, station_changes
from compliance.filings.stations import DUTY_FIELDS, SITE_FIELDS, Key, Station, StationList
from licensing.applications.drafting import apply_changes
from licensing.core.actions import Action
from licensing.core.errors import Conflict
from licensing.core.journal import Audience
from licensing.core.purposes import purpose_of
from licensing.models import Application, Licence, Revision, Showing, User
from licensing.models.records import PENDING
from licensing.records.publishing import publish
from licensing.stations.edits import edited
from licensing.stations.proposals import Proposal
from licensing.stations.showings import stations_of


def _changed_keys(changes: StationChanges) -> dict[Key, str]:
    """Map the id and folded name of each changed station to its name. No two stations may share either."""
    stations = [*changes.added, *changes.removed]
    for change in changes.changed:
        stations += (change.was, change.station)
    return {key: station.name for station in stations for key in (station.key, station.name.casefold())}


def _keys_changed_by(application: Application, showing: Showing) -> KeysView[Key]:
    assert application.base_showing
    return _changed_keys(station_changes(stations_of(application.base_showing), stations_of(showing))).keys()


def require_no_clash(relatives: list[Application], changes: StationChanges) -> None:
    names = _changed_keys(changes)
    for other in relatives:
        if other.status not in PENDING or purpose_of(other).goes_with_licence:
            continue
        assert other.revision
        if not purpose_of(other).modifies_sites:
            raise Conflict(
                f"The sites must stay as they are while {other}, for the licence's {other.purpose}, "
                f"is pending."
            )
        shared_keys = names.keys() & _keys_changed_by(other, other.revision.showing)
        if shared := sorted(names[key] for key in shared_keys):
            raise Conflict(
                f"{quoted(shared[0])} is also changed by {other}, which is pending. Amend or "
                f"withdraw that first."
            )


def follow(other: Application, licence: Licence, changes: StationChanges, signer: User | None) -> None:
    """Move an application on to the licence's new version. A figure that it changed itself is kept.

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
            if other.examiner_id:
                audience = Audience(users=[other.examiner_id], link=other.get_absolute_url())
        other.base_showing = licence.showing
    else:  # it asks for the same part of the licence as before
        other.base_showing = licence.showing
        parts = (name for name in purpose_of(other).editable if name != "holder")
        apply_changes(other, {name: getattr(other.showing, name) for name in parts})
    publish(Action.FOLLOW_LICENCE, other, None, summary, tell=audience)


def _carried_over(application: Application, showing: Showing, changes: StationChanges) -> Showing:
    own_keys = _keys_changed_by(application, showing)
    put = [(station, station) for station in changes.added]
    put += [(change.was, change.station) for change in changes.changed]
    stations, carried = stations_of(showing), []
    for was, now in put:
        if own_keys.isdisjoint((now.key, now.name.casefold(), was.name.casefold())):
            carried.append(now)
        elif drafted := stations.find(now.key):
            carried.append(_merged(was, now, drafted))
    to_put = StationList(carried)
    gone = [station.key for station in changes.removed if station.key not in own_keys]
    claims = {station.name: station.id for station in to_put if station.id}
    former = [(key, name) for name, key in claims.items()]
    return edited(Proposal.of(showing), to_put, claims, gone, former).save(showing)


def _merged(was: Station, now: Station, drafted: Station) -> Station:
    """Return `drafted` with the licence's new values where it left `was` alone, so it undoes no edit."""
    groups = [("latitude", "longitude", "kind"), ("transmitters",), *zip((*SITE_FIELDS[2:], *DUTY_FIELDS))]
    untouched = (names for names in groups if attrgetter(*names)(drafted) == attrgetter(*names)(was))
    return replace(drafted, **{name: getattr(now, name) for names in untouched for name in names})


def _next_revision(filed: Revision, showing: Showing, signer: User) -> Revision:
    """Add a minor revision, which keeps the filing date. The register shows an application as last filed."""
    return Revision.objects.create(
        application_id=filed.application_id,
        number=filed.number + 1,
        holder=filed.holder,
        showing=showing,
        signed_by=signer,
        certification=filed.certification,
    )
