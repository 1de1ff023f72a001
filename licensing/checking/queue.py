"""Pending checks live in PostgreSQL. A worker takes a record under a short lease, which it keeps renewing."""

import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import timedelta
from enum import StrEnum

from django.db import Error, connection
from django.db.models import Q, QuerySet
from django.db.models.functions import Now

from licensing.core.database import run_sql
from licensing.models import CheckRequest, CheckState

LEASE = timedelta(seconds=12)
MOST_ATTEMPTS = 5
_RENEW_EVERY_SECONDS = 3


class Lane(StrEnum):
    """Each is a Celery queue with workers of its own."""

    PROMPT = "checks"
    BULK = "bulk"

    @property
    def lowest_priority(self) -> int:
        return CheckRequest.Priority.BULK if self is Lane.BULK else CheckRequest.Priority.REMEDY


@dataclass(frozen=True)
class Claim:
    record_id: int
    lease: uuid.UUID
    attempt: int

    @property
    def state(self) -> QuerySet[CheckState]:
        """Empty once the lease has passed to someone else."""
        return CheckState.objects.filter(pk=self.record_id, lease=self.lease)

    def locked_state(self) -> CheckState | None:
        return self.state.select_for_update(no_key=True).first()


_CLAIM = f"""
    UPDATE {CheckState._meta.db_table}
    SET lease = %(lease)s, busy_until = statement_timestamp() + %(term)s,
        attempts = attempts + 1
    WHERE record_id = (
        SELECT state.record_id
        FROM {CheckRequest._meta.db_table} request JOIN {CheckState._meta.db_table} state USING (record_id)
        WHERE request.priority <= %(priority)s AND state.attempts < {MOST_ATTEMPTS}
          AND (state.busy_until IS NULL OR state.busy_until <= statement_timestamp())
        ORDER BY request.priority, request.id
        LIMIT 1 FOR NO KEY UPDATE OF state SKIP LOCKED
    )
    RETURNING record_id, attempts
"""


def claim_next(lane: Lane) -> Claim | None:
    """The attempt is counted now, so that a check which kills its worker is counted too."""
    lease = uuid.uuid4()
    rows = run_sql(_CLAIM, {"lease": lease, "term": LEASE, "priority": int(lane.lowest_priority)})
    return Claim(rows[0][0], lease, rows[0][1]) if rows else None


def give_back(claim: Claim, error: str) -> None:
    pause = timedelta(seconds=min(claim.attempt, 3) if claim.attempt < MOST_ATTEMPTS else 0)
    claim.state.update(lease=None, busy_until=Now() + pause, last_error=error[-4000:])


def set_aside(prefix: str = "") -> Q:
    """Records whose check failed on every attempt."""
    return Q(**{f"{prefix}attempts__gte": MOST_ATTEMPTS, f"{prefix}busy_until__lte": Now()})


@contextmanager
def renewing(claim: Claim) -> Iterator[None]:
    finished = threading.Event()

    def renew() -> None:
        while not finished.wait(_RENEW_EVERY_SECONDS):
            with suppress(Error):  # the lease then lapses, which is safe
                claim.state.update(busy_until=Now() + LEASE)
            connection.close()

    threading.Thread(target=renew, daemon=True).start()
    try:
        yield
    finally:
        finished.set()
