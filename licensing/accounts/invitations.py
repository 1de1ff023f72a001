"""Invitations to join an organisation. Only the owner of a confirmed address can accept one."""

from datetime import timedelta

from allauth.account.models import EmailAddress
from django.conf import settings
from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet
from django.utils import timezone

from compliance.figures import counted
from licensing.accounts.members import lock_members, set_member
from licensing.core.access import found
from licensing.core.actions import Action
from licensing.core.errors import Conflict
from licensing.core.journal import Audience, record_change
from licensing.core.rate_limits import count_today
from licensing.core.transitions import guard
from licensing.models import Invitation, Membership, Organisation, User

LIFETIME = timedelta(days=14)


@transaction.atomic
def invite(organisation: Organisation, *, email: str, role: str, actor: User) -> Invitation:
    lock_members(organisation)
    guard(actor, Action.INVITE, organisation)
    email = email.strip().lower()
    _require_room(organisation, email)
    defaults = {"role": Membership.Role(role), "invited_by": actor, "expires_at": timezone.now() + LIFETIME}
    invitation, is_new = organisation.invitations.update_or_create(email=email, defaults=defaults)
    if is_new:
        _count_mail(organisation, actor)
    lines = [f"Sign in, or make an account, with {email} within {LIFETIME.days} days, and accept it there."]
    audience = Audience(addresses=[email], link="/organisations/", lines=lines) if is_new else None
    summary = f"an invitation to join {organisation} as a {role} was sent to {email}"
    record_change(Action.INVITE, organisation, actor, summary, tell=audience)
    return invitation


def _require_room(organisation: Organisation, email: str) -> None:
    """Raise Conflict if this would be one open invitation too many. One that is open can be changed."""
    current = organisation.invitations.filter(expires_at__gt=timezone.now())
    if (count := current.count()) >= settings.OPEN_INVITATIONS and not current.filter(email=email).exists():
        raise Conflict(
            f"{organisation} has {counted(count, 'open invitation')}, and may have "
            f"{settings.OPEN_INVITATIONS:,}. Cancel some, or wait until they are accepted or expire."
        )


def _count_mail(organisation: Organisation, actor: User) -> None:
    """Count for the sender too, or each new organisation would bring a new allowance."""
    limit = settings.INVITATIONS_PER_DAY
    senders = {f"organisation {organisation.pk}": f"{organisation} has", f"person {actor.pk}": "You have"}
    for key, who_has in senders.items():
        refusal = (
            f"{who_has} reached the limit of {counted(limit, 'invitation')} a day. Send the rest tomorrow, "
            "or ask an administrator to add the accounts."
        )
        count_today(f"invitations {key}", limit, refusal)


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
