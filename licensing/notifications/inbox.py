"""Turns events into inbox entries."""

import logging

from django.db import DatabaseError, transaction
from django.db.models import Q
from django.utils import timezone

from licensing.core.access import Role, is_only_named, may_read, roles_of
from licensing.core.actions import Action
from licensing.core.journal import Audience
from licensing.core.recheck import Recheck
from licensing.core.tracing import traced
from licensing.models import AuditEntry, Event, Notification, User
from licensing.notifications.digest import next_digest_at
from licensing.notifications.neighbours import notices_to_neighbours
from licensing.notifications.own_acts import authors_of

logger = logging.getLogger(__name__)


@transaction.atomic
def notify_next() -> bool:
    """Make the inbox entries for the next waiting event. Return False if there was none."""
    waiting = Event.objects.filter(awaits_notifier=True).select_related("entry__record").order_by("id")
    event = waiting.select_for_update(skip_locked=True, no_key=True, of=["self"]).first()
    if event is None:
        return False
    with traced(event.entry.trace_id):
        try:
            with transaction.atomic():
                Notification.objects.bulk_create(_entries_for(event), ignore_conflicts=True)
        except DatabaseError:
            raise
        except Exception:
            logger.exception("No one could be told of %s. It stays in the audit log.", event)
    Event.objects.filter(pk=event.pk).update(awaits_notifier=False)
    return True


def _entries_for(event: Event) -> list[Notification]:
    audience, entry = Audience(**event.audience), event.entry
    record = entry.record
    chosen = Q(memberships__organisation__in=audience.organisations) | Q(pk__in=audience.users)
    people = list(User.objects.filter(chosen, is_active=True).distinct())
    if audience.examiners and record:
        examiners = User.objects.filter(is_active=True, staff_role=User.StaffRole.EXAMINER)
        examiners = examiners.filter(pk=record.examiner_id or 0) or examiners
        people += [examiner for examiner in examiners if Role.EXAMINER in roles_of(examiner, record)]
    body = "\n\n".join(filter(None, (entry.reason and f"Reason: {entry.reason}", *audience.lines)))
    entries = [
        _entry(event, user, entry.summary, body if _reads_body(user, entry) else "", audience.link)
        for user in people
        if user.pk != entry.actor_id and (record is None or may_read(user, entry, record))
    ]
    entries += [
        _entry(event, None, entry.summary, body, audience.link, address) for address in audience.addresses
    ]
    if audience.nearby_licensees:
        entries += _for_nearby_licensees(event, audience.link)
    authors = authors_of(entry, audience.causes) if entries else set()
    for notification in entries:
        if notification.user_id in authors:  # the inbox keeps what followed, which they may not have foreseen
            notification.mail_due_at = notification.digest_due_at = None
    return entries


def _reads_body(user: User, entry: AuditEntry) -> bool:
    """Return whether the user gets the body. A report quotes every cause, so a named holder does not."""
    is_report = entry.verb == Action.REPORT_FINDINGS.verb
    return not (is_report and entry.record and is_only_named(entry.record, user))


def _for_nearby_licensees(event: Event, link: str) -> list[Notification]:
    if not event.scope.get("presences") or event.entry.record_id is None:  # others see no change in it
        return []
    notices = notices_to_neighbours(event.entry.record_id, Recheck.from_json(event.scope))
    return [
        _entry(event, user, subject, body, link)
        for holder_id, subject, body in notices
        for user in User.objects.filter(memberships__organisation=holder_id, is_active=True)
    ]


def _entry(
    event: Event, user: User | None, subject: str, body: str, link: str, address: str = ""
) -> Notification:
    address = user.email if user else address
    entry = Notification(user=user, address=address, event=event, subject=subject, body=body, link=link)
    if user and user.wants_digest:
        entry.digest_due_at = next_digest_at()
    elif address:
        entry.mail_due_at = timezone.now()
    return entry
