"""Who a person is to a record, an agreement or an organisation."""

from typing import TypeVar

from django.db.models import Model, QuerySet

from compliance.files.problems import unusable
from licensing.core.actions import Role
from licensing.core.errors import Forbidden, NotFound
from licensing.core.purposes import purpose_of
from licensing.models import (
    Agreement,
    Application,
    BuildOutFiling,
    Condition,
    Equipment,
    Membership,
    Organisation,
    Record,
    User,
    Waiver,
)

M = TypeVar("M", bound=Model)
Subject = Record | Waiver | Condition | BuildOutFiling | Agreement | Equipment | Organisation | None
"""What an action is done to. None is the registry as a whole."""
Actor = User | None
"""None is the system itself: the scheduler, a worker, or an operator at the command line."""


def _parties(subject: Subject) -> tuple[int | None, int | None]:
    match subject:
        case Waiver() | Condition() | BuildOutFiling():
            return _parties(subject.record)
        case Record():
            return subject.organisation_id, named_holder(subject)
        case Agreement():
            return subject.parties
        case Equipment():
            return subject.organisation_id, None
        case Organisation():
            return subject.pk, None
    return None, None


def party_ids(subject: Subject) -> list[int]:
    """Return the ids of the subject's organisation and of any other party, sorted."""
    return sorted({party for party in _parties(subject) if party})


def named_holder(record: Record) -> int | None:
    """Return the id of the licensee that an application names as last filed."""
    # A draft gives None, since its holder has not been told of it.
    specific = record.specific
    if not isinstance(specific, Application) or purpose_of(specific).goes_with_licence:
        return None  # a renewal goes with its licence, whoever signed it
    return specific.revision.holder_id if specific.revision else None


def roles_of(actor: Actor, subject: Subject) -> set[Role]:
    if actor is None:
        return {Role.SYSTEM}
    own, other = _parties(subject)
    roles = set()
    for party, member, signer in (
        (own, Role.PREPARER, Role.SIGNER),
        (other, Role.OTHER_MEMBER, Role.OTHER_SIGNER),
    ):
        if party in actor.roles and (member is Role.PREPARER or other != own):
            roles |= {member, signer} if actor.roles[party] == Membership.Role.SIGNER else {member}
    if actor.is_examiner and not roles:
        roles.add(Role.EXAMINER)
    if actor.is_administrator:
        roles.add(Role.ADMINISTRATOR)
    return roles | {Role.USER}


def is_own(record: Record, user: User) -> bool:
    return record.organisation_id in user.roles


def is_only_named(record: Record, user: User) -> bool:
    """Return whether the user belongs to the holder that an application names, and not to its applicant."""
    return not is_own(record, user) and named_holder(record) in user.roles


def sees_internal(record: Record, user: User) -> bool:
    """Return whether the user reads the record as the regulator. Staff who belong to a party do not."""
    return bool(user.staff_role) and (not user.roles or user.roles.keys().isdisjoint(party_ids(record)))


def organisations_of(user: User) -> QuerySet[Organisation]:
    return Organisation.objects.filter(pk__in=list(user.roles))


def require_organisations(user: User) -> list[Organisation]:
    if not user.roles:
        raise Forbidden("Only a member of an organisation may do this. Add yours, or ask to be invited.")
    return list(organisations_of(user))


def require_staff(user: User) -> None:
    if not user.staff_role:
        raise Forbidden("This is only for the regulator's staff.")


def viewpoint_of(user: User, organisation_id: int | None = None) -> Organisation | None:
    """Return the organisation whose licences and agreements count in a trial check, if the user has one."""
    return acting_for(user, organisation_id) if user.roles or organisation_id else None


def found(queryset: QuerySet[M], **lookup: object) -> M:
    row = queryset.filter(**lookup).first()
    if row is None:
        raise NotFound(f"There is no such {queryset.model._meta.verbose_name}.")
    return row


def acting_for(user: User, organisation_id: int | None = None) -> Organisation:
    """Return the organisation that the user files for: the one named, or their only one."""
    if organisation_id is None and len(user.roles) > 1:
        raise unusable(None, "You belong to several organisations; say which one.", field="organisation")
    organisation_id = organisation_id or next(iter(user.roles), None)
    if organisation_id not in user.roles:
        raise Forbidden("Only a member of an organisation may act for it.")
    return Organisation.objects.get(pk=organisation_id)
