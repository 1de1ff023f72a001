"""Equipment and its evidence."""

from collections.abc import Sequence
from decimal import Decimal

import numpy as np
from django.db import IntegrityError, transaction
from django.utils import timezone

from compliance import Source
from compliance.files.names import parse_frequency_mhz, parse_name
from compliance.files.problems import quoted, unusable
from compliance.files.stability_table import read_stability_table
from compliance.files.traces import read_trace
from licensing.access import Actor, equipment_of, found
from licensing.checking.scope import Scope
from licensing.journal import record_change
from licensing.models import Equipment, Organisation, StabilityReport, Trace, User
from licensing.transitions import Action, guard
from licensing.workflow.proposals import Rows
from licensing.workflow.values import parsed, within

MOST_TRACES = 20


@transaction.atomic
def add_equipment(organisation: Organisation, name: str, *, actor: User) -> Equipment:
    guard(actor, Action.ADD_EQUIPMENT, organisation)
    try:
        with transaction.atomic():
            equipment = Equipment.objects.create(
                organisation=organisation, name=parsed("name", name, parse_name)
            )
    except IntegrityError:
        raise unusable(
            None, f"{organisation} already has equipment called {quoted(name)}.", field="name"
        ) from None
    record_change(Action.ADD_EQUIPMENT, equipment, actor, f"equipment {equipment} was added")
    return equipment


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
    """Replaces the report that counts. Returns what the reader ignored or assumed."""
    equipment = _lock(equipment_id, actor, Action.ADD_STABILITY)
    frequency_hz = parsed("frequency_mhz", frequency_mhz, parse_frequency_mhz)
    volts = None if rated_volts is None else Decimal(str(within("rated_volts", rated_volts, 0.1, 1000, "V")))
    read = read_stability_table(rows, frequency_hz, volts)
    StabilityReport.objects.create(
        equipment=equipment,
        frequency_hz=frequency_hz,
        battery=battery,
        stops_below_c=None
        if stops_below_c is None
        else within("stops_below_c", stops_below_c, -100, 20, "°C"),
        stops_above_c=None
        if stops_above_c is None
        else within("stops_above_c", stops_above_c, 20, 200, "°C"),
        points=[
            [f"{value:f}" for value in (p.temperature_c, p.voltage_percent, p.measured_hz)]
            for p in read.points
        ],
    )
    _announce(Action.ADD_STABILITY, equipment, actor, "received stability measurements")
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
    """`frequency_mhz` is the carrier in the test, and `power_w` the transmitter's output."""
    equipment = _lock(equipment_id, actor, Action.ADD_TRACE)
    if len(equipment.current_traces) >= MOST_TRACES:
        raise unusable(None, f"Equipment may have {MOST_TRACES} traces. Withdraw one first.", field="file")
    sweep = read_trace(
        file,
        rbw_hz=None if rbw_hz is None else within("rbw_hz", rbw_hz, 1, 1e8, "Hz"),
        unit=unit,
        trace=trace,
    )
    evidence = sweep.as_evidence(
        parsed("frequency_mhz", frequency_mhz, parse_frequency_mhz),
        within("power_w", power_w, 1e-3, 1e5, "W"),
        within("path_loss_db", path_loss_db, 0, 150, "dB"),
    )
    Trace.objects.create(
        equipment=equipment,
        name=parsed("file", evidence.name, parse_name),
        carrier_hz=evidence.carrier_hz,
        power_w=evidence.power_w,
        rbw_hz=evidence.rbw_hz,
        path_loss_db=path_loss_db,
        points=np.array([evidence.frequency_hz, evidence.level_dbm], dtype="<f8").tobytes(),
    )
    _announce(Action.ADD_TRACE, equipment, actor, "received an analyser trace")
    return sweep.notices


@transaction.atomic
def withdraw_trace(equipment_id: int, trace_id: int, *, actor: User) -> Equipment:
    equipment = _lock(equipment_id, actor, Action.WITHDRAW_TRACE)
    if Trace.objects.filter(pk=found(equipment.traces.all(), pk=trace_id).pk, withdrawn_at=None).update(
        withdrawn_at=timezone.now()
    ):
        _announce(Action.WITHDRAW_TRACE, equipment, actor, "had a trace withdrawn")
    return equipment


def copy_equipment(names: Sequence[str], giver: Organisation, taker: Organisation) -> None:
    """Evidence goes with a licence to its new holder, unless the holder has equipment of that name."""
    for original in giver.equipment.all():
        if original.name.lower() not in map(str.lower, names):
            continue
        copy, is_new = taker.equipment.get_or_create(
            name__iexact=original.name, defaults={"name": original.name}
        )
        if is_new:
            traces = Trace.objects.defer(None).filter(equipment=original, withdrawn_at=None)
            for row in filter(None, (original.stability, *traces)):
                row.pk, row.equipment = None, copy
                row.save(force_insert=True)
            _announce(Action.ADD_EQUIPMENT, copy, None, f"came with a licence from {giver}")


def _lock(equipment_id: int, actor: User, action: Action) -> Equipment:
    equipment = found(equipment_of(actor).select_for_update(no_key=True), pk=equipment_id)
    guard(actor, action, equipment)
    return equipment


def _announce(action: Action, equipment: Equipment, actor: Actor, done: str) -> None:
    scope = Scope(equipment=equipment.pk, organisations=[equipment.organisation_id])
    record_change(action, equipment, actor, f"equipment {equipment} {done}", recheck=scope)
