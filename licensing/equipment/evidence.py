"""Equipment and its evidence."""

from decimal import Decimal
from typing import Any

import numpy as np
from django.db import IntegrityError, transaction
from django.db.models import F, Func, QuerySet, TextField, Value
from django.db.models.functions import Cast, Concat
from django.utils import timezone

from compliance import Source
from compliance.files.problems import quoted, unusable
from compliance.files.stability.reader import read_stability_table
from compliance.files.traces.reader import read_trace
from compliance.files.values.names import parse_frequency_mhz, parse_name
from compliance.filings.certifications import parse_fcc_id
from compliance.judging.certified_radios import by_certification
from compliance.rules.mask import why_trace_is_unusable
from licensing.accounts.storage import require_room_to_keep
from licensing.checking.inputs import examine_record
from licensing.core.access import Actor, equipment_of, found
from licensing.core.actions import FILED, Action
from licensing.core.journal import record_change
from licensing.core.recheck import Recheck
from licensing.core.transitions import guard
from licensing.core.values import parsed, within
from licensing.equipment.certifications import in_force
from licensing.equipment.uses import has_name
from licensing.models import Equipment, EquipmentUse, Organisation, StabilityReport, Trace, User
from licensing.models.records import OPEN
from licensing.stations.proposals import Rows

MOST_TRACES = 20


@transaction.atomic
def add_equipment(organisation: Organisation, name: str, *, actor: User) -> Equipment:
    """Add equipment to an organisation's list. Stations that already give its name then use it."""
    guard(actor, Action.ADD_EQUIPMENT, organisation)
    name = parsed("name", name, parse_name)
    named = organisation.equipment.filter(has_name(name), is_listed=False).select_for_update(no_key=True)
    equipment = named.first() or Equipment(organisation=organisation)
    equipment.is_listed = True
    _save_as(equipment, name)
    record_change(Action.ADD_EQUIPMENT, equipment, actor, f"equipment {equipment} was added")
    return equipment


@transaction.atomic
def rename_equipment(equipment_id: int, name: str, *, actor: User) -> Equipment:
    """Rename equipment. Records that use it keep their own label for it, and their findings."""
    equipment = _lock(equipment_id, actor, Action.RENAME_EQUIPMENT)
    old, name = equipment.name, parsed("name", name, parse_name)
    unlisted = equipment.organisation.equipment.filter(has_name(name), is_listed=False)
    if unlisted.filter(uses__record__status__in=OPEN).exists():
        message = f"Stations already use the name {quoted(name)} for other equipment."
        raise unusable(None, message, field="name")
    unlisted.update(name=Concat(Value("Unused "), Cast("id", TextField())))
    _save_as(equipment, name)
    record_change(Action.RENAME_EQUIPMENT, equipment, actor, f"equipment {old} was renamed {equipment}")
    return equipment


@transaction.atomic
def set_fcc_id(equipment_id: int, fcc_id: str, *, actor: User) -> Equipment:
    """Give equipment the FCC ID that its stations follow. A blank takes it away."""
    equipment = _lock(equipment_id, actor, Action.GIVE_FCC_ID)
    old, new = equipment.fcc_id, parsed("fcc_id", fcc_id, parse_fcc_id) if fcc_id.strip() else ""
    if old == new:
        return equipment
    action = Action.CHANGE_FILED_FCC_ID if old and _filed_uses(equipment).exists() else Action.GIVE_FCC_ID
    guard(actor, action, equipment)
    if old and not in_force().filter(fcc_id=new).exists():
        _require_no_failure_hidden(equipment)
    equipment.fcc_id = new
    equipment.save(update_fields=["fcc_id"])
    done = f"was given the FCC ID {new}" if new else "lost its FCC ID"
    _announce(action, equipment, actor, done, old and f"it was {old}")
    return equipment


def _require_no_failure_hidden(equipment: Equipment) -> None:
    """Raise InputError if a filed station is outside the certification that this equipment gives it."""
    for use in _filed_uses(equipment).select_related("record__licence"):
        for verdict in by_certification(examine_record(use.record_id)).values():
            radio = verdict.transmitter
            if verdict.outside and radio and not radio.fcc_id and radio.equipment.lower() == use.label:
                message = (
                    f"Sites of {use.record} are outside the certification of {equipment.fcc_id}, so only a"
                    " recorded FCC ID can take its place. Put them right, or give the new ID in their station"
                    " list, for an examiner to see."
                )
                raise unusable(None, message, field="fcc_id")


def _save_as(equipment: Equipment, name: str) -> None:
    equipment.name = name
    try:
        with transaction.atomic():
            equipment.save()
    except IntegrityError:
        message = f"{equipment.organisation} already has equipment called {quoted(name)}."
        raise unusable(None, message, field="name") from None


def _optional_within(field: str, value: float | None, low: float, high: float, unit: str) -> float | None:
    return None if value is None else within(field, value, low, high, unit)


def read_declaration(
    frequency_mhz: object,
    battery: bool,
    stops_below_c: float | None,
    stops_above_c: float | None,
    rated_volts: float | None,
) -> tuple[dict[str, Any], Decimal | None]:
    """Validate what is declared with a stability table. Return the report's fields and the rated volts."""
    declared = {
        "frequency_hz": parsed("frequency_mhz", frequency_mhz, parse_frequency_mhz),
        "battery": battery,
        "stops_below_c": _optional_within("stops_below_c", stops_below_c, -100, 20, "°C"),
        "stops_above_c": _optional_within("stops_above_c", stops_above_c, 20, 200, "°C"),
    }
    volts = None if rated_volts is None else Decimal(str(within("rated_volts", rated_volts, 0.1, 1000, "V")))
    return declared, volts


