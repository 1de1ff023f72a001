"""The duties that are due at the sites of several records, in a few lines for the dashboard."""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from functools import lru_cache

from django.db.models import Count, Max, Q

from compliance import DUTIES, DutyStatus
from compliance.figures import counted
from licensing.core.loading import load_record
from licensing.core.purposes import purpose_of
from licensing.licences.duties.listing import duties_of
from licensing.models import Application, DutyRecord, Record, ReferenceVersion, Status, StructureRegister
from licensing.records.comparison import changes_of

MOST_STATIONS = 5_000
"""Duties are worked out when asked for, so a page does that for no more stations than this."""


def due_duties(records: Sequence[Record]) -> Iterator[tuple[str, str, bool]]:
    """Yield words and an address for each kind of duty of each record, and whether it is known to be due."""
    listed = [record for record in records if record.showing.station_count and _lists_own_sites(record)]
    state, budget = _state(records) if listed else None, MOST_STATIONS
    for record in sorted(listed, key=lambda record: (not record.is_licence, record.showing.station_count)):
        url = f"/records/{record.pk}/duties/"
        if record.showing.station_count > budget:
            yield f"See whether duties are due at the sites of {record}", url, False
            continue
        budget -= record.showing.station_count
        for (duty, task), count in _due(record.pk, record.version, record.showing_id, state):
            words = f"{task[0].upper()}{task[1:]}: {counted(count, 'site')} of {record}"
            yield words, f"{url}?duty={duty}&status=due#listed", True


def _lists_own_sites(record: Record) -> bool:
    """Return False for a renewal, a transfer or an amendment's draft, whose sites another record has."""
    if record.is_licence:
        return True
    application = record.application
    return not application.amends_id and (
        application.base_licence_id is None or purpose_of(application).modifies_sites
    )


def _state(records: Sequence[Record]) -> Hashable:
    """Return a value that changes with all that a duty rests on, apart from its own record."""
    held = Record.objects.filter(holder__in={record.holder_id for record in records}, status=Status.ACTIVE)
    # Whether a duty that was recorded in a draft counts elsewhere depends on what became of the draft.
    done = DutyRecord.objects.aggregate(
        Count("id"),
        Max("id"),
        drafts=Count("id", filter=Q(record__status=Status.DRAFT)),
        withdrawn=Count("id", filter=Q(record__status=Status.WITHDRAWN)),
    )
    return (
        ReferenceVersion.current().pk,
        StructureRegister.objects.values_list("digest", flat=True).first(),
        tuple(held.order_by("id").values_list("id", "version")),
        tuple(done.values()),
    )


@lru_cache(maxsize=512)
def _due(record_id: int, *key: Hashable) -> list[tuple[tuple[str, str], int]]:
    """Count the sites for each duty and task. A change to a licence counts only the sites that it touches."""
    record, touched = load_record(record_id), None
    if isinstance(application := record.specific, Application) and application.base_licence_id:
        delta = changes_of(application)
        touched = [station.id or 0 for station in (*delta.added, *(pair.station for pair in delta.changed))]
    due = (duty for duty in duties_of(record, touched) if duty.status is DutyStatus.DUE)
    tasks = Counter((duty.name, DUTIES[duty.name].gist(duty.part.finding.as_dict(), True)[0]) for duty in due)
    return sorted(tasks.items())
