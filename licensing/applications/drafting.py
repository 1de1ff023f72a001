"""Starting and editing applications."""

from collections.abc import Callable
from dataclasses import replace

from django.db import transaction
from django.db.models import QuerySet

from compliance.figures import listed
from compliance.files.problems import quoted, unusable
from compliance.files.values.names import parse_name
from licensing.accounts.names import organisation_called
from licensing.core.access import Actor, sign_writings
from licensing.core.actions import Action
from licensing.core.errors import Conflict
from licensing.core.purposes import PURPOSES, Changes, Consent, Start, purpose_of
from licensing.core.transitions import guard, may, move
from licensing.core.values import parsed, require_version
from licensing.licences.site_history import note_amended_sites
from licensing.models import Application, Claim, Finding, Organisation, Record, Showing, Status, User
from licensing.records.publishing import lock_application, lock_licence, publish
from licensing.stations.assumptions import drop_what_is_stated
from licensing.stations.edits import edited, read_put
from licensing.stations.proposals import Proposal, read_proposal
from licensing.stations.showings import stations_of

STATION_EDITS = ("put", "remove")
"""The changes that edit part of the station list: rows to add or replace, and names or ids to take out."""


def may_edit_stations(user: User, record: Record) -> bool:
    return may(user, Action.EDIT, record) and "stations" in purpose_of(record.application).editable


@transaction.atomic
def draft(organisation: Organisation, changes: Changes, *, actor: User) -> Application:
    """Start an application for a new licence."""
    # `changes` needs `market` and `channels`, and may have `counties`, `stations`, `holder` and `title`.
    guard(actor, Action.DRAFT_APPLICATION, organisation)
    application = Application(
        status=Status.DRAFT, purpose="new", organisation=organisation, holder=organisation
    )
    apply_changes(application, changes)
    publish(Action.DRAFT_APPLICATION, application, actor, "{record} was started")
    return application


@transaction.atomic
def draft_change(licence_id: int, purpose: str, changes: Changes, *, actor: User) -> Application:
    """Start an application that changes a licence. `purpose` is a key of `PURPOSES`."""
    licence, declared = lock_licence(licence_id, actor), PURPOSES[purpose]
    if declared.starts_from is not Start.LICENCE:
        raise ValueError(f"The purpose {purpose} does not start from a licence.")
    guard(actor, declared.action, licence)
    application = Application(
        status=Status.DRAFT,
        purpose=purpose,
        organisation=licence.holder,
        holder=licence.holder,
        showing=licence.showing,
        family=licence.pk,
        base_licence=licence,
        base_showing=licence.showing,
    )
    required = declared.editable if declared.consent is Consent.NEW_HOLDER else ()
    apply_changes(application, dict.fromkeys(required) | dict(changes))
    publish(declared.action, application, actor, f"{{record}} was started, for the {purpose} of {licence}")
    return application


@transaction.atomic
def draft_amendment(application_id: int, *, actor: User) -> Application:
    """Return a private draft copy of a submitted application. Submitting the copy amends the original."""
    parent = lock_application(application_id, actor)
    guard(actor, Action.DRAFT_AMENDMENT, parent)
    if existing := parent.amendments.filter(status=Status.DRAFT).first():
        return existing
    copy = Application(
        status=Status.DRAFT,
        amends=parent,
        family=parent.family_id,
        purpose=parent.purpose,
        title=parent.title,
        organisation=parent.organisation,
        holder=parent.holder,
        showing=parent.showing,
        remainder=parent.remainder,
        base_licence=parent.base_licence,
        base_showing=parent.base_showing,
    )
    publish(Action.DRAFT_AMENDMENT, copy, actor, f"{{record}} was started, to amend {parent}")
    return copy


@transaction.atomic
def edit(application_id: int, changes: Changes, *, version: int, actor: User) -> Application:
    application = lock_application(application_id, actor)
    guard(actor, Action.EDIT, application)
    require_version(application, version)
    before = application.showing
    apply_changes(application, changes)
    drop_what_is_stated(application, changes, before)
    note_amended_sites(application)
    publish(Action.EDIT, application, actor, "{record} was edited", details={"fields": sorted(changes)})
    return application


