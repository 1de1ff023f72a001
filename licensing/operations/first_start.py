"""The link that `serve` prints, and what its bearer may do: see the demo, or make the registry their own."""

import hashlib
import secrets
from datetime import timedelta
from itertools import count

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from compliance.files.values.names import parse_name
from licensing.accounts import members
from licensing.core.actions import Action
from licensing.core.errors import Forbidden
from licensing.core.journal import record_change
from licensing.core.values import parsed
from licensing.models import Membership, Organisation, StartKey, User
from licensing.operations.demo import demo_organisation_ids, lock_demo, retire_demo
from licensing.reference.updates import set_policy

KEY_LIFETIME = timedelta(days=1)
DEMO_VISITOR = "demo-montana"
SPENT = "This link has been used, or has run out. Stop Clearband and start it again to get a new one."


def owner() -> User | None:
    """Return the person who chose to check their own sites here."""
    return User.objects.filter(is_owner=True).first()


def demo_visitor() -> User | None:
    """Return the account in which the demo is shown, if the demo is there."""
    return User.objects.filter(username=DEMO_VISITOR, is_demo=True, is_active=True).first()


@transaction.atomic
def new_key() -> str | None:
    """Revoke every key. Return a new one, unless the registry's staff have their own way to sign in."""
    StartKey.objects.all().delete()
    has_staff = User.objects.filter(is_demo=False, is_owner=False).exclude(staff_role="").exists()
    return _add_key() if _takes_keys() and (owner() or not has_staff) else None


def is_valid(key: str) -> bool:
    return _takes_keys() and _matching(key).exists()


@transaction.atomic
def visit_demo(key: str) -> tuple[User, str]:
    """Spend the key. Return a demo account, and a new key for this browser alone, to come back with."""
    _spend(key)
    if (visitor := demo_visitor()) is None:
        raise Forbidden("There is no demo here.")
    return visitor, _add_key()


@transaction.atomic
def readmit_owner(key: str) -> User:
    """Spend the key, and return the owner, who has no password."""
    _spend(key)
    if (user := owner()) is None:
        raise Forbidden("No one has chosen to check their own sites here yet.")
    record_change(Action.SET_ACCOUNT, None, user, f"{user.username} signed in with a link from the terminal")
    return user


@transaction.atomic
def make_own(key: str, name: str, *, fetch_public_data: bool) -> User:
    """Spend the key and end the demo. Return a new administrator, who signs for the organisation."""
    _spend(key)
    if owner():
        raise Forbidden(SPENT)
    organisation = _organisation_called(parsed("name", name, parse_name))
    retire_demo()
    usernames = (f"owner{number if number > 1 else ''}" for number in count(1))
    username = next(free for free in usernames if not User.objects.filter(username__iexact=free).exists())
    user = User(
        username=username, staff_role=User.StaffRole.ADMINISTRATOR, is_vouched_for=True, is_owner=True
    )
    user.set_unusable_password()
    user.save()
    details = {"staff_role": user.staff_role}
    record_change(Action.SET_ACCOUNT, None, None, f"account {username} was made", details=details)
    members.set_member(organisation, user, Membership.Role.SIGNER, actor=None)
    set_policy(own_registry=True, fetch_public_data=fetch_public_data or None, actor=user)
    return user


def _organisation_called(name: str) -> Organisation:
    """Return the organisation of that name that no real account belongs to, such as ULS's, or a new one."""
    unowned = Organisation.objects.filter(name__iexact=name).exclude(memberships__user__is_demo=False)
    existing = unowned.exclude(pk__in=demo_organisation_ids()).order_by("id").first()
    return existing or members.found_organisation(name, actor=None)


def _takes_keys() -> bool:
    """Return whether a key can open anything. It never stands in for a password that has been set."""
    user = owner()
    return not settings.PRODUCTION and (user is None or (user.is_active and not user.has_usable_password()))


def _digest(key: str) -> str:
    return hashlib.sha256(key.encode(errors="replace")).hexdigest()


def _add_key() -> str:
    key = secrets.token_urlsafe(24)
    StartKey.objects.create(digest=_digest(key), expires_at=timezone.now() + KEY_LIFETIME)
    return key


def _matching(key: str) -> QuerySet[StartKey]:
    return StartKey.objects.filter(digest=_digest(key), expires_at__gt=timezone.now())


def _spend(key: str) -> None:
    lock_demo()
    if not _takes_keys() or not _matching(key).delete()[0]:
        raise Forbidden(SPENT)
