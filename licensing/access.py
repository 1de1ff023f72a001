"""Who a person is to a record, and which records they may see."""

from enum import StrEnum
from typing import TypeVar

from django.db.models import Exists, F, Model, OuterRef, Q, QuerySet

from compliance.files.problems import unusable
from licensing.errors import Forbidden, NotFound
from licensing.models import (
    Agreement,
    Application,
    Attachment,
    AuditEntry,
    BuildOutFiling,
    CheckRun,
    CheckState,
    Condition,
    Equipment,
    Finding,
    Membership,
    Message,
    Organisation,
    Record,
    Revision,
    Status,
    User,
    Waiver,
)
from licensing.models.records import LICENCE_STATUSES

M = TypeVar("M", bound=Model)
Subject = Record | Waiver | Condition | BuildOutFiling | Agreement | Equipment | Organisation | None
"""What an action is done to. None is the registry as a whole."""
Actor = User | None
"""None is the system itself: the scheduler, a worker, or an operator at the command line."""
_VERBS_OF_THE_REGISTER = (
    *("submit", "amend", "withdraw", "return", "dismiss", "grant"),
    *("issue", "reissue", "change_sites", "surrender", "cancel", "expire", "import"),
)
_VERBS_OF_THE_RULES = ("set_policy", "adopt_rules", "load_markets", "load_population", "load_terrain")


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


def named_holder(record: Record) -> int | None:
    """Whom an application, as last filed, would make the licensee. A draft's has not been told of it."""
    specific = record.specific
    if not isinstance(specific, Application) or specific.purpose == Application.Purpose.RENEWAL:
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


def _public(prefix: str = "") -> Q:
    return Q(**{f"{prefix}status__in": LICENCE_STATUSES}) | Q(
        **{f"{prefix}application__revision__isnull": False}
    )


def party_to(user: User, prefix: str = "") -> Q:
    """Records of this person's organisations, and filed applications that would make one the licensee."""
    mine = list(user.roles)
    purposes = [purpose for purpose in Application.Purpose if purpose != Application.Purpose.RENEWAL]
    named = {
        f"{prefix}application__revision__holder__in": mine,
        f"{prefix}application__purpose__in": purposes,
    }
    return Q(**{f"{prefix}organisation__in": mine}) | Q(**named)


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


def is_own(record: Record, user: User) -> bool:
    return record.organisation_id in user.roles


def _since_it_was_theirs(record: Record, user: User, when: str) -> Q:
    """A new holder gets the record, but not the old holder's dealings with the regulator."""
    return Q(**{f"{when}__gte": record.held_since}) if record.held_since and is_own(record, user) else Q()


def messages_for(record: Record, user: User) -> QuerySet[Message]:
    messages = record.messages.filter(_since_it_was_theirs(record, user, "sent_at")).select_related("author")
    return messages if sees_internal(record, user) else messages.filter(is_internal=False)


def attachments_for(record: Record, user: User) -> QuerySet[Attachment]:
    return record.attachments.filter(_since_it_was_theirs(record, user, "added_at"))


def _is_public_act() -> Q:
    """What was done before an application was first filed is its organisation's."""
    filed = Revision.objects.filter(application=OuterRef("record"), signed_at__lte=OuterRef("at"))
    return Q(Exists(filed)) | Q(record__status__in=LICENCE_STATUSES)


def _on_records_open_to(user: User) -> Q:
    return Q(record__organisation__in=list(user.roles)) | (open_to(user, "record__") & _is_public_act())


def _in_a_trail_of(user: User) -> Q:
    """The entries that this person reads on their records, as `messages_for` gives the messages."""
    before_it_was_theirs = Q(record__organisation__in=list(user.roles), record__held_since__gt=F("at"))
    is_shared = Q(is_internal=False) | (~party_to(user, "record__") if user.staff_role else Q())
    return _on_records_open_to(user) & is_shared & ~before_it_was_theirs


def audit_open_to(user: User) -> QuerySet[AuditEntry]:
    """Across the registry."""
    return AuditEntry.objects.filter(Q(record=None) | _on_records_open_to(user))


def events_open_to(user: User) -> QuerySet[AuditEntry]:
    """Their records' trails, what changes the public register or the rules, and what they were told."""
    told = Q(actor=user) | Q(event__audience__users__contains=user.pk)
    for organisation in user.roles:
        told |= Q(event__audience__organisations__contains=organisation)
    return AuditEntry.objects.filter(
        _in_a_trail_of(user)
        | (Q(verb__in=_VERBS_OF_THE_REGISTER) & _is_public_act())
        | Q(verb__in=_VERBS_OF_THE_RULES)
        | (Q(record=None) & (Q() if user.is_administrator else told))
    )


def audit_for(record: Record, user: User) -> QuerySet[AuditEntry]:
    entries = AuditEntry.objects.filter(_in_a_trail_of(user), record=record.pk)
    return entries.select_related("actor").order_by("-id")


def runs_for(record: Record, user: User) -> QuerySet[CheckRun]:
    """What was tried and never signed is private. A returned application shows only as it now stands."""
    runs = CheckRun.objects.filter(record=record.pk).defer("inputs").order_by("-id")
    is_latest = Q(pk=F("record__check_state__latest_run"))
    if is_own(record, user):
        since = _since_it_was_theirs(record, user, "at")
        return runs.filter(since | is_latest) if since else runs
    return runs.filter(Q(is_private=False) | (is_latest & Q(record__status=Status.RETURNED)))


def findings_for(record: Record, user: User) -> QuerySet[Finding]:
    """The current ones. Others see none while those are still a draft's."""
    findings = Finding.objects.filter(record=record.pk, applies=True)
    return findings if is_own(record, user) or not has_findings_of_a_draft(record) else findings.none()


def has_findings_of_a_draft(record: Record) -> bool:
    if record.is_licence or record.status == Status.RETURNED:
        return False
    return CheckState.objects.filter(pk=record.pk, latest_run__is_private=True).exists()


def check_run_for(user: User, run_id: int) -> CheckRun:
    record = found(CheckRun.objects.filter(open_to(user, "record__")).only("record"), pk=run_id).record
    return found(runs_for(record, user).defer(None), pk=run_id)


def waivers_open_to(user: User) -> QuerySet[Waiver]:
    not_given_up = Q(is_private=False) | Q(record__organisation__in=list(user.roles))
    return Waiver.objects.filter(open_to(user, "record__"), not_given_up).select_related("record__showing")


def build_out_filings_open_to(user: User) -> QuerySet[BuildOutFiling]:
    return BuildOutFiling.objects.filter(open_to(user, "record__record_ptr__")).select_related("record")


def agreements_open_to(user: User) -> QuerySet[Agreement]:
    agreements = Agreement.objects.select_related("proposer", "counterparty")
    mine = list(user.roles)
    return (
        agreements if user.staff_role else agreements.filter(Q(proposer__in=mine) | Q(counterparty__in=mine))
    )


def equipment_of(user: User) -> QuerySet[Equipment]:
    return Equipment.objects.filter(organisation__in=list(user.roles), is_listed=True).prefetch_related(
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
