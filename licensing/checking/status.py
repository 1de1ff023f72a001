"""Whether a record's stored findings are up to date."""

import json
from collections.abc import Iterable
from dataclasses import dataclass

from django.db.models import prefetch_related_objects

from licensing.checking.queue import IS_SET_ASIDE
from licensing.core.database import run_sql
from licensing.core.recheck import concerns_of
from licensing.models import Record

_STATES = f"""
    SELECT state.record_id, EXISTS (SELECT FROM licensing_checkrequest WHERE record_id = state.record_id),
           {IS_SET_ASIDE},
           run.id, digest, coalesce(counts, '{{}}'), coalesce(items, '{{}}')
    FROM licensing_checkstate state LEFT JOIN licensing_checkrun run ON run.id = latest_run_id
    WHERE state.record_id = ANY(%s::bigint[])
"""


@dataclass(frozen=True)
class CheckStatus:
    is_current: bool
    is_set_aside: bool
    run_id: int | None
    digest: str | None
    counts: dict[str, int]
    items: dict[str, int]
    """The number of failures and reviews under each mark, counting one for each cause."""
    token: str
    """A value that changes whenever an open page should be brought up to date."""


def check_statuses(records: Iterable[Record]) -> dict[int, CheckStatus]:
    """Return each record's status, by its id."""
    by_id = {record.pk: record for record in records}
    # Work moves from the outbox to the queue to a run, so reading in that order misses none.
    unrelayed = run_sql("SELECT DISTINCT unnest(concerns) FROM licensing_event WHERE awaits_relay")
    concerns = {concern for (concern,) in unrelayed}
    if concerns:
        prefetch_related_objects(list(by_id.values()), "showing")
    statuses = {}
    for pk, waiting, aside, run, digest, counts, items in run_sql(_STATES, [list(by_id)]):
        record = by_id[pk]
        behind = record.is_open and (
            waiting or run is None or bool(concerns and concerns & concerns_of(record))
        )
        aside = record.is_open and bool(aside)
        token = f"{digest or ''}.{behind:d}{aside:d}.{record.version}.{record.status}"
        statuses[pk] = CheckStatus(
            not behind, aside, run, digest, json.loads(counts), json.loads(items), token
        )
    return statuses


def check_status(record: Record) -> CheckStatus:
    return check_statuses([record])[record.pk]
