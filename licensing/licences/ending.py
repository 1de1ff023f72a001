"""The ways a licence ends."""

from typing import Any

from django.db import transaction

from licensing.checking.cases import close_open_case
from licensing.core.access import Actor
from licensing.core.actions import Action
from licensing.core.journal import Audience
from licensing.core.transitions import move
from licensing.core.values import prose
from licensing.licences.issuing import save_version, settle_applications
from licensing.models import Licence, User
from licensing.records.publishing import lock_channels, lock_licence


@transaction.atomic
def cancel(licence_id: int, *, reason: str, actor: User) -> Licence:
    licence = lock_licence(licence_id, actor)
    move(actor, Action.CANCEL, licence)
    end(Action.CANCEL, licence, actor, "cancelled", reason=prose("reason", reason))
    return licence


@transaction.atomic
def surrender(licence_id: int, *, actor: User, reason: str = "") -> Licence:
    licence = lock_licence(licence_id, actor)
    move(actor, Action.SURRENDER, licence)
    end(Action.SURRENDER, licence, actor, "surrendered", reason=reason and prose("reason", reason))
    return licence


def end(action: Action, licence: Licence, actor: Actor, done: str, **entry: Any) -> None:
    lock_channels(licence.showing)
    save_version(action, licence, actor, done, tell=Audience.parties_to(licence), **entry)
    settle_applications(licence)
    close_open_case(licence, None, f"The licence was {done}.")
