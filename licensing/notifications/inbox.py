"""Turns events into inbox entries."""

import logging
from dataclasses import replace

from django.db import DatabaseError, transaction
from django.db.models import Q
from django.utils import timezone

from compliance import Standing
from compliance.influence import separation_influence
from compliance.rules.rivals import SEPARATION_KM
from licensing.access import Role, roles_of
from licensing.checking.nearby import seen_from
from licensing.checking.presence import filings_of
from licensing.checking.scope import Scope
from licensing.journal import Audience
from licensing.models import Event, Notification, Showing, User
from licensing.reference_data import current_reference
from licensing.tracing import traced

logger = logging.getLogger(__name__)


@transaction.atomic
def notify_next() -> bool:
    """False if no event was waiting."""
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
        _entry(event, user, entry.summary, body, audience.link)
        for user in people
        if user.pk != entry.actor_id
    ]
    entries += [
        _entry(event, None, entry.summary, body, audience.link, address) for address in audience.addresses
    ]
    if audience.nearby_licensees:
        entries += _for_nearby_licensees(event, audience.link)
    return entries


def _for_nearby_licensees(event: Event, link: str) -> list[Notification]:
    """An application gives a licence no finding, but its holder is told."""
    presences = Scope.from_json(event.scope).presences
    if not presences:
        return []
    [application], table = filings_of(presences[-1:]), current_reference().counties
    # Seen as a licence would see it, the search gives licences alone.
    viewpoint, showing = (
        replace(presences[-1], standing=Standing.LICENSED),
        Showing.objects.get(pk=str(presences[-1].showing)),
    )
    rows = [
        presence for _, presence, is_near in seen_from(viewpoint, showing, SEPARATION_KM, table) if is_near
    ]
    troubled: dict[int, list[str]] = {}
    for presence, licence in zip(rows, filings_of(rows), strict=True):
        if separation_influence(application, licence, table, SEPARATION_KM).direct:
            troubled.setdefault(presence.holder_id, []).append(presence.name)
    return [
        _entry(
            event,
            user,
            f"{application.licensee} has applied for a co-channel station within 113 km of your"
            f" {', '.join(names)}.",
            f"See {application.name}. It cannot be granted as it stands without your agreement or a waiver.",
            link,
        )
        for holder_id, names in troubled.items()
        for user in User.objects.filter(memberships__organisation=holder_id, is_active=True)
    ]


def _entry(
    event: Event, user: User | None, subject: str, body: str, link: str, address: str = ""
) -> Notification:
    address = user.email if user else address
    due = timezone.now() if address else None
    return Notification(
        user=user, address=address, event=event, subject=subject, body=body, link=link, mail_due_at=due
    )
