"""Who a person is to a record, and which records they may see."""

from enum import StrEnum
from typing import TypeVar

from django.db.models import Model, Q, QuerySet

from compliance.files.problems import unusable
from licensing.errors import Forbidden, NotFound
from licensing.models import (
    Agreement,
    Application,
    AuditEntry,
    Condition,
    Equipment,
    Membership,
    Message,
    Organisation,
    Record,
    User,
    Waiver,
)
from licensing.models.records import LICENCE_STATUSES

M = TypeVar("M", bound=Model)
Subject = Record | Waiver | Condition | Agreement | Equipment | Organisation | None
"""What an action is done to. None is the registry as a whole."""
Actor = User | None
"""None is the system itself: the scheduler, a worker, or an operator at the command line."""


class Role(StrEnum):
    PREPARER = "a member of the organisation"
    SIGNER = "a signer of the organisation"
    OTHER_MEMBER = "a member of the other party"
    OTHER_SIGNER = "a signer of the other party"
    EXAMINER = "an examiner with no tie to the organisation"
    ADMINISTRATOR = "an administrator"
    USER = "anyone who is signed in"
    SYSTEM = "the system"


def _parties(subject: Subject) -> tuple[int | None, int | None]:
    match subject:
        case Waiver() | Condition():
            return _parties(subject.record)
        case Record():
            # The holder named in a draft has not been told of it.
            return subject.organisation_id, subject.public_holder_id if subject.is_open else _last_holder(
                subject
            )
        case Agreement():
            return subject.parties
        case Equipment():
            return subject.organisation_id, None
        case Organisation():
            return subject.pk, None
    return None, None


def _last_holder(record: Record) -> int | None:
    specific = record.specific
    return specific.revision.holder_id if isinstance(specific, Application) and specific.revision else None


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


def _public(prefix: str = "") -> Q:
    return Q(**{f"{prefix}status__in": LICENCE_STATUSES}) | Q(
        **{f"{prefix}application__revision__isnull": False}
    )


def party_to(user: User, prefix: str = "") -> Q:
    """Records of this person's organisations, and filed applications that would make one the licensee."""
    mine = list(user.roles)
    return Q(**{f"{prefix}organisation__in": mine}) | Q(
        **{f"{prefix}application__revision__holder__in": mine}
    )


def open_to(user: User, prefix: str = "") -> Q:
    """Records whose findings, attachments and messages this person may read. Staff see no drafts."""
    return party_to(user, prefix) | _public(prefix) if user.staff_role else party_to(user, prefix)


def records_open_to(user: User) -> QuerySet[Record]:
    return Record.objects.filter(open_to(user))


def is_open_to(record: Record, user: User) -> bool:
    return bool(set(_parties(record)) & user.roles.keys()) or (bool(user.staff_role) and is_public(record))


def is_public(record: Record) -> bool:
    specific = record.specific
    return not isinstance(specific, Application) or specific.revision_id is not None


def require_known(record: Record | None, actor: Actor) -> None:
    """A private record answers as if it did not exist."""
    if record is None or (actor and not is_public(record) and not is_open_to(record, actor)):
        raise NotFound("There is no such record.")


def require_public(record: Record | None) -> None:
    if record is None or not is_public(record):
        raise NotFound("There is no such record.")


def require_open_to(record: Record, user: User) -> None:
    require_known(record, user)
    if not is_open_to(record, user):
        raise Forbidden(f"Only its own organisation and the regulator may see this part of {record}.")


def sees_internal(record: Record, user: User) -> bool:
    return bool(user.staff_role) and not set(_parties(record)) & user.roles.keys()


def messages_for(record: Record, user: User) -> QuerySet[Message]:
    messages = record.messages.select_related("author")
    return messages if sees_internal(record, user) else messages.filter(is_internal=False)


def audit_for(record: Record, user: User) -> QuerySet[AuditEntry]:
    entries = record.audit.select_related("actor").order_by("-id")
    return entries if sees_internal(record, user) else entries.filter(is_internal=False)


def agreements_open_to(user: User) -> QuerySet[Agreement]:
    agreements = Agreement.objects.select_related("proposer", "counterparty")
    mine = list(user.roles)
    return (
        agreements if user.staff_role else agreements.filter(Q(proposer__in=mine) | Q(counterparty__in=mine))
    )


def equipment_of(user: User) -> QuerySet[Equipment]:
    return Equipment.objects.filter(organisation__in=list(user.roles)).prefetch_related(
        "stability_reports", "traces"
    )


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
    """Whose licences and agreements count in a trial check. Someone with no organisation has none."""
    return acting_for(user, organisation_id) if user.roles or organisation_id else None


def found(queryset: QuerySet[M], **lookup: object) -> M:
    row = queryset.filter(**lookup).first()
    if row is None:
        raise NotFound(f"There is no such {queryset.model._meta.verbose_name}.")
    return row


def acting_for(user: User, organisation_id: int | None = None) -> Organisation:
    """The organisation that a person files for: the one named, or their only one."""
    if organisation_id is None and len(user.roles) > 1:
        raise unusable(None, "You belong to several organisations; say which one.", field="organisation")
    organisation_id = organisation_id or next(iter(user.roles), None)
    if organisation_id not in user.roles:
        raise Forbidden("Only a member of an organisation may act for it.")
    return Organisation.objects.get(pk=organisation_id)
