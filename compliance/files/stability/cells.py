"""Temperatures and drifts as laboratories write them."""

import re
from decimal import Decimal
from enum import Enum, auto
from typing import NamedTuple

from compliance.files.stability.columns import MEASURED, TEMPERATURE, condition_of
from compliance.files.tables.body import Table, within
from compliance.files.tables.columns import Heading
from compliance.files.values.cells import Formatted
from compliance.files.values.numbers import Cell
from compliance.files.values.units import HERTZ, PPM, hertz_by_size

_MOST_PPM = 1_000
_REMARK = re.compile(
    r"[(\[]?\b(ref(erence)?|nom(inal)?|normal|room|ambient|t ?(nom|min|max))\b\.?[)\]]?:?", re.IGNORECASE
)
_REFERENCE = re.compile(r"[(\[]?\bref(erence)?\b\.?[)\]]?", re.IGNORECASE)
_ANY_TEMPERATURE = Heading(0, "", TEMPERATURE, "c", vague=False)


class Form(Enum):
    """How a reading is written: as an error in parts or in hertz, or as the frequency itself."""

    PARTS = auto()
    HERTZ = auto()
    FREQUENCY = auto()


class Reading(NamedTuple):
    drift_hz: Decimal
    form: Form


def parse_celsius(table: Table, cell: Cell, heading: Heading = _ANY_TEMPERATURE) -> Decimal:
    if isinstance(cell, str) and _REMARK.search(cell):
        cell = _REMARK.sub("", cell).strip("() ")
    return round(table.quantity(cell, heading, -100, 200, "°C"), 4)


def parse_reading(
    table: Table, cell: Cell, heading: Heading, frequency_hz: int, carrier_hz: Decimal | None = None
) -> Reading:
    """Parse a reading as a drift of `frequency_hz`. If it was taken at another `carrier_hz`, it is scaled."""
    if isinstance(cell, str) and not isinstance(cell, Formatted):
        cell = _REFERENCE.sub("", cell).strip().removeprefix("±") or "0"
    value, unit = table.measure(cell, heading)
    if unit in PPM:
        return Reading(
            within(PPM[unit](value), -_MOST_PPM, _MOST_PPM, "ppm") * frequency_hz / 10**6, Form.PARTS
        )
    hertz = HERTZ[unit](value) if unit in HERTZ else hertz_by_size(value)
    taken_at = int(carrier_hz or frequency_hz)
    most = taken_at * _MOST_PPM // 10**6
    if heading.column is MEASURED or hertz > taken_at / 2:
        if not carrier_hz and condition_of(heading, "channel"):
            most = taken_at  # its channel's frequency is asked for once, not for each row
        drift_hz, form = within(hertz, taken_at - most, taken_at + most, "Hz") - taken_at, Form.FREQUENCY
    else:
        drift_hz, form = within(hertz, -most, most, "Hz"), Form.HERTZ
    return Reading(
        drift_hz if taken_at == frequency_hz else round(drift_hz * frequency_hz / taken_at, 6), form
    )


def parse_drift_hz(
    table: Table, cell: Cell, heading: Heading, frequency_hz: int, carrier_hz: Decimal | None = None
) -> Decimal:
    return parse_reading(table, cell, heading, frequency_hz, carrier_hz).drift_hz
