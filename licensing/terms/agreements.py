"""Separation agreements between two licensees (§24.134)."""

from datetime import date

from django.db import transaction
from django.db.models import Q

from compliance.files.problems import unusable
from compliance.files.values.names import parse_channels
from compliance.geography.extent import Extent
from compliance.rules.separation.law import SEPARATION_KM
from licensing.accounts.names import organisation_called
from licensing.core.access import agreements_open_to, found
from licensing.core.actions import Action
from licensing.core.transitions import guard, move
from licensing.core.values import parsed, prose, term_dates, within
from licensing.models import Agreement, Licence, Organisation, Record, Showing, TermStatus, User
from licensing.models.terms import SETTLED
from licensing.reference.data import current_reference
from licensing.stations.showings import stations_of
from licensing.terms.lifecycle import lock_term, publish_term, start_if_due

LONGEST_KM = 500


@transaction.atomic
def propose_agreement(
    organisation: Organisation,
    *,
    counterparty: str | int,
    distance_km: float,
    channels: object,
    starts_on: date | None = None,
    ends_on: date | None = None,
    message: str = "",
    record: int | None = None,
    actor: User,
) -> Agreement:
    """Propose an agreement. `record` is the proposer's own, perhaps a draft, whose stations it is for."""
    guard(actor, Action.PROPOSE_AGREEMENT, organisation)
    agreement = Agreement(
        status=TermStatus.PROPOSED,
        proposer=organisation,
        counterparty=organisation_called("counterparty", counterparty),
        distance_km=within("distance_km", distance_km, 0, LONGEST_KM, "km"),
        channels=sorted(parsed("channels", channels, parse_channels)),
        message=message.strip() and prose("message", message),
        showing=found(organisation.records.all(), pk=record).showing if record else None,
    )
    if agreement.counterparty == organisation:
        message = "One licensee's stations need no agreement with each other."
        raise unusable(None, message, field="counterparty")
    agreement.starts_on, agreement.ends_on = term_dates(starts_on, ends_on)
    publish_term(
        Action.PROPOSE_AGREEMENT, agreement, actor, "was proposed, and awaits an answer", recheck=False
    )
    return agreement


@transaction.atomic
def accept_agreement(agreement_id: int, *, actor: User) -> Agreement:
    agreement = _lock(agreement_id, actor)
    move(actor, Action.ACCEPT_AGREEMENT, agreement)
    start_if_due(agreement)
    is_in_force = agreement.status == TermStatus.IN_FORCE
    publish_term(Action.ACCEPT_AGREEMENT, agreement, actor, "was accepted", recheck=is_in_force)
    return agreement


@transaction.atomic
def decline_agreement(agreement_id: int, *, actor: User) -> Agreement:
    agreement = _lock(agreement_id, actor)
    move(actor, Action.DECLINE_AGREEMENT, agreement)
    publish_term(Action.DECLINE_AGREEMENT, agreement, actor, "was declined", recheck=False)
    return agreement


@transaction.atomic
def end_agreement(agreement_id: int, *, actor: User) -> Agreement:
    agreement = _lock(agreement_id, actor)
    was_accepted = agreement.status in SETTLED
    move(actor, Action.END_AGREEMENT, agreement)
    publish_term(Action.END_AGREEMENT, agreement, actor, "was ended", recheck=was_accepted)
    end_copies(agreement)
    return agreement


def end_copies(agreement: Agreement) -> None:
    """End the copies that splits made of an agreement."""
    for copy in agreement.copies.order_by("id").select_for_update(no_key=True):
        end_copy(copy, f"was ended with {agreement}, from which it came")


def end_copy(copy: Agreement, done: str) -> None:
    if copy.status in SETTLED:
        move(None, Action.END_COPY, copy)
        publish_term(Action.END_COPY, copy, None, done, recheck=True)
    end_copies(copy)


def pass_agreements(whole: Licence, part: Licence) -> None:
    """Copy to a split's part each agreement that concerns it, for that licence alone (§1.950(f))."""
    for side, other in (("proposer", "counterparty"), ("counterparty", "proposer")):
        held = Agreement.objects.filter(
            Q(**{f"{side}_licence": None}) | Q(**{f"{side}_licence": whole}),
            **{side: whole.holder},
            status__in=SETTLED,
            channels__overlap=part.showing.channels_touched,
        ).exclude(**{other: part.holder})
        held = held.order_by("id").select_for_update(no_key=True)  # or one that is ending could be copied
        for agreement in held if part.holder != whole.holder else held.filter(**{f"{side}_licence": whole}):
            if not concerns(agreement, part.showing, other):
                continue
            came, agreement.origin_id = f"came with {part}, from {agreement}", agreement.pk
            agreement.pk, agreement.message, agreement.showing = None, "", None
            agreement.channels = sorted(set(agreement.channels) & set(part.showing.channels_touched))
            setattr(agreement, side, part.holder)
            setattr(agreement, f"{side}_licence", part)
            publish_term(Action.PASS_AGREEMENT, agreement, None, came, recheck=True)


def concerns(agreement: Agreement, part: Showing, other_side: str) -> bool:
    """Return whether a site in the part could come within the agreement's reach of the other party's."""
    records = Record.objects.filter(
        public_holder=getattr(agreement, other_side),
        public_showing__channels_touched__overlap=agreement.channels,
    )
    if only := getattr(agreement, f"{other_side}_licence_id"):
        records = records.filter(Q(pk=only) | Q(family=only))
    table, reach_km = current_reference().counties, max(SEPARATION_KM, agreement.distance_km)
    extent, *other_extents = (
        Extent(showing.area.territory(table), stations_of(showing).points_km)
        for showing in (part, *Showing.objects.filter(pk__in=records.values("public_showing")))
    )
    return any(extent.is_within(reach_km, other) for other in other_extents)


def _lock(agreement_id: int, actor: User) -> Agreement:
    found(agreements_open_to(actor), pk=agreement_id)
    return lock_term(Agreement, agreement_id, actor)
