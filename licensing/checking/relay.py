"""Turns outbox events into requests to check the records that they affect."""

import logging

from django.db import DatabaseError, transaction

from licensing.checking.affected import Priority, affected_by
from licensing.checking.queue import Lane, set_aside
from licensing.checking.scope import Scope
from licensing.models import CheckRequest, CheckState, Event
from licensing.tracing import traced

logger = logging.getLogger(__name__)


@transaction.atomic
def relay_next() -> dict[Lane, int] | None:
    """How many records now wait in each lane because of one event; None if no event was waiting.

    Events are claimed, not read past a cursor, because ids do not follow the order of commits.
    """
    waiting = Event.objects.filter(awaits_relay=True).select_related("entry").order_by("is_bulk", "id")
    event = waiting.select_for_update(skip_locked=True, no_key=True, of=["self"]).first()
    if event is None:
        return None
    with traced(event.entry.trace_id):
        priorities = _records_for(event)
        own = [pk for pk, priority in priorities.items() if priority is Priority.OWN_CHANGE]
        CheckRequest.objects.bulk_create(
            CheckRequest(
                record_id=record_id,
                cause_id=event.entry_id,
                priority=Priority.BULK if event.is_bulk else priority,
                requested_at=event.created_at,
            )
            for record_id, priority in sorted(priorities.items())
        )
        # A record that was set aside gets another chance when it changes, or when everything is
        # checked again.
        retried = CheckState.objects.filter(set_aside(), pk__in=priorities if event.is_bulk else own)
        CheckState.objects.filter(pk__in=retried.select_for_update(skip_locked=True, no_key=True)).update(
            attempts=0
        )
        Event.objects.filter(pk=event.pk).update(awaits_relay=False, concerns=[])
        logger.info("Relayed %s (%s) to %d records.", event, event.entry.verb, len(priorities))
    return {Lane.BULK if event.is_bulk else Lane.PROMPT: len(priorities)}


def _records_for(event: Event) -> dict[int, Priority]:
    try:
        with transaction.atomic():
            return affected_by(Scope.from_json(event.scope))
    except DatabaseError:
        raise
    except Exception:
        # One event that cannot be understood must neither stop the outbox nor leave a record unchecked.
        logger.exception("The records that %s affects cannot be found, so all will be checked.", event)
        event.is_bulk = True
        return affected_by(Scope(everything=True))
