"""Opens and closes a licence's case as its findings change. A finding never revokes a licence."""

from django.utils import timezone

from compliance import items_of
from compliance.figures import counted
from licensing.checking.store import Changes, lock_state
from licensing.core.access import Actor
from licensing.core.actions import Action
from licensing.core.journal import Audience, record_change
from licensing.models import Case, Record, Status


def follow_findings(record: Record, changes: Changes, *, tell_holder: bool = False) -> Case | None:
    """Open a case on a new breach and return it, or close it once none is left.

    The caller locks the check state. Unless `tell_holder`, it also tells the holder of a new case's deadline.
    """
    if record.status != Status.ACTIVE:
        return None
    if not changes.totals.breaches:
        close_open_case(record, None, "It no longer fails any check.", Case.Kind.FINDINGS)
    elif changes.new_breaches and Record.objects.filter(pk=record.pk, status=Status.ACTIVE).exists():
        items = items_of(changes.new_breaches)
        first = items[0].headline
        case, is_new = Case.objects.get_or_create(
            licence_id=record.pk, kind=Case.Kind.FINDINGS, closed_at=None, defaults={"summary": first}
        )
        if is_new:
            summary = f"a case was opened on {record}, which has {counted(len(items), 'new finding')}"
            audience = Audience(
                organisations=[record.holder_id] if tell_holder else (),
                examiners=True,
                link=record.get_absolute_url(),
                lines=[first, case.deadline_notice],
            )
            record_change(Action.OPEN_CASE, record, None, summary, tell=audience)
            return case
    return None


def close_open_case(licence: Record, actor: Actor, reason: str, *kinds: str) -> bool:
    """Close the licence's open cases of these kinds (by default, all). Return whether there were any."""
    lock_state(licence.pk)
    closed = Case.objects.filter(
        licence=licence.pk, kind__in=kinds or Case.Kind.values, closed_at=None
    ).update(closed_at=timezone.now(), resolution=reason)
    if closed:
        record_change(Action.CLOSE_CASE, licence, actor, f"the case on {licence} was closed", reason=reason)
    return bool(closed)
