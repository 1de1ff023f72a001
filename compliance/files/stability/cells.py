"""Temperatures and drifts as laboratories write them."""

import re
from decimal import Decimal

from compliance.files.stability.columns import MEASURED, TEMPERATURE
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


def parse_celsius(table: Table, cell: Cell, heading: Heading = _ANY_TEMPERATURE) -> Decimal:
    if isinstance(cell, str) and _REMARK.search(cell):
        cell = _REMARK.sub("", cell).strip("() ")
    return round(table.quantity(cell, heading, -100, 200, "°C"), 4)


def parse_drift_hz(table: Table, cell: Cell, heading: Heading, frequency_hz: int) -> Decimal:
    if isinstance(cell, str) and not isinstance(cell, Formatted):
        cell = _REFERENCE.sub("", cell).strip().removeprefix("±") or "0"
    value, unit = table.measure(cell, heading)
    if unit in PPM:
        return within(PPM[unit](value), -_MOST_PPM, _MOST_PPM, "ppm") * frequency_hz / 10**6
    hertz = HERTZ[unit](value) if unit in HERTZ else hertz_by_size(value)
    most = frequency_hz * _MOST_PPM // 10**6
    if heading.column is MEASURED or hertz > frequency_hz / 2:
        return within(hertz, frequency_hz - most, frequency_hz + most, "Hz") - frequency_hz
    return within(hertz, -most, most, "Hz")
