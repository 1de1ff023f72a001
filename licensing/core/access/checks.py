"""Which check runs, findings and causes a person may read."""

from collections.abc import Collection

from django.db.models import Exists, F, OuterRef, Q, QuerySet

from licensing.core.access.contents import VERBS_OF_THE_REGISTER
from licensing.core.access.records import open_to, records_open_to, regulated_by
from licensing.core.access.roles import found, is_own, sees_internal
from licensing.core.access.writings import may_read
from licensing.models import AuditEntry, CheckRun, CheckState, Finding, Record, Status, User
from licensing.models.records import LICENCE_STATUSES

_VERBS_THAT_NEIGHBOURS_SEE = ("consent", "follow_licence")


def _readable_runs(user: User) -> Q:
    """Select the runs that the user may read."""
    # A run is addressed to the holder that it was made for, and counts as signed unless it is private.
    own_ids = list(user.roles)
    is_latest = Q(pk=F("record__check_state__latest_run"))
    is_addressed = Q(inputs__parts__0__presence__holder_id__in=own_ids)
    is_signed = Q(is_private=False)
    return (
        (Q(record__organisation__in=own_ids) & (Q(record__held_since=None) | is_addressed | is_latest))
        | (regulated_by(user, "record__") & (is_signed | (is_latest & Q(record__status=Status.RETURNED))))
        | (is_signed & is_addressed)
    )


def runs_for(record: Record, user: User) -> QuerySet[CheckRun]:
    """Return the record's check runs that the user may read, newest first."""
    return CheckRun.objects.filter(_readable_runs(user), record=record.pk).defer("inputs").order_by("-id")


def runs_open_to(user: User) -> QuerySet[CheckRun]:
    """Return the check runs that the user may read, across the whole registry."""
    return CheckRun.objects.filter(open_to(user, "record__"), _readable_runs(user)).defer("inputs")


def check_run_for(user: User, run_id: int) -> CheckRun:
    record = found(CheckRun.objects.filter(open_to(user, "record__")).only("record"), pk=run_id).record
    return found(runs_for(record, user).defer(None), pk=run_id)


def with_withheld_findings(records: Collection[Record], user: User) -> set[int]:
    """Return the ids of the records whose latest run the user may not read."""
    candidates = [record.pk for record in records if not record.is_licence and not is_own(record, user)]
    readable = CheckRun.objects.filter(_readable_runs(user), record__in=candidates)
    withheld = CheckState.objects.filter(pk__in=candidates, latest_run__isnull=False).exclude(
        latest_run__in=readable.filter(pk=F("record__check_state__latest_run"))
    )
    return set(withheld.values_list("pk", flat=True)) if candidates else set()


def records_with_readable_findings(user: User) -> QuerySet[Record]:
    """Return the records whose findings `findings_for` gives to the user."""
    latest_run = CheckRun.objects.filter(_readable_runs(user), pk=OuterRef("check_state__latest_run"))
    is_never_withheld = Q(status__in=LICENCE_STATUSES) | Q(organisation__in=list(user.roles))
    return records_open_to(user).filter(is_never_withheld | Exists(latest_run))


def may_read_findings(record: Record, user: User) -> bool:
    return not with_withheld_findings([record], user)


def findings_for(record: Record, user: User) -> QuerySet[Finding]:
    """Return the current findings, or none while they are of unsigned edits or of another named holder."""
    findings = Finding.objects.filter(record=record.pk, applies=True)
    return findings if may_read_findings(record, user) else findings.none()


def has_findings_of_a_draft(record: Record) -> bool:
    if record.is_licence or record.status == Status.RETURNED:
        return False
    return CheckState.objects.filter(pk=record.pk, latest_run__is_private=True).exists()


def may_know_cause(user: User, cause: AuditEntry, record: Record) -> bool:
    """Return whether the user may read this entry's summary as the cause of a check of `record`."""
    is_for_everyone = cause.verb in VERBS_OF_THE_REGISTER or (cause.record_id is None and not cause.audience)
    is_of_a_neighbour = cause.verb in _VERBS_THAT_NEIGHBOURS_SEE and cause.record_id != record.pk
    return (
        is_for_everyone or is_of_a_neighbour or sees_internal(record, user) or may_read(user, cause, record)
    )
