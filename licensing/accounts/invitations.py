"""Invitations to join an organisation. Only the owner of a confirmed address can accept one."""

from datetime import timedelta

from allauth.account.models import EmailAddress
from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet
from django.utils import timezone

from licensing.accounts.members import lock_members, set_member
from licensing.core.access import found
from licensing.core.actions import Action
from licensing.core.journal import Audience, record_change
from licensing.core.transitions import guard
from licensing.models import Invitation, Membership, Organisation, User

LIFETIME = timedelta(days=14)


@transaction.atomic
def invite(organisation: Organisation, *, email: str, role: str, actor: User) -> Invitation:
    lock_members(organisation)
    guard(actor, Action.INVITE, organisation)
    email = email.strip().lower()
    defaults = {"role": Membership.Role(role), "invited_by": actor, "expires_at": timezone.now() + LIFETIME}
    invitation, is_new = organisation.invitations.update_or_create(email=email, defaults=defaults)
    lines = [f"Sign in, or make an account, with {email} within {LIFETIME.days} days, and accept it there."]
    audience = Audience(addresses=[email], link="/organisations/", lines=lines) if is_new else None
    summary = f"an invitation to join {organisation} as a {role} was sent to {email}"
    record_change(Action.INVITE, organisation, actor, summary, tell=audience)
    return invitation


def invitations_for(user: User) -> QuerySet[Invitation]:
    addresses = EmailAddress.objects.filter(user=user, verified=True).values_list("email", flat=True)
    confirmed = [email.lower() for email in addresses]
    sender_still_signs = Membership.objects.filter(
        organisation=OuterRef("organisation"),
        user=OuterRef("invited_by"),
        user__is_active=True,
        role=Membership.Role.SIGNER,
    )
    current = Invitation.objects.filter(Exists(sender_still_signs), expires_at__gt=timezone.now())
    return current.filter(email__in=confirmed).select_related("organisation").order_by("id")


@transaction.atomic
def accept_invitation(invitation_id: int, *, actor: User) -> Organisation:
    lock_members(found(invitations_for(actor), pk=invitation_id).organisation)
    invitation = found(invitations_for(actor), pk=invitation_id)
    if actor.roles.get(invitation.organisation_id) != Membership.Role.SIGNER:
        set_member(invitation.organisation, actor, invitation.role, actor=None)
    Invitation.objects.filter(pk=invitation.pk).delete()
    return invitation.organisation


@transaction.atomic
def cancel_invitation(invitation_id: int, *, actor: User) -> None:
    invitation = invitation_to_cancel(invitation_id, actor)
    record_change(Action.INVITE, invitation.organisation, actor, f"the {invitation} was cancelled")
    invitation.delete()


def invitation_to_cancel(invitation_id: int, actor: User) -> Invitation:
    invitation = found(Invitation.objects.filter(organisation__in=list(actor.roles)), pk=invitation_id)
    guard(actor, Action.INVITE, invitation.organisation)
    return invitation
