"""Recording a site's duty as done."""

from collections.abc import Collection
from datetime import date

from django.db import transaction
from django.utils import timezone

from compliance import DUTIES, Duty
from compliance.days import days_after
from compliance.duties.structure.judgement import fault_of_cited
from compliance.duties.structure.registration import cited_number
from compliance.duties.structure.wording import FAULTS
from compliance.figures import counted, listed
from compliance.files.problems import quoted, unusable
from compliance.files.values.names import parse_name
from licensing.core.actions import Action
from licensing.core.errors import Conflict
from licensing.core.journal import record_change
from licensing.core.transitions import guard
from licensing.core.values import parsed
from licensing.licences.duties.listing import duties_of
from licensing.models import DutyRecord, User
from licensing.records.publishing import lock_record
from licensing.stations.edits import rows_called
from licensing.stations.showings import stations_of

_EARLIEST = date(1990, 1, 1)


@transaction.atomic
def record_duty(
    record_id: int,
    *,
    duty: str,
    stations: Collection[str | int],
    done_on: date,
    reference: str,
    actor: User,
    showing: str | None = None,
) -> list[Duty]:
    """Record a duty as done for these stations, and return their duties of that kind.

    It stays done while the stations' facts hold. `showing`, if given, is the id of the list that was seen.
    """
    record = lock_record(record_id, actor)
    guard(actor, Action.RECORD_DUTY, record)
    if showing not in (None, str(record.showing_id)):
        raise Conflict("The stations have changed since the page was drawn. Look at them again.")
    if duty not in DUTIES:
        raise unusable(None, f"It must be {listed(DUTIES, 'or')}.", field="duty")
    if not _EARLIEST <= done_on <= timezone.localdate():
        raise unusable(None, "Give the day on which it was done: today, or earlier.", field="done_on")
    if not stations:
        raise unusable(None, "Choose at least one station.", field="stations")
    reference, current = parsed("reference", reference, parse_name), stations_of(record.showing)
    keys = current.ids[rows_called(current, list(stations), "stations")].tolist()
    duties = [owed for owed in duties_of(record, keys) if owed.name == duty]
    found = {owed.part.key: owed for owed in duties if owed.status != "clear"}
    if exempt := next((current.find(key) for key in keys if key not in found), None):
        raise unusable(None, f"{quoted(exempt.name)} has no such duty.", field="stations")
    number = cited_number(reference)
    for owed in found.values():
        if fault := fault_of_cited(owed.part, number):
            message = f"Number {number} does not answer for {quoted(owed.station)}: it {FAULTS[fault]}."
            raise unusable(None, message, field="reference")
    DutyRecord.objects.bulk_create(
        DutyRecord(
            record=record,
            station_id=key,
            duty=duty,
            facts=found[key].facts,
            done_on=done_on,
            reference=reference,
            notice_ends_on=days_after(done_on, days)
            if (days := found[key].part.finding.details.get("notice_days"))
            else None,
            recorded_by=actor,
            organisation=record.organisation,
        )
        for key in keys
    )
    title = DUTIES[duty].title.lower()
    summary = f"the {title} duty of {counted(len(keys), 'station')} of {record} was recorded as done"
    record_change(Action.RECORD_DUTY, record, actor, summary, reason=reference, details={"stations": keys})
    return [done for done in duties_of(record, keys, actor) if done.name == duty]
