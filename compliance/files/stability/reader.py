"""Stability tables: a row has one measurement, or one for each channel, time, voltage or temperature."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from itertools import accumulate
from typing import Any, NamedTuple

from compliance.files.problems import quoted
from compliance.files.source import Source
from compliance.files.stability.carriers import Carriers
from compliance.files.stability.cells import parse_celsius, parse_drift_hz
from compliance.files.stability.columns import (
    COLUMNS,
    ERROR_HZ,
    ERROR_PPM,
    MEASURED,
    READINGS,
    STABILITY,
    TEMPERATURE,
    VOLTAGE,
    VOLTAGE_IN_VOLTS,
    condition_of,
)
from compliance.files.stability.drifts import DriftReader
from compliance.files.stability.notes import check_notes, stated_supply, stated_temperature
from compliance.files.stability.supply import RatedVoltage, Supply, parse_supply, supplies_of
from compliance.files.tables.body import NEEDED, Table
from compliance.files.tables.columns import Heading
from compliance.files.tables.reader import read_tables, table_of_mappings
from compliance.files.tables.stated_units import lacks_unit, require_unit
from compliance.filings.evidence import StabilityPoint

__all__ = ["COLUMNS", "StabilityRead", "points_in", "read_stability_table"]
MOST_POINTS = 10_000
_ROUNDING_HZ = 5  # of a figure in ppm to two decimals


@dataclass(frozen=True)
class StabilityRead:
    points: tuple[StabilityPoint, ...]
    notices: list[str]


class _Measurement(NamedTuple):
    table: Table
    place: int
    temperature_c: Decimal
    supply: Supply
    drift_hz: Decimal


def read_stability_table(
    rows: Source | Sequence[Mapping[str, object]], frequency_hz: int, rated_volts: Decimal | None = None
) -> StabilityRead:
    tables = (
        read_tables(rows, STABILITY)
        if isinstance(rows, Source)
        else [table_of_mappings("points", rows, STABILITY)]
    )
    return points_in(tables, frequency_hz, rated_volts)


def points_in(
    tables: Sequence[Table], frequency_hz: int, rated_volts: Decimal | None = None
) -> StabilityRead:
    problems = tables[0].problems
    if sum(map(len, tables)) > MOST_POINTS:
        problems.add(f"The table is over the limit of {MOST_POINTS:,} measurements.")
    if not any(_has_temperatures(table) for table in tables):
        tables[0].require(TEMPERATURE)
    for table in tables:
        _check_header(table)
    problems.raise_if_any()

    reader = DriftReader(Carriers(tables, frequency_hz))
    measurements = [measurement for table in tables for measurement in _measurements(table, reader)]
    if not measurements and not problems.found:
        problems.add("There are no measurements under the header.", tables[0].header_row)
    rating = RatedVoltage(
        [measurement.supply for measurement in measurements],
        [note for table in tables for _, note in table.notes],
        rated_volts,
    )
    _check_assumptions(measurements, rating)
    check_notes(tables, frequency_hz, reader.in_hertz, reader.shows_the_carrier)
    problems.raise_if_any()
    points = []
    for table, place, temperature_c, supply, drift_hz in measurements:
        try:
            points.append(StabilityPoint(temperature_c, rating.percent(supply), frequency_hz + drift_hz))
        except ValueError as error:
            table.reject(place, VOLTAGE, str(error))
    if len(points) > MOST_POINTS:
        problems.add(f"The table is over the limit of {MOST_POINTS:,} measurements.")
    problems.raise_if_any()
    if rating.is_in_fractions:
        problems.notice("The voltages were read as fractions of the rated voltage.")
    return StabilityRead(tuple(points), problems.notices)


def _has_temperatures(table: Table) -> bool:
    return table.has(TEMPERATURE) or any(
        condition_of(heading, "temperature") for heading in table.of(*READINGS)
    )


def _check_header(table: Table) -> None:
    table.require(*READINGS)
    for heading in (heading for heading in table.of(TEMPERATURE) if lacks_unit(table, heading)):
        if any(re.fullmatch(r"\+?1[0-9]{2}(\.[0-9]*)?", str(cell)) for cell in table.filled(heading.index)):
            require_unit(table, heading)
    for heading in table.of(ERROR_HZ, ERROR_PPM):
        require_unit(table, heading)
        values = table.filled(heading.index)
        if heading.vague and len(values) == 1 and len(table) > 2:
            table.ask(
                heading.label,
                f"Every row has {quoted(*values)}. Say whether it is a reading, or a limit to ignore.",
            )


def _check_assumptions(measurements: list[_Measurement], rating: RatedVoltage) -> None:
    """Refuse a table in which an assumption could hide the real measurements."""
    for measurement in measurements:
        supply, table = measurement.supply, measurement.table
        label = table.label(VOLTAGE if table.has(VOLTAGE) else VOLTAGE_IN_VOLTS)
        if supply.bare and not supply.percent and rating.is_bare_unclear:
            return table.ask(
                label, 'These could be volts or percent. Name the unit in the header, as in "Voltage (%)".'
            )
        if supply.volts and not supply.percent and not rating.volts:
            message = "The voltage is in volts. Give the rated voltage, or use a column of percentages."
            return table.problems.add(message, table.header_row, label)
    tables = dict.fromkeys(measurement.table for measurement in measurements)
    headings = [heading for table in tables for heading in table.of(*READINGS)]
    is_coarse = all(
        heading.unit in ("mhz", "ghz", "percent") or (heading.column is MEASURED and heading.vague)
        for heading in headings
    )
    if len(measurements) > 1 and is_coarse and not any(measurement.drift_hz for measurement in measurements):
        measurements[0].table.ask(
            headings[0].label,
            "No row drifts at all, so this looks like the nominal frequency, or readings rounded too far "
            "to show 1 ppm. Give the readings with all their digits.",
        )


def _measurements(table: Table, reader: DriftReader) -> Iterator[_Measurement]:
    """Yield a table's measurements. Of a row's readings under the same conditions, the worst counts."""
    temperatures = _filled_down(table, table.values(TEMPERATURE, partial(parse_celsius, table)))
    supplies = _filled_down(table, supplies_of(table))
    headings, drifts = table.of(*READINGS), reader.read(table)
    _check_constant_frequency(table, headings, drifts)
    worst = Decimal(0)
    for place, row in enumerate(zip(*drifts, strict=True)):
        groups: dict[tuple[str | None, str | None], list[tuple[Heading, Decimal]]] = {}
        for heading, drift in zip(headings, row, strict=True):
            if drift is not None:
                conditions = condition_of(heading, "temperature"), condition_of(heading, "supply")
                groups.setdefault(conditions, []).append((heading, drift))
        if not groups and not table.was_rejected(place, *READINGS):
            table.reject(place, headings[0], NEEDED)
        for (header_temperature, header_supply), readings in groups.items():
            alike = [abs(drift) for heading, drift in readings if drift and not heading.marks]
            if alike and max(alike) - min(alike) > Decimal(reader.carriers.frequency_hz) / 10**7:
                table.problems.notice("A row's readings differ by over 0.1 ppm; the larger drift counts.")
            try:
                degrees = (
                    parse_celsius(table, header_temperature) if header_temperature else temperatures[place]
                )
                supply = parse_supply(header_supply) if header_supply else supplies[place]
                degrees = stated_temperature(table, place) if degrees is None else degrees
                supply = supply or stated_supply(table, place)
            except ValueError as error:
                table.reject(place, readings[0][0], f"The condition of this reading {error}.")
                continue
            drift = max((drift for _, drift in readings), key=abs)
            worst = max(worst, abs(drift))
            if degrees is not None and supply:
                yield _Measurement(table, place, degrees, supply, drift)
    _check_summaries(table, headings, worst, reader.carriers)


def _check_constant_frequency(
    table: Table, headings: list[Heading], drifts: list[list[Decimal | None]]
) -> None:
    varies = any(len(set(column)) > 1 for column in drifts)
    for heading, column in zip(headings, drifts, strict=True):
        if heading.column is MEASURED and heading.vague and varies and len(set(column)) == 1 and column[0]:
            message = (
                "It never changes, and is not the frequency given for this test. Say whether it is a reading."
            )
            table.ask(heading.label, message)


def _filled_down(table: Table, values: list[Any]) -> list[Any]:
    """Fill each blank with the value above it. Saved as text, a merged cell is empty below its first row."""
    if table.sheet.is_keyed:
        return values
    filled: list[Any] = list(accumulate(values, lambda above, value: above if value is None else value))
    if filled != values:
        table.problems.notice("An empty temperature or voltage was read as the one above it.")
    return filled


def _check_summaries(table: Table, headings: list[Heading], worst_hz: Decimal, carriers: Carriers) -> None:
    """Report a summary row, such as "Max", whose drift is greater than any measurement's."""
    for number, cells in table.totals:
        if re.search(r"\b(limits?|total|sum|count)\b", " ".join(map(str, cells)), re.IGNORECASE):
            continue
        for heading in (heading for heading in headings if heading.index < len(cells)):
            with suppress(ValueError):
                cell, carrier_hz = cells[heading.index], carriers.of(heading)
                drift_hz = parse_drift_hz(table, cell, heading, carriers.frequency_hz, carrier_hz)
                if abs(drift_hz) > worst_hz + _ROUNDING_HZ:
                    message = "This drift is greater than any row's. Give it its temperature and voltage."
                    table.problems.add(message, number, heading.label)
