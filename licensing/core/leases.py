"""The retry loop of all background work: checks, uploads, exports, loading jobs, downloads and e-mail.

A worker claims a row under a short lease, which it renews while it works. If it fails, it gives the row
back, and if it dies, the lease lapses. Either way the row is claimed again, and its attempts are counted.
"""

import logging
import threading
import traceback
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from django.db import Error, connection
from django.db.models import QuerySet
from django.db.models.functions import Now

from licensing.core.database import run_prepared
from licensing.models.work import Leased

logger = logging.getLogger(__name__)
LEASE = timedelta(seconds=12)
IS_FREE = "(busy_until IS NULL OR busy_until <= statement_timestamp())"
_RENEW_EVERY_SECONDS = 1
_LONGEST_PAUSE_SECONDS = 3


@dataclass
class Claim:
    model: type[Leased]
    pk: int
    lease: uuid.UUID
    attempt: int
    is_last: bool
    percent: int | None = None

    @property
    def row(self) -> QuerySet[Any]:
        """The claimed row. The queryset is empty once the lease has passed to another worker."""
        return self.model._default_manager.filter(pk=self.pk, lease=self.lease)

    def note_progress(self, done: int, total: int) -> None:
        """Have the next renewal store the progress, which the work's own transaction would hide."""
        self.percent = max(self.percent or 0, min(99, 100 * done // max(total, 1)))


def claim_row(
    model: type[Leased], next_row: str, most_attempts: int, parameters: Sequence[Any] = ()
) -> Claim | None:
    """Lease the row whose key the query `next_row` selects and locks, if there is one.

    The attempt is counted now, so that work which kills its worker is counted too.
    """
    lease, key = uuid.uuid4(), model._meta.pk.column
    statement = f"""
        UPDATE {model._meta.db_table}
        SET lease = %s, busy_until = statement_timestamp() + %s, attempts = attempts + 1
        WHERE {key} = ({next_row}) RETURNING {key}, attempts
    """
    for pk, attempt in run_prepared(statement, [lease, LEASE, *parameters]):
        return Claim(model, pk, lease, attempt, attempt >= most_attempts)
    return None


def attempt(claim: Claim | None, do: Callable[[Claim], None]) -> bool:
    """Do the claimed work, or give it back if that raises. Return False if there was no claim."""
    if claim is None:
        return False
    try:
        with renewing(claim):
            do(claim)
    except Exception:
        logger.exception("%s %s failed on attempt %s.", claim.model.__name__, claim.pk, claim.attempt)
        give_back(claim, traceback.format_exc())
    return True


def give_back(claim: Claim, error: str, pause: timedelta | None = None) -> None:
    """Release the row with the error. It is free again after `pause`, or by default within seconds."""
    pause = pause or timedelta(seconds=0 if claim.is_last else min(claim.attempt, _LONGEST_PAUSE_SECONDS))
    claim.row.update(lease=None, busy_until=Now() + pause, last_error=error[-4000:])


@contextmanager
def renewing(claim: Claim) -> Iterator[None]:
    finished = threading.Event()

    def renew() -> None:
        while not finished.wait(_RENEW_EVERY_SECONDS):
            progress = {} if claim.percent is None else {"percent": claim.percent}
            try:
                claim.row.update(busy_until=Now() + LEASE, **progress)
            except Error:  # the lease may then lapse, which is safe
                connection.close()
        connection.close()

    threading.Thread(target=renew, daemon=True).start()
    try:
        yield
    finally:
        finished.set()
