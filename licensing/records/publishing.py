"""Locks records, and publishes changes to them.

Locks are taken in one order everywhere: licence, application, its amendment drafts, channels,
equipment, check state.
"""

from collections.abc import Sequence
from typing import Any

from licensing.checking.nearby import set_index_fields
from licensing.core.access import Actor, require_known
from licensing.core.actions import Action
from licensing.core.database import LockSpace, lock_until_commit, run_prepared
from licensing.core.errors import NotFound
from licensing.core.journal import record_change
from licensing.core.loading import find_record
from licensing.core.purposes import purpose_of
from licensing.core.recheck import Recheck
from licensing.core.record_snapshot import RecordSnapshot
from licensing.equipment.uses import bind_equipment
from licensing.models import Application, AuditEntry, CheckState, Licence, Record, Showing, Status
from licensing.models.records import OPEN, PENDING
from licensing.models.terms import SETTLED
from licensing.stations.showings import stations_of

_LOCK = """
    SELECT record.id FROM licensing_record record
    LEFT JOIN licensing_application own ON own.record_ptr_id = %(id)s
    WHERE record.id = ANY(ARRAY[%(id)s, own.base_licence_id, own.amends_id]::bigint[])
    ORDER BY record.id FOR NO KEY UPDATE OF record
"""
_IS_PUBLIC = "SELECT 1 FROM licensing_record WHERE id = %s AND public_showing_id IS NOT NULL"


def lock_record(record_id: int, actor: Actor) -> Application | Licence:
    """Lock and return a record. The older records that it would change are locked first.

    Workers can still write rows that refer to them.
    """
    run_prepared(_LOCK, {"id": record_id})
    record = find_record(record_id)
    require_known(record, actor)
    assert record
    return record.specific


def lock_application(application_id: int, actor: Actor) -> Application:
    record = lock_record(application_id, actor)
    if not isinstance(record, Application):
        raise NotFound("There is no such application.")
    return record


def lock_licence(licence_id: int, actor: Actor) -> Licence:
    record = lock_record(licence_id, actor)
    if not isinstance(record, Licence):
        raise NotFound("There is no such licence.")
    return record


def lock_split_renewals(renewal: Application, actor: Actor) -> list[Application]:
    """Lock and return the pending renewals of parts split from the licence while this one was pending."""
    parts = renewal.split_renewals.filter(status__in=PENDING).order_by("id").values_list("id", flat=True)
    return [lock_application(pk, actor) for pk in parts]


def lock_channels(*showings: Showing | None) -> None:
    """Lock the showings' channels. Any code that changes or relies on who holds a channel must do so."""
    channels = (channel for showing in showings if showing for channel in showing.channels_touched)
    lock_until_commit(LockSpace.CHANNEL, channels)


def open_relatives(record: Record) -> list[Application]:
    """Return the open applications that would change this record, and so use its waivers and conditions."""
    relatives = Application.objects.filter(status__in=OPEN).order_by("id")
    return list(
        relatives.filter(family=record.pk) if record.is_licence else relatives.filter(amends=record.pk)
    )


def with_relatives(record: Record) -> Recheck:
    """Return a recheck of this record and of the records that read its terms."""
    records = [record.pk, *(relative.pk for relative in open_relatives(record))]
    # A licence's conditions bind its holder's other records too.
    if record.is_licence and record.conditions.exists():
        of_holder = Record.objects.filter(status__in=OPEN, places__contains=[f"holder {record.holder_id}"])
        records += of_holder.exclude(pk__in=records).order_by("id").values_list("id", flat=True)
    return Recheck(records=records)


def publish(
    action: Action,
    record: Application | Licence,
    actor: Actor,
    summary: str,
    *,
    is_bulk: bool = False,
    **entry: Any,
) -> AuditEntry:
    """Save a changed record, and have it and the neighbours of its old and new position checked again."""
    is_new = record.pk is None
    before = None if is_new else _stored_snapshot(record.pk)
    record.public_holder, record.public_showing = _public_holder_and_showing(record)
    set_index_fields(record)
    record.version += 1
    record.save()
    if is_new:
        CheckState.objects.create(record=record)
    if isinstance(record, Application) and record.is_open:
        bind_equipment(record)
    after = RecordSnapshot.public(record)
    snapshots = [] if before == after else [snapshot for snapshot in (before, after) if snapshot]
    records: Sequence[int] = [record.pk] if record.is_open else []
    if before and after and before.showing != after.showing and _follow_named_stations(record):
        records = with_relatives(record).records
    recheck = Recheck(records=records, snapshots=snapshots, is_bulk=is_bulk)
    summary = summary.replace("{record}", str(record), 1)
    return record_change(action, record, actor, summary, recheck=recheck, **entry)


def _follow_named_stations(record: Record) -> bool:
    """Extend the record's conditions to their stations' new names and places. Return whether any changed."""
    assert record.public_showing
    has_changed = False
    for condition in record.conditions.filter(status__in=SETTLED).exclude(station_ids=[]):
        if (reach := condition.reach.following(stations_of(record.public_showing))) != condition.reach:
            condition.reach, has_changed = reach, True
            condition.save(update_fields=["station_ids", "station_names", "places"])
    return has_changed


def _stored_snapshot(record_id: int) -> RecordSnapshot | None:
    """Return the record as its neighbours see it in the database, or None if they do not see it."""
    if not run_prepared(_IS_PUBLIC, [record_id]):
        return None
    stored = Record.objects.select_related("public_holder", "public_showing", "licence").get(pk=record_id)
    return RecordSnapshot.public(stored)


def _public_holder_and_showing(record: Application | Licence) -> tuple[Any, Any]:
    if isinstance(record, Licence):
        return (record.holder, record.showing) if record.status == Status.ACTIVE else (None, None)
    # A renewal adds nothing to the licence that the neighbours already see.
    if record.status in PENDING and record.revision and not purpose_of(record).goes_with_licence:
        return record.filed_for, record.revision.showing
    return None, None