@transaction.atomic
def restore(application_id: int, earlier: Showing, *, undoing: Showing, actor: User) -> Application:
    """Undo an edit by going back to `earlier`. The caller must ensure that the application once had it."""
    application = lock_application(application_id, actor)
    guard(actor, Action.EDIT, application)
    if application.showing_id != undoing.pk:
        raise Conflict("The application has been changed since, so that can no longer be undone.")
    application.showing, application.consented_by = earlier, None
    note_amended_sites(application)
    publish(
        Action.EDIT, application, actor, "An edit of {record} was undone", details={"fields": ["stations"]}
    )
    return application


@transaction.atomic
def discard(application_id: int, *, actor: Actor, reason: str = "") -> Application:
    application = lock_application(application_id, actor)
    move(actor, Action.DISCARD, application)
    if application.claims.filter(status=Claim.Status.PENDING).update(status=Claim.Status.WITHDRAWN):
        application.claim = None
    publish(Action.DISCARD, application, actor, "{record} was discarded", reason=reason)
    if licence := application.granted_licence:  # a signer put it into service, and its files went along
        sign_writings(licence)
    return application


def discard_amendment_drafts(application: Application, reason: str) -> None:
    for pk in application.amendments.filter(status=Status.DRAFT).values_list("id", flat=True):
        discard(pk, actor=None, reason=reason)


def apply_changes(application: Application, changes: Changes) -> None:
    """Apply the changes without saving. `application.notices` gets what a reader ignored or assumed."""
    purpose = purpose_of(application)
    allowed = ("title", *purpose.editable, *(STATION_EDITS if "stations" in purpose.editable else ()))
    if unknown := [name for name in changes if name not in allowed]:
        raise unusable(
            None, f"This application takes only {listed(allowed)}.", field=quoted(unknown[0])[1:-1]
        )
    if "title" in changes:
        application.title = parsed("title", changes["title"], parse_name) if changes["title"] else ""
    old = application.holder_id, application.showing_id
    if "holder" in changes:
        if purpose.consent is Consent.HOLDER_IF_NAMED and not changes["holder"]:
            application.holder = application.organisation
        else:
            application.holder = organisation_called("holder", changes["holder"])
    purpose.apply_edits(application, changes)
    if old != (application.holder_id, application.showing_id):
        application.consented_by = None


def keep_as_licensed(application: Application, changes: Changes) -> None:
    """Keep the licence's area, channels and stations. This serves as a purpose's `apply_edits`."""
    assert application.base_showing
    application.showing = application.base_showing


def save_split(application: Application, split: Callable[[Proposal], tuple[Proposal, Proposal]]) -> None:
    """Split the licence, and store the part given away as the showing and the part kept as the remainder."""
    assert application.base_showing
    given, kept = split(Proposal.of(application.base_showing))
    application.showing = given.save(application.showing)
    application.remainder = kept.save(application.remainder)


def proposed(application: Application, changes: Changes) -> Proposal:
    """Return what the application asks for after the changes. A station that is put back keeps its id."""
    current = application.showing if application.showing_id else None
    proposal = read_proposal(changes, current)
    if not changes.keys() & {"stations", *STATION_EDITS}:
        return proposal
    filed = (application.amends or application).revision
    earlier = list(filter(None, (filed.showing if filed else None, application.base_showing)))
    if "stations" in changes:
        if changes.keys() & STATION_EDITS:
            raise unusable(None, "Send the whole list, or put and remove, but not both.", field="stations")
        return proposal.following(current, *earlier, removed=_removed_stations(application))
    put, claims, notices = read_put(proposal, changes.get("put") or [])
    former: list[tuple[int, str]] = []
    if len(proposal.stations.rows_named(put.names)) < len(put):
        for stations in map(stations_of, earlier):
            former += [(int(stations.ids[row]), stations[row].name) for row in stations.rows_named(put.names)]
        former += _removed_stations(application).filter(station__in=put.names)
    return edited(replace(proposal, notices=notices), put, claims, changes.get("remove") or [], former)


def _removed_stations(application: Application) -> QuerySet[Finding, tuple[int, str]]:
    gone = Finding.objects.filter(record=application.pk or 0, applies=False, station_id__gt=0)
    return gone.order_by("-station_id").values_list("station_id", "station").distinct()


def require_current_base(application: Application) -> None:
    licence = application.base_licence
    as_drafted = (Status.ACTIVE, application.base_showing_id, application.organisation_id)
    if licence and (licence.status, licence.showing_id, licence.holder_id) != as_drafted:
        raise Conflict(
            f"This was drafted before the latest change to {licence}. Start again from the licence."
        )
