"""Guards an action by the table in `actions.py`."""

from compliance.figures import listed
from licensing.core.access import Actor, Subject, roles_of
from licensing.core.actions import Action, Role
from licensing.core.errors import Conflict, Forbidden
from licensing.models import BuildOutFiling, Record
from licensing.models.terms import Term


def _status(subject: Subject) -> str | None:
    return subject.status if isinstance(subject, Record | Term | BuildOutFiling) else None


def may(actor: Actor, action: Action, subject: Subject) -> bool:
    row = action.value
    has_role = bool(roles_of(actor, subject) & set(row.roles))
    return has_role and (not row.sources or _status(subject) in row.sources)


def require_role(actor: Actor, action: Action, subject: Subject) -> None:
    row = action.value
    if not roles_of(actor, subject) & set(row.roles):
        people = [role for role in row.roles if role is not Role.SYSTEM] or row.roles
        raise Forbidden(f"“{row.label}” is only for {listed(people, 'or')}.")


def guard(actor: Actor, action: Action, subject: Subject) -> None:
    require_role(actor, action, subject)
    row = action.value
    if row.sources and _status(subject) not in row.sources:
        status, allowed = str(_status(subject)).replace("_", " "), listed(row.sources, "or").replace("_", " ")
        raise Conflict(f"“{row.label}” needs the status {allowed}, and {subject} is {status}.")


def move(actor: Actor, action: Action, subject: Record | Term | BuildOutFiling) -> None:
    """Guard the action and set the status. The caller holds the row's lock, and saves it."""
    guard(actor, action, subject)  # type: ignore[arg-type]
    subject.status = action.value.target or subject.status
