"""Stability tables: one row a measurement."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

from compliance.evidence import StabilityPoint
from compliance.files.columns import Column
from compliance.files.problems import quoted
from compliance.files.row import Row
from compliance.files.source import Source
from compliance.files.table import Table, read_table, table_of_mappings
from compliance.files.units import CELSIUS, HERTZ, PERCENT, PPM, VOLTS

_ERROR_NAMES = " ".join(
    f"{start}{name}"
    for start in ("", "frequency", "freq")
    for name in ("error", "err", "deviation", "dev", "drift", "offset")
)
_VOLTAGE_NAMES = (
    "voltage supply supplyvoltage ratedvoltage voltagerated voltagenominal nominalvoltage inputvoltage"
)

TEMPERATURE = Column(
    "temperature_c", "temperature temp ambienttemperature", "-", CELSIUS, "°C", grouped=False
)
VOLTAGE = Column("voltage_percent", _VOLTAGE_NAMES, units=PERCENT, assumed_unit="percent", grouped=False)
VOLTAGE_IN_VOLTS = Column("voltage_v", _VOLTAGE_NAMES, units=VOLTS, grouped=False)
MEASURED = Column(
    "measured_hz",
    "measured measuredfrequency measuredfreq frequencymeasured freqmeasured measfreq",
    "frequency freq carrier carrierfrequency",
    HERTZ,
    "by size",
    grouped=False,
)
ERROR_HZ = Column("error_hz", f"{_ERROR_NAMES} deltaf", units=HERTZ)
ERROR_PPM = Column("error_ppm", f"{_ERROR_NAMES} deltaf stability", "-", PPM, grouped=False)
COLUMNS = (TEMPERATURE, VOLTAGE, MEASURED, ERROR_HZ, ERROR_PPM, VOLTAGE_IN_VOLTS)

MOST_POINTS = 10_000
_NORMAL = Decimal(100)


@dataclass(frozen=True)
class StabilityRead:
    points: tuple[StabilityPoint, ...]
    notices: list[str]


def read_stability_table(
    rows: Source | Sequence[Mapping[str, object]], frequency_hz: int, rated_volts: Decimal | None = None
) -> StabilityRead:
    table = (
        read_table(rows, COLUMNS) if isinstance(rows, Source) else table_of_mappings("points", rows, COLUMNS)
    )
    table.require(TEMPERATURE)
    table.require(MEASURED, ERROR_HZ, ERROR_PPM)
    if table.has(VOLTAGE_IN_VOLTS) and not table.has(VOLTAGE) and not rated_volts:
        message = "The voltage is in volts. Give the rated voltage, or use a column of percentages."
        table.problems.add(message, table.header_row, table.label(VOLTAGE_IN_VOLTS))
    table.problems.raise_if_any()

    read = []
    for row in table:
        temperature = row.quantity(TEMPERATURE, -100, 200, "°C", required=True)
        voltage, measured = _voltage(table, row, rated_volts), _measured_hz(table, row, frequency_hz)
        if temperature is not None and voltage is not None and measured is not None:
            read.append((round(temperature, 4), voltage, measured))
        if len(read) > MOST_POINTS:
            table.problems.add(f"The table is over the limit of {MOST_POINTS:,} measurements.", row.number)
            break
    if not read and not table.problems.found:
        table.problems.add("There are no measurements under the header.", table.header_row)
    table.problems.raise_if_any()

    # A spreadsheet stores 85% as 0.85.
    scale = 100 if all(voltage <= 2 for _, voltage, _ in read) else 1
    if scale != 1:
        table.problems.notice("The voltages were read as fractions of the rated voltage.")
    points = tuple(StabilityPoint(degrees, voltage * scale, hertz) for degrees, voltage, hertz in read)
    _doubt(table, points, frequency_hz)
    return StabilityRead(points, table.problems.notices)


def _voltage(table: Table, row: Row, rated_volts: Decimal | None) -> Decimal | None:
    if table.has(VOLTAGE):
        return row.quantity(VOLTAGE, 0.01, 1000, "%", required=True)
    if table.has(VOLTAGE_IN_VOLTS) and rated_volts:
        volts = row.quantity(VOLTAGE_IN_VOLTS, 0.01, 1000, "V", required=True)
        return None if volts is None else round(volts / rated_volts * 100, 0)
    table.problems.notice("There is no voltage column, so every row was read as at normal voltage.")
    return _NORMAL


def _measured_hz(table: Table, row: Row, frequency_hz: int) -> Decimal | None:
    """Reports often give the frequency, the error and the ppm side by side. The worst of them counts."""
    measured = row.quantity(MEASURED, frequency_hz * 0.99, frequency_hz * 1.01, "Hz")
    hertz, ppm = row.quantity(ERROR_HZ, -1e7, 1e7, "Hz"), row.quantity(ERROR_PPM, -1e4, 1e4, "ppm")
    drifts = [
        *([] if measured is None else [measured - frequency_hz]),
        *([] if hertz is None else [hertz]),
        *([] if ppm is None else [ppm * frequency_hz / 10**6]),
    ]
    if not drifts:
        if not any(map(row.filled, (MEASURED, ERROR_HZ, ERROR_PPM))):
            row.reject(next(filter(table.has, (MEASURED, ERROR_HZ, ERROR_PPM))), "A value is needed.")
        return None
    if max(map(abs, drifts)) - min(map(abs, drifts)) > Decimal(frequency_hz) / 10**7:
        table.problems.notice(
            "The frequency and error columns disagree by over 0.1 ppm; the larger drift counts."
        )
    return frequency_hz + max(drifts, key=abs)


def _doubt(table: Table, points: tuple[StabilityPoint, ...], frequency_hz: int) -> None:
    """Refuse a table in which an assumption could hide the real measurements."""
    never_drifts = all(point.measured_hz == frequency_hz for point in points)
    if never_drifts and table.ignored and table.has(MEASURED) and table.headings[MEASURED][0].vague:
        message = f"This looks like the nominal frequency, and {quoted(table.ignored[0])} was not understood."
        table.problems.add(
            f"{message} Head the measurements measured_hz or error_ppm.",
            table.header_row,
            table.label(MEASURED),
        )
    unitless = table.has(VOLTAGE) and not table.headings[VOLTAGE][0].unit
    if unitless and all(point.voltage_percent != _NORMAL for point in points):
        message = 'These could be volts or percent. Name the unit in the header, as in "Voltage (%)".'
        table.problems.add(message, table.header_row, table.label(VOLTAGE))
    table.problems.raise_if_any()
