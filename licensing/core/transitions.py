"""Guards an action by the table in `actions.py`."""

from compliance.figures import listed
from licensing.core.access import Actor, Subject, roles_of
from licensing.core.actions import Action, Role
from licensing.core.errors import Conflict, Forbidden
from licensing.models import BuildOutFiling, Record, Status
from licensing.models.terms import Term

_BARRED_BY_A_CLAIM = (Action.EDIT, Action.SUBMIT, Action.REQUEST_WAIVER, Action.CLAIM)


def _is_barred_by_claim(actor: Actor, action: Action, subject: Subject) -> bool:
    """Return whether the subject is a draft that must stay as it was claimed. Only a signer may end that."""
    if not isinstance(subject, Record) or subject.status != Status.DRAFT:
        return False
    is_barred = action in _BARRED_BY_A_CLAIM or (
        action is Action.DISCARD and roles_of(actor, subject).isdisjoint((Role.SIGNER, Role.SYSTEM))
    )
    return is_barred and getattr(subject.specific, "has_pending_claim", False)


def _status(subject: Subject) -> str | None:
    return subject.status if isinstance(subject, Record | Term | BuildOutFiling) else None


def may(actor: Actor, action: Action, subject: Subject) -> bool:
    row = action.value
    has_role = bool(roles_of(actor, subject) & set(row.roles))
    has_status = not row.sources or _status(subject) in row.sources
    return has_role and has_status and not _is_barred_by_claim(actor, action, subject)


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
    if _is_barred_by_claim(actor, action, subject):
        raise Conflict(f"A claim that {subject} is a licence held already is pending. Withdraw that first.")


def move(actor: Actor, action: Action, subject: Record | Term | BuildOutFiling) -> None:
    """Guard the action and set the status. The caller holds the row's lock, and saves it."""
    guard(actor, action, subject)  # type: ignore[arg-type]
    subject.status = action.value.target or subject.status
