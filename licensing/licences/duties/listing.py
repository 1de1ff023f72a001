"""A record's duties, with what its licensee has recorded as done. They are worked out when asked for."""

from collections.abc import Collection

from django.db.models import Q, QuerySet

from compliance import DUTIES, Discharge, Duty, Register, screen
from compliance.duties.structure.registration import cited_number
from compliance.filings.stations import ONE_SITE_KM
from licensing.checking.filings import filings_of
from licensing.core.access import may_read
from licensing.core.record_snapshot import RecordSnapshot
from licensing.models import DutyRecord, Record, Status, User
from licensing.reference.data import current_reference
from licensing.reference.structures import with_structures
from licensing.stations.showings import stations_of


def duties_of(record: Record, only: Collection[int] | None = None, reader: User | None = None) -> list[Duty]:
    """Return a record's duties, or those of the stations in `only`. A duty stays done under a new holder."""
    # The reference of a duty that is done is shown only to staff, and to the party that gave it.
    showing, stations = record.showing, stations_of(record.showing)
    filing = RecordSnapshot.of(record, record.holder, showing).filing(stations)
    rows = _known_to(record).filter(station_id__in=stations.ids.tolist() if only is None else only)
    discharges = (_discharge(row, record, reader) for row in rows.order_by("id"))
    return screen(filing, with_structures(current_reference()), discharges, only, _other_licences(record))


def _other_licences(record: Record) -> Register:
    """Return the holder's licences that may share a site with the record: a site's carriers add up."""
    held = Record.objects.filter(holder=record.holder_id, status=Status.ACTIVE).exclude(pk=record.family_id)
    corners = record.showing.corners_within(ONE_SITE_KM)
    near = (
        RecordSnapshot.of(licence, record.holder, licence.showing)
        for licence in held.select_related("showing", "licence")
        if licence.showing.may_be_within(0, corners)
    )
    return Register(filings_of(near))


def _known_to(record: Record) -> QuerySet[DutyRecord]:
    """Return the duty records that count. Another draft's count only once it is filed or in service."""
    if not record.is_open:
        return DutyRecord.objects.filter(record=record.pk)
    was_never_filed = Q(
        record__status__in=(Status.DRAFT, Status.WITHDRAWN), record__application__granted_licence=None
    )
    return DutyRecord.objects.filter(
        Q(record=record.pk) | ~was_never_filed | Q(record__application__filed_as__isnull=False)
    )


def _discharge(row: DutyRecord, record: Record, reader: User | None) -> Discharge:
    grounds = {ground.name: ground for ground in DUTIES[row.duty].grounds}
    facts = {name: grounds[name].load(value) for name, value in row.facts.items() if name in grounds}
    reference = row.reference if reader and may_read(reader, row, record) else ""
    return Discharge(row.station_id, row.duty, facts, row.done_on, reference, cited_number(row.reference))
