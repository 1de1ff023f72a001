"""Giving a site the number and height of the registered structure that its duty offers."""

from dataclasses import replace

from django.db import transaction

from compliance import StationList
from licensing.applications import drafting
from licensing.applications.undoing import Edit
from licensing.core.actions import Action
from licensing.core.errors import Conflict
from licensing.core.purposes import purpose_of
from licensing.core.transitions import guard, may
from licensing.licences.duties.listing import duties_of
from licensing.licences.sites import stage_changes
from licensing.models import Application, Licence, User
from licensing.records.publishing import lock_application


def may_take_offer(user: User, record: Application | Licence) -> bool:
    if isinstance(record, Licence):
        return may(user, Action.MODIFY, record)
    return may(user, Action.EDIT, record) and "stations" in purpose_of(record).editable


@transaction.atomic
def take_offer(record: Application | Licence, station_id: int, number: str, *, actor: User) -> Edit:
    """Edit a draft's station, and return the edit. A licence's draft is its staged change of sites."""
    draft_id = stage_changes(record.pk, actor=actor).pk if isinstance(record, Licence) else record.pk
    draft = lock_application(draft_id, actor)
    guard(actor, Action.EDIT, draft)
    part = next((duty.part for duty in duties_of(draft, [station_id]) if duty.name == "structure"), None)
    station, offer = (part.station, part.verdict.offer) if part else (None, None)
    if station and station.registration_number == number:
        return Edit.of(draft, draft.showing_id)
    if station is None or offer is None or offer.number != number:
        raise Conflict("That structure is no longer offered for the station. Look at its duty again.")
    # A greater declared height stays: the registration may be what is out of date.
    height_m = max(filter(None, (station.structure_height_m, offer.height_m)), default=None)
    put = StationList([replace(station, registration_number=number, structure_height_m=height_m)])
    edited = drafting.edit(draft.pk, {"put": put}, version=draft.version, actor=actor)
    return Edit.of(edited, draft.showing_id)
