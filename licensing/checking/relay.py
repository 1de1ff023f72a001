"""Turns outbox events into requests to check the records that they affect."""

import json
import logging

from django.db import DatabaseError, transaction

from licensing.checking.affected import Priority, affected_by
from licensing.checking.queue import IS_SET_ASIDE, Lane
from licensing.core.database import run_prepared
from licensing.core.recheck import Recheck
from licensing.core.tracing import traced
from licensing.models import Event

logger = logging.getLogger(__name__)
_NEXT_EVENT = """
    SELECT event.id, scope, is_bulk, trace_id, verb
    FROM licensing_event event JOIN licensing_auditentry entry ON entry.id = entry_id
    WHERE awaits_relay ORDER BY is_bulk, event.id LIMIT 1 FOR NO KEY UPDATE OF event SKIP LOCKED
"""
_RELAY = f"""
    WITH event AS (
        UPDATE licensing_event SET awaits_relay = false, concerns = '{{}}' WHERE id = %(event)s
        RETURNING entry_id, created_at
    ), retried AS (
        UPDATE licensing_checkstate SET attempts = 0 WHERE record_id = ANY(ARRAY(
            SELECT record_id FROM licensing_checkstate
            WHERE record_id = ANY(%(retried)s::bigint[])
              AND {IS_SET_ASIDE}
            FOR NO KEY UPDATE SKIP LOCKED
        ))
    )
    INSERT INTO licensing_checkrequest (record_id, priority, cause_id, requested_at)
    SELECT * FROM unnest(%(records)s::bigint[], %(priorities)s::smallint[]), event
"""


@transaction.atomic
def relay_next() -> dict[Lane, int] | None:
    """Relay one event, and return how many records it queued in its lane, or None if none was waiting.

    Events are claimed, not read past a cursor, because ids do not follow the order of commits.
    """
    waiting = run_prepared(_NEXT_EVENT)
    if not waiting:
        return None
    [(pk, scope, is_bulk, trace_id, verb)] = waiting
    event = Event(pk=pk, scope=json.loads(scope), is_bulk=is_bulk)
    with traced(trace_id):
        priorities = _records_for(event)
        own = [record for record, priority in priorities.items() if priority is Priority.OWN_CHANGE]
        records = list(priorities)
        ranks = [int(Priority.BULK if event.is_bulk else priorities[record]) for record in records]
        # A record that was set aside gets another chance when it changes, or in a bulk check.
        retried = records if event.is_bulk else own
        run_prepared(_RELAY, {"event": pk, "records": records, "priorities": ranks, "retried": retried})
        logger.info("Relayed %s (%s) to %d records.", event, verb, len(priorities))
    return {Lane.BULK if event.is_bulk else Lane.PROMPT: len(priorities)}


def _records_for(event: Event) -> dict[int, Priority]:
    try:
        with transaction.atomic():
            return affected_by(Recheck.from_json(event.scope))
    except DatabaseError:
        raise
    except Exception:
        # One event that cannot be understood must neither stop the outbox nor leave a record unchecked.
        logger.exception("The records that %s affects cannot be found, so all will be checked.", event)
        event.is_bulk = True
        return affected_by(Recheck(everything=True))
