"""Accounts, organisations, their members, and API tokens."""

import hashlib
import re
import secrets
import unicodedata
from datetime import datetime
from typing import Any

from allauth.account.models import EmailAddress
from django.conf import settings
from django.contrib.auth.hashers import PBKDF2PasswordHasher
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q
from django.db.models.functions import Lower
from django.utils import timezone

from compliance.figures import counted
from compliance.files.problems import quoted, unusable
from compliance.files.values.names import parse_name
from licensing.accounts.names import find_organisation, look_alikes, with_id
from licensing.core.access import Actor, found
from licensing.core.actions import Action
from licensing.core.database import LockSpace, lock_until_commit
from licensing.core.errors import Conflict
from licensing.core.journal import Audience, record_change
from licensing.core.transitions import guard
from licensing.core.values import parsed
from licensing.models import ApiToken, AuditEntry, Membership, Organisation, User
from licensing.reference.updates import EVERYTHING

TOKEN_PREFIX = "cb_"
_REVERSING = ("LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI")
_PASSWORD_CHARACTERS = "abcdefghijkmnpqrstuvwxyzABCDEFGHJKLMNPQRSTUVWXYZ23456789"  # none that look alike


@transaction.atomic
def create_account(
    username: str, *, staff_role: str = "", email: str = "", is_demo: bool = False, actor: Actor
) -> tuple[User, str]:
    """Create an account that an operator vouches for. Return the user and their random password."""
    guard(actor, Action.SET_ACCOUNT, None)
    user = User(username=username, email=email.lower(), staff_role=staff_role, is_demo=is_demo)
    password = set_random_password(user)
    try:
        user.full_clean()
    except ValidationError as error:
        field, messages = next(iter(error.message_dict.items()))
        raise unusable(None, messages[0], field=field) from None
    if User.objects.filter(username__iexact=username).exists():
        raise unusable(None, "A user with that username already exists.", field="username")
    if email and EmailAddress.objects.filter(email=user.email, verified=True).exists():
        raise unusable(None, "Another account has that address.", field="email")
    user.is_vouched_for = True
    user.save()
    if email:
        EmailAddress.objects.create(user=user, email=user.email, verified=True, primary=True)
    record_change(
        Action.SET_ACCOUNT, None, actor, f"account {username} was made", details={"staff_role": staff_role}
    )
    return user, password


@transaction.atomic
def enrol(
    username: str,
    *,
    organisation: str | int | None = None,
    role: str = Membership.Role.SIGNER,
    frn: str = "",
    **account: Any,
) -> tuple[User, str, str]:
    """Create an account, and its organisation if need be. Return the user, a password and an API token."""
    user, password = create_account(username, **account, actor=None)
    employer = Organisation.objects.filter(frn=_parse_frn(frn)).first() if frn else None
    if employer is None and organisation is not None:
        employer = find_organisation("organisation", organisation) or found_organisation(
            str(organisation), actor=None
        )
        if frn:
            set_frn(employer.pk, frn, actor=None)
    if employer:
        set_member(employer, user, role, actor=None)
    return user, password, issue_token(user, "First token")[1]


def set_random_password(user: User) -> str:
    password = "".join(secrets.choice(_PASSWORD_CHARACTERS) for _ in range(16))
    if user.is_demo:  # it is random, and kept in the home anyway; a slow hash would only delay the start
        hasher = PBKDF2PasswordHasher()
        user.password = hasher.encode(password, hasher.salt(), iterations=1000)
    else:
        user.set_password(password)
    return password


@transaction.atomic
def save_account(user: User, changed: list[str], *, actor: Actor) -> None:
    guard(actor, Action.SET_ACCOUNT, None)
    if user == actor and not (user.is_active and user.is_administrator):
        raise Conflict("You cannot take away your own access. Ask another administrator.")
    user.save()
    details = {"fields": changed, "staff_role": user.staff_role, "is_active": user.is_active}
    record_change(Action.SET_ACCOUNT, None, actor, f"account {user.username} was changed", details=details)


@transaction.atomic
def found_organisation(name: str, *, actor: Actor, signer: User | None = None) -> Organisation:
    """Create an organisation, with `signer` as its first signer. Anyone may do this."""
    organisation = Organisation(name=parsed("name", name, parse_name))
    _save_name(organisation, actor)
    if actor and not actor.is_administrator:
        _require_few_founded(actor)
    record_change(
        Action.FOUND_ORGANISATION, organisation, actor, f"the organisation {organisation} was added"
    )
    if signer:
        set_member(organisation, signer, Membership.Role.SIGNER, actor=None)
    return organisation


def _require_few_founded(founder: User) -> None:
    """Raise Conflict if the person has added their share. The caller holds the lock on names."""
    count = AuditEntry.objects.filter(actor=founder, verb=Action.FOUND_ORGANISATION.verb).count()
    if count >= settings.ORGANISATIONS_PER_PERSON:
        raise Conflict(
            f"You have added {counted(count, 'organisation')}, and one person may add "
            f"{settings.ORGANISATIONS_PER_PERSON:,}. Ask an administrator to add this one."
        )


@transaction.atomic
def rename_organisation(organisation_id: int, name: str, *, actor: Actor) -> Organisation:
    organisation = found(Organisation.objects.select_for_update(no_key=True), pk=organisation_id)
    guard(actor, Action.RENAME_ORGANISATION, organisation)
    old, organisation.name = organisation.name, parsed("name", name, parse_name)
    if organisation.name != old:
        _save_name(organisation, actor)
        # Other records' findings name it.
        record_change(
            Action.RENAME_ORGANISATION,
            organisation,
            actor,
            "an organisation was renamed",
            details={"was": old},
            recheck=EVERYTHING,
        )
    return organisation


