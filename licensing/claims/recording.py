"""Puts a confirmed claim in the register. Nothing is accepted or waived, so a failure stays a failure."""

from dataclasses import replace

from django.utils import timezone

from compliance import StationList
from licensing.applications.decisions import dismiss
from licensing.core.actions import Action
from licensing.core.journal import Audience
from licensing.core.purposes import purpose_of
from licensing.equipment.uses import bind_equipment, give_equipment, lock_equipment, unexamined_equipment
from licensing.licences.issuing import add_version, hand_to, save_version, settle_applications
from licensing.licences.site_history import examined_history, note_new_sites, pass_history
from licensing.models import Claim, FormerSite, Licence, Status, UlsBaseline, User
from licensing.models.records import PENDING
from licensing.records.publishing import open_relatives, publish
from licensing.stations.proposals import require_within_limit
from licensing.stations.showings import save_showing, stations_of
from licensing.uls.applications import update_applications
from licensing.uls.licence_merge import State
from licensing.uls.station_merge import same_site
from licensing.uls.stations import named_apart

RECORDED = "recorded on a claim"


def record_new(claim: Claim, actor: User) -> Licence:
    """Add the licence. Its build-out dates that have passed were not this registry's to enforce."""
    draft = claim.application
    licence = Licence(
        status=Status.ACTIVE,
        organisation=draft.organisation,
        holder=draft.organisation,
        showing=claim.showing,
        title=draft.title,
        call_sign=claim.call_sign,
        granted_on=claim.granted_on,
        first_granted_on=claim.granted_on,
        expires_on=claim.expires_on,
    )
    history = examined_history(draft)
    save_version(Action.ISSUE, licence, actor, RECORDED, effective_on=claim.granted_on)
    give_equipment(licence, unexamined_equipment(draft))
    pass_history(licence, history)
    return licence


def record_on_imported(claim: Claim, licence: Licence, actor: User) -> Licence:
    """Pass the licence to the claimant, with the draft's sites. Its area, channels and dates stay ULS's."""
    draft, before = claim.application, State.of(licence)
    claimant = draft.organisation
    stations = _with_sites(stations_of(licence.showing), stations_of(claim.showing))
    require_within_limit(stations)
    showing = save_showing(licence.showing.area, licence.showing.channels, stations, licence.showing)
    bind_equipment(licence)
    kept, brought = {use.label: use for use in lock_equipment(licence)}, unexamined_equipment(draft)
    is_new_holder = licence.holder != claimant
    hand_to(claimant, licence)
    FormerSite.objects.filter(record=licence).update(holder=claimant)
    note_new_sites(licence, showing)
    licence.showing, licence.title = showing, licence.title or draft.title
    give_equipment(licence, kept | brought if is_new_holder else brought | kept)
    audience = Audience(organisations=[before.holder.pk], link=licence.get_absolute_url())
    summary = f"{{record}} was {RECORDED} by {claimant}"
    publish(Action.REISSUE, licence, actor, summary, tell=audience if is_new_holder else None)
    add_version(licence, RECORDED, timezone.localdate())
    UlsBaseline.objects.filter(licence=licence).exclude(holder=claimant, claimant=None).update(
        claimant=claimant
    )
    if not is_new_holder:
        update_applications(licence, before)
        return licence
    for application in open_relatives(licence):
        if application.status in PENDING and not purpose_of(application).goes_with_licence:
            dismiss(
                application.pk, actor=None, reason=f"It cannot be granted: {claimant} now holds {licence}."
            )
    settle_applications(licence)
    return licence


def _with_sites(listed: StationList, claimed: StationList) -> StationList:
    """Return both lists as one. A site in both has the claimant's figures, and the id that ULS knows."""
    others, own = {station.id: station for station in listed}, []
    for station in claimed:
        twin = same_site(station, others.values())
        own.append(replace(station, id=others.pop(twin.id).id) if twin else station)
    taken = {station.name.casefold() for station in own}
    return StationList([*(named_apart(station, taken, "ULS") for station in others.values()), *own])