@transaction.atomic
def add_stability(
    equipment_id: int,
    rows: Rows,
    *,
    frequency_mhz: object,
    battery: bool = False,
    stops_below_c: float | None = None,
    stops_above_c: float | None = None,
    rated_volts: float | None = None,
    actor: User,
) -> list[str]:
    """Store a stability report in place of the current one. Return what the reader ignored or assumed."""
    equipment = _lock(equipment_id, actor, Action.ADD_STABILITY)
    declared, volts = read_declaration(frequency_mhz, battery, stops_below_c, stops_above_c, rated_volts)
    read = read_stability_table(rows, declared["frequency_hz"], volts)
    replaced = equipment.stability
    StabilityReport.objects.create(
        equipment=equipment,
        **declared,
        points=[
            [f"{value:f}" for value in (p.temperature_c, p.voltage_percent, p.measured_hz)]
            for p in read.points
        ],
    )
    require_room_to_keep(equipment.organisation_id)
    if replaced:
        _keep_in_view(equipment, "replaced_reports", replaced.pk)
    done = "had its stability measurements replaced" if replaced else "received stability measurements"
    _announce(Action.ADD_STABILITY, equipment, actor, done)
    return read.notices


@transaction.atomic
def add_trace(
    equipment_id: int,
    file: Source,
    *,
    frequency_mhz: object,
    power_w: float,
    path_loss_db: float = 0.0,
    rbw_hz: float | None = None,
    unit: str | None = None,
    trace: int | None = None,
    actor: User,
) -> list[str]:
    """Store a trace, and return notices. `frequency_mhz` is the test carrier, `power_w` the output power."""
    equipment = _lock(equipment_id, actor, Action.ADD_TRACE)
    if len(equipment.current_traces) >= MOST_TRACES:
        raise unusable(None, f"Equipment may have {MOST_TRACES} traces. Withdraw one first.", field="file")
    sweep = read_trace(file, rbw_hz=_optional_within("rbw_hz", rbw_hz, 1, 1e8, "Hz"), unit=unit, trace=trace)
    evidence = sweep.as_evidence(
        parsed("frequency_mhz", frequency_mhz, parse_frequency_mhz),
        within("power_w", power_w, 1e-3, 1e5, "W"),
        within("path_loss_db", path_loss_db, 0, 150, "dB"),
    )
    saved = Trace.objects.create(
        equipment=equipment,
        name=parsed("file", evidence.name, parse_name),
        carrier_hz=evidence.carrier_hz,
        power_w=evidence.power_w,
        rbw_hz=evidence.rbw_hz,
        path_loss_db=path_loss_db,
        points=np.array([evidence.frequency_hz, evidence.level_dbm], dtype="<f8").tobytes(),
    )
    require_room_to_keep(equipment.organisation_id)
    _announce(Action.ADD_TRACE, equipment, actor, "received an analyser trace", saved.name)
    return list(filter(None, (why_trace_is_unusable(evidence), *sweep.notices)))


@transaction.atomic
def withdraw_trace(equipment_id: int, trace_id: int, *, actor: User) -> Equipment:
    equipment = _lock(equipment_id, actor, Action.WITHDRAW_TRACE)
    trace = found(equipment.traces.all(), pk=trace_id)
    if Trace.objects.filter(pk=trace.pk, withdrawn_at=None).update(withdrawn_at=timezone.now()):
        _keep_in_view(equipment, "withdrawn_traces", trace.pk)
        _announce(Action.WITHDRAW_TRACE, equipment, actor, "had a trace withdrawn", trace.name)
    return equipment


def _filed_uses(equipment: Equipment) -> QuerySet[EquipmentUse]:
    return equipment.uses.filter(record__status__in=FILED)


def _keep_in_view(equipment: Equipment, kind: str, evidence_id: int) -> None:
    """Note removed evidence on each filed record that uses it, so that removal cannot clear a failure."""
    _filed_uses(equipment).update(**{kind: Func(F(kind), Value(evidence_id), function="array_append")})


def _lock(equipment_id: int, actor: User, action: Action) -> Equipment:
    equipment = found(equipment_of(actor).select_for_update(no_key=True), pk=equipment_id)
    guard(actor, action, equipment)
    if not equipment.is_listed:  # once someone has worked on it, it outlasts the lists that name it
        equipment.is_listed = True
        equipment.save(update_fields=["is_listed"])
    return equipment


def _announce(action: Action, equipment: Equipment, actor: Actor, done: str, detail: str = "") -> None:
    """Log a change of evidence on the equipment and on each filed record that uses it, and re-check them."""
    # Only a filed record's entry has the detail: a draft's examiner will read the general entry.
    recheck = Recheck(equipment=equipment.pk, organisations=[equipment.organisation_id])
    record_change(action, equipment, actor, f"equipment {equipment} {done}", recheck=recheck)
    for record in {use.record for use in _filed_uses(equipment).select_related("record__licence")}:
        summary = f"equipment {equipment}, which {record} uses, {done}"
        record_change(action, record, actor, f"{summary} ({detail})" if detail else summary)