def _save_name(organisation: Organisation, actor: Actor) -> None:
    """Save the organisation, unless a reader could take its name for another organisation's."""
    name = organisation.name
    if any(unicodedata.bidirectional(character) in _REVERSING for character in name):
        raise unusable(None, "A name cannot hold a mark that reorders its letters.", field="name")
    if actor and name.isdigit():
        raise unusable(None, "A name needs a letter, or it could be taken for an id.", field="name")
    lock_until_commit(LockSpace.ORGANISATION_NAMES)
    if other := next((alike for alike in look_alikes(name) if alike != organisation), None):
        taken = "There is already" if other.name.lower() == name.lower() else "That looks too like"
        advice = (
            "Ask one of its signers to invite you."
            if other.memberships.exists()
            else "If it is yours, ask an administrator to add you to it."
        )
        raise unusable(None, f"{taken} an organisation called {quoted(other.name)}. {advice}", field="name")
    organisation.save()


@transaction.atomic
def set_frn(organisation_id: int, frn: str, *, actor: Actor) -> None:
    """Set the organisation's FRN, which vouches that it is the FCC's registrant. A blank removes it."""
    organisation = found(Organisation.objects.select_for_update(no_key=True), pk=organisation_id)
    guard(actor, Action.SET_FRN, organisation)
    frn = frn and _parse_frn(frn)
    lock_until_commit(LockSpace.ORGANISATION_NAMES)
    if frn and (other := Organisation.objects.filter(frn=frn).exclude(pk=organisation.pk).first()):
        raise unusable(None, f"{with_id(other)} has it. Add the accounts to that organisation.", field="frn")
    if frn != organisation.frn:
        organisation.frn = frn
        organisation.save()
        record_change(
            Action.SET_FRN, organisation, actor, f"the FRN of {organisation} is now {frn or 'none'}"
        )


def _parse_frn(text: str) -> str:
    if not re.fullmatch("[0-9]{10}", digits := text.replace("-", "").strip()):
        raise unusable(None, "An FRN has ten digits.", field="frn")
    return digits


def lock_members(organisation: Organisation) -> None:
    Organisation.objects.filter(pk=organisation.pk).select_for_update(no_key=True).exists()


@transaction.atomic
def set_member(organisation: Organisation, user: User, role: str | None, *, actor: Actor) -> None:
    """Set a user's role in an organisation, or remove them if it is None. The signers are notified."""
    lock_members(organisation)
    guard(actor, Action.SET_MEMBER, organisation)
    if role is not None and role not in Membership.Role.values:
        raise unusable(None, "It must be preparer or signer.", field="role")
    if role != Membership.Role.SIGNER and is_only_signer(organisation, user):
        raise Conflict(f"{user} is the only signer of {organisation}. Make another member a signer first.")
    is_new = False
    if role is None:
        organisation.memberships.filter(user=user).delete()
    else:
        _, is_new = Membership.objects.update_or_create(
            user=user, organisation=organisation, defaults={"role": role}
        )
    if role != Membership.Role.SIGNER and not is_new:
        # Neither an invitation that they sent nor one that they hold may bring back what was taken.
        addresses = EmailAddress.objects.filter(user=user).values(address=Lower("email"))
        organisation.invitations.filter(Q(invited_by=user) | Q(email__in=addresses)).delete()
    vars(user).pop("roles", None)
    summary = (
        f"{user.username} has joined {organisation} as a {role}"
        if is_new
        else f"the role of {user.username} in {organisation} is now {role or 'none'}"
    )
    signers = organisation.memberships.filter(role=Membership.Role.SIGNER).exclude(user=user)
    recipients = [*signers.values_list("user", flat=True), *([user.pk] if actor else [])]
    audience = Audience(users=recipients, link="/organisations/") if recipients else None
    record_change(Action.SET_MEMBER, organisation, actor, summary, tell=audience)


def is_only_signer(organisation: Organisation, user: User) -> bool:
    signers = organisation.memberships.filter(role=Membership.Role.SIGNER)
    return list(signers.values_list("user", flat=True)) == [user.pk]


def _digest(secret: str) -> str:
    """Hash a token. It is long and random, so a fast hash is enough."""
    return hashlib.sha256(secret.encode()).hexdigest()


@transaction.atomic
def issue_token(user: User, name: str, expires_at: datetime | None = None) -> tuple[ApiToken, str]:
    """Create an API token. Return its row and its secret, which is shown only once."""
    if expires_at and expires_at <= timezone.now():
        raise unusable(None, "It must be in the future.", field="expires_at")
    secret = TOKEN_PREFIX + secrets.token_urlsafe(32)
    token = ApiToken.objects.create(
        user=user, name=parsed("name", name, parse_name), digest=_digest(secret), expires_at=expires_at
    )
    record_change(Action.SET_TOKEN, None, user, f"API token {token.pk} was issued to {user.username}")
    return token, secret


@transaction.atomic
def revoke_token(token_id: int, *, actor: User) -> None:
    token = found(actor.tokens.all(), pk=token_id)
    if actor.tokens.filter(pk=token.pk, revoked_at=None).update(revoked_at=timezone.now()):
        record_change(Action.SET_TOKEN, None, actor, f"API token {token.pk} of {actor.username} was revoked")


def valid_token(secret: str) -> ApiToken | None:
    tokens = ApiToken.objects.select_related("user")
    token = tokens.filter(digest=_digest(secret), user__is_active=True).first()
    return token if token and token.is_valid else None
