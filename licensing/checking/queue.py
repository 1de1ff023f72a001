"""The queue of records that wait for a check, kept as rows in PostgreSQL."""

from enum import StrEnum

from django.db.models import Q
from django.db.models.functions import Now

from licensing.core.leases import IS_FREE, Claim, claim_row
from licensing.models import CheckRequest, CheckState

MOST_ATTEMPTS = 5
IS_SET_ASIDE = f"attempts >= {MOST_ATTEMPTS} AND busy_until <= statement_timestamp()"
"""`set_aside`, for plain SQL."""


class Lane(StrEnum):
    """A Celery queue, with workers of its own."""

    PROMPT = "checks"
    BULK = "bulk"

    @property
    def lowest_priority(self) -> int:
        return CheckRequest.Priority.BULK if self is Lane.BULK else CheckRequest.Priority.REMEDY


def claim_next(lane: Lane) -> Claim | None:
    """Lease the check state of the record whose request is the most urgent in this lane."""
    next_record = f"""
        SELECT state.record_id
        FROM licensing_checkrequest request JOIN licensing_checkstate state USING (record_id)
        WHERE request.priority <= {lane.lowest_priority:d} AND attempts < {MOST_ATTEMPTS} AND {IS_FREE}
        ORDER BY request.priority, request.id
        LIMIT 1 FOR NO KEY UPDATE OF state SKIP LOCKED
    """
    return claim_row(CheckState, next_record, MOST_ATTEMPTS)


def set_aside(prefix: str = "") -> Q:
    """Select the records whose check failed on every attempt."""
    return Q(**{f"{prefix}attempts__gte": MOST_ATTEMPTS, f"{prefix}busy_until__lte": Now()})
