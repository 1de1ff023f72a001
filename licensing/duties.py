"""A record's duties, with what its licensee has recorded as done. They are worked out when asked for."""

from collections.abc import Collection

from django.db.models import Q, QuerySet

from compliance import DUTIES, Discharge, Duty, Filing, screen
from licensing.models import DutyRecord, Record, Status, User
from licensing.reference_data import current_reference
from licensing.showings import stations_of


def duties_of(record: Record, only: Collection[int] | None = None, reader: User | None = None) -> list[Duty]:
    """A duty stays done under a new holder. Its reference is for staff, and whoever gave it."""
    showing, stations = record.showing, stations_of(record.showing)
    filing = Filing(record.holder.name, showing.area, frozenset(showing.channels), stations)
    rows = _known_to(record).filter(station_id__in=stations.ids.tolist() if only is None else only)
    return screen(filing, current_reference(), (_discharge(row, reader) for row in rows.order_by("id")), only)


def _known_to(record: Record) -> QuerySet[DutyRecord]:
    """What was recorded in another draft is that draft's own, until it is filed or goes into service."""
    if not record.is_open:
        return DutyRecord.objects.filter(record=record.pk)
    was_never_filed = Q(
        record__status__in=(Status.DRAFT, Status.WITHDRAWN), record__application__granted_licence=None
    )
    return DutyRecord.objects.filter(
        Q(record=record.pk) | ~was_never_filed | Q(record__application__filed_as__isnull=False)
    )


def _discharge(row: DutyRecord, reader: User | None) -> Discharge:
    grounds = {one.name: one for one in DUTIES[row.duty].grounds}
    facts = {name: grounds[name].load(value) for name, value in row.facts.items() if name in grounds}
    is_theirs = reader and (reader.staff_role or row.organisation_id in reader.roles)
    return Discharge(row.station_id, row.duty, facts, row.done_on, row.reference if is_theirs else "")
