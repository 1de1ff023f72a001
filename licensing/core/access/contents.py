"""The rows of each kind that a user may list. `as_read_by` then blanks the texts that they may not read."""

from django.db.models import Exists, F, OuterRef, Q, QuerySet

from licensing.core.access.records import open_to, regulated_by
from licensing.core.access.writings import LIVE_TERMS, as_read_by, readable_by
from licensing.models import (
    Agreement,
    Application,
    Attachment,
    AuditEntry,
    BuildOutFiling,
    Case,
    Condition,
    Equipment,
    EquipmentUse,
    Licence,
    Message,
    Record,
    Revision,
    Status,
    User,
    Waiver,
)
from licensing.models.records import OPEN
from licensing.models.writings import Signing

VERBS_OF_THE_REGISTER = (
    *("submit", "amend", "withdraw", "return", "dismiss", "grant"),
    *("issue", "reissue", "change_sites", "surrender", "cancel", "expire", "import"),
)
_VERBS_OF_THE_RULES = (
    "set_policy",
    "adopt_rules",
    "load_markets",
    "load_population",
    "load_terrain",
    "fetch_terrain",
)
_VERBS_OF_EQUIPMENT = (
    *("add_equipment", "rename_equipment", "give_fcc_id", "change_filed_fcc_id"),
    *("add_stability", "add_trace", "withdraw_trace"),
)


def messages_for(record: Record, user: User) -> QuerySet[Message]:
    return record.messages.filter(readable_by(user)).select_related("author")


def attachments_for(record: Record, user: User) -> QuerySet[Attachment]:
    return record.attachments.filter(readable_by(user))


def revisions_for(application: Application, user: User) -> list[Revision]:
    """Return every revision, oldest first, as the user may read it."""
    revisions = application.revisions.select_related("showing", "holder", "signed_by")
    return [as_read_by(user, revision, application) for revision in revisions]


def _known_waivers(user: User) -> Q:
    """Select the waivers that the user may know of."""
    # That includes another party's if it is pending, was granted, or was decided for their organisation.
    own_ids = list(user.roles)
    affects_user = Q(status__in=LIVE_TERMS) | Q(grounds__isnull=False) | Q(decision_audience__overlap=own_ids)
    is_on_file = Q(signing=Signing.SIGNED) | Q(record__organisation__in=own_ids)
    return readable_by(user) | Q(author_organisation=None) | (affects_user & is_on_file)


def waivers_for(record: Record, user: User) -> QuerySet[Waiver]:
    return record.waivers.filter(_known_waivers(user))


def waivers_open_to(user: User) -> QuerySet[Waiver]:
    waivers = Waiver.objects.filter(open_to(user, "record__"), _known_waivers(user))
    return waivers.select_related("record__showing")


def conditions_open_to(user: User) -> QuerySet[Condition]:
    """Return the conditions of each record that the user may open, since they bind it or once did."""
    return Condition.objects.filter(open_to(user, "record__"))


def cases_open_to(user: User) -> QuerySet[Case]:
    """Return the cases that the user may read. A holder gets none that was closed before its time."""
    licence = "licence__record_ptr__"
    is_of_its_time = (
        Q(closed_at=None) | Q(licence__held_since=None) | Q(opened_at__gte=F("licence__held_since"))
    )
    return Case.objects.filter(open_to(user, licence), regulated_by(user, licence) | is_of_its_time)


def _known_filings(user: User) -> Q:
    """Select the build-out filings that the user may see. A buyer does not see the seller's denied ones."""
    return (
        readable_by(user, "record__record_ptr__")
        | ~Q(status=BuildOutFiling.Status.DENIED)
        | Q(decision_audience__overlap=list(user.roles))
    )


def build_out_filings_for(licence: Licence, user: User) -> QuerySet[BuildOutFiling]:
    return licence.build_out_filings.filter(_known_filings(user))


def build_out_filings_open_to(user: User) -> QuerySet[BuildOutFiling]:
    filings = BuildOutFiling.objects.filter(open_to(user, "record__record_ptr__"), _known_filings(user))
    return filings.select_related("record")


def agreements_open_to(user: User) -> QuerySet[Agreement]:
    agreements = Agreement.objects.select_related("proposer", "counterparty")
    own_ids = list(user.roles)
    if user.staff_role:
        return agreements
    return agreements.filter(Q(proposer__in=own_ids) | Q(counterparty__in=own_ids))


def equipment_of(user: User) -> QuerySet[Equipment]:
    """Return the equipment that the user's organisations added, or that their open records name."""
    is_named = Exists(EquipmentUse.objects.filter(equipment=OuterRef("pk"), record__status__in=OPEN))
    owned = Equipment.objects.filter(Q(is_listed=True) | is_named, organisation__in=list(user.roles))
    return owned.prefetch_related("stability_reports", "traces")


def equipment_uses_open_to(user: User) -> QuerySet[EquipmentUse]:
    """Return the uses of equipment on the user's own open records and, for staff, on the signed ones."""
    readable = Q(record__organisation__in=list(user.roles), record__status__in=OPEN)
    if user.staff_role:  # a draft or a returned application may hold edits that nobody has signed
        readable |= Q(record__status__in=(Status.SUBMITTED, Status.ACTIVE))
    return EquipmentUse.objects.filter(readable)


def _registry_entries(user: User) -> Q:
    """Select the audit entries of no record, less those of other organisations' equipment."""
    return Q(record=None) & (~Q(verb__in=_VERBS_OF_EQUIPMENT) | Q(audience__overlap=list(user.roles)))


def _readable_record_entries(user: User) -> Q:
    """Select the audit entries that the user may read on the records that they may open."""
    return Q(record__isnull=False) & open_to(user, "record__") & readable_by(user)


def audit_open_to(user: User) -> QuerySet[AuditEntry]:
    """Return the audit entries that the user may read across the whole registry."""
    return AuditEntry.objects.filter(_registry_entries(user) | _readable_record_entries(user))


def events_open_to(user: User) -> QuerySet[AuditEntry]:
    """Return the user's feed: their records' entries, changes to the register or rules, and notices."""
    involves_user = Q(actor=user) | Q(event__audience__users__contains=user.pk)
    for organisation in user.roles:
        involves_user |= Q(event__audience__organisations__contains=organisation)
    return AuditEntry.objects.filter(
        _readable_record_entries(user)
        | Q(verb__in=VERBS_OF_THE_REGISTER, signing=Signing.SIGNED, record__isnull=False)
        | Q(verb__in=_VERBS_OF_THE_RULES)
        | (_registry_entries(user) if user.is_administrator else Q(record=None) & involves_user)
    )


def audit_for(record: Record, user: User) -> QuerySet[AuditEntry]:
    entries = AuditEntry.objects.filter(_readable_record_entries(user), record=record.pk)
    return entries.select_related("actor").order_by("-id")
