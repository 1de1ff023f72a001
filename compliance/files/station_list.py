"""Station lists: one row a transmitter."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import lru_cache
from typing import Any

from compliance.emission import Emission
from compliance.files import station_columns as col
from compliance.files.columns import Column, Heading
from compliance.files.coordinates import parse_coordinate, position_fault
from compliance.files.names import parse_channels, parse_class, parse_counties, parse_market, parse_name
from compliance.files.numbers import Cell
from compliance.files.problems import quoted
from compliance.files.row import Row
from compliance.files.source import Source
from compliance.files.table import Table, read_table, table_of_mappings
from compliance.files.units import EIRP_OVER_ERP
from compliance.filing import Filing
from compliance.geography.service_area import ServiceArea
from compliance.markets import Market
from compliance.stations import Station, StationClass, StationList, Transmitter

_parse_emission = lru_cache(maxsize=256)(Emission.parse)
_LEAST_W, _MOST_W = 1e-6, 1e8
_SITE_FIGURES = (
    (col.HAAT, -5_000, 10_000, "m"),
    (col.BORDER, 0, 20_000, "km"),
    (col.ANTENNA_HEIGHT, 0, 2_000, "m"),
    (col.GROUND_ELEVATION, -500, 9_000, "m"),
)


@dataclass(frozen=True)
class FilingsRead:
    filings: list[Filing]
    notices: list[str]
    """What was ignored or assumed."""


@dataclass(frozen=True)
class StationsRead:
    stations: StationList
    counties: frozenset[str]
    notices: list[str]
    ids: dict[str, int] = field(default_factory=dict)
    """The id that the rows give for a station's name. Only a registry can tell whether it is true."""


@dataclass(slots=True)
class _StationRows:
    """The rows of one station so far. A figure may be given on any of them, but not two ways."""

    name: str
    first_row: int
    figures: dict[Column, Any] = field(default_factory=dict)
    transmitters: list[Transmitter] = field(default_factory=list)

    def add(self, row: Row, figures: dict[Column, Any], transmitter: Transmitter) -> None:
        for column, value in figures.items():
            if value is not None and self.figures.setdefault(column, value) != value:
                row.reject(
                    column,
                    f"It differs from an earlier row of station {quoted(self.name)}, which starts at row "
                    f"{self.first_row}. Give another site another name.",
                )
        self.transmitters.append(transmitter)

    def station(self, table: Table) -> Station | None:
        figures = {column.name: value for column, value in self.figures.items() if column.units}
        kind = self.figures[col.CLASS]
        if kind is not StationClass.MOBILE and col.LATITUDE not in self.figures:
            for column in (col.LATITUDE, col.LONGITUDE):
                table.problems.add(f"A {kind} station needs a position.", self.first_row, table.label(column))
            return None
        return Station(self.name, kind, tuple(self.transmitters), **figures)


def read_station_list(source: Source) -> FilingsRead:
    """A list that names each row's licensee, market and channels."""
    table = read_table(source, (*col.ALL, col.ID))
    for column in (col.LICENSEE, col.MARKET, col.CHANNELS):
        table.require(column)
    _check_header(table)
    licensees: dict[str, str] = {}
    stations: dict[tuple[str, Market, str], _StationRows] = {}
    channels: dict[tuple[str, Market, str], frozenset[int]] = {}
    for row in table:
        licensee = row.text(col.LICENSEE, parse_name, required=True)
        market = row.text(col.MARKET, parse_market, required=True)
        held = row.text(col.CHANNELS, parse_channels, required=True)
        read = _read_row(row)
        if read and licensee and market and held:
            name, figures, transmitter = read
            key = licensees.setdefault(licensee.casefold(), licensee), market, name.casefold()
            stations.setdefault(key, _StationRows(name, row.number)).add(row, figures, transmitter)
            channels[key] = channels[key] | held if key in channels else held

    # A county list need be written only once, unless the licensee has several in the market.
    lists: dict[tuple[str, Market], set[frozenset[str]]] = {}
    for key, rows in stations.items():
        if col.COUNTIES in rows.figures:
            lists.setdefault(key[:2], set()).add(rows.figures[col.COUNTIES])
    licences: dict[tuple[str, ServiceArea], tuple[set[int], list[Station | None]]] = {}
    for key, rows in stations.items():
        known = lists.get(key[:2], set())
        if len(known) > 1 and col.COUNTIES not in rows.figures:
            message = "This licensee has several county lists in the market; say which this station is in."
            table.problems.add(message, rows.first_row, table.label(col.COUNTIES))
        counties = rows.figures.get(col.COUNTIES) or next(iter(known), frozenset())
        held_channels, members = licences.setdefault((key[0], ServiceArea(key[1], counties)), (set(), []))
        held_channels.update(channels[key])
        members.append(rows.station(table))
    _finish(table, bool(stations))
    filings = [
        Filing(licensee, area, frozenset(held_channels), StationList(filter(None, members)))
        for (licensee, area), (held_channels, members) in licences.items()
    ]
    return FilingsRead(filings, table.problems.notices)


def read_stations(
    rows: Source | Sequence[Mapping[str, object]],
    market: Market | None = None,
    channels: frozenset[int] = frozenset(),
    counties: frozenset[str] = frozenset(),
) -> StationsRead:
    """The stations of one application.

    A row may repeat its market, channels and counties, but not contradict them.
    """
    if not rows:
        return StationsRead(StationList(()), counties, [])
    id_column = col.ID if isinstance(rows, Source) else col.ID_OF_A_ROW
    if isinstance(rows, Source):
        table = read_table(rows, (*col.ALL, id_column))
        _check_header(table)
    else:
        table = table_of_mappings("stations", rows, (*col.ALL, id_column))
    stations: dict[str, _StationRows] = {}
    first_licensee = ""
    for row in table:
        licensee = (row.text(col.LICENSEE, parse_name) or "").casefold()
        first_licensee = first_licensee or licensee
        if licensee not in ("", first_licensee):
            row.reject(col.LICENSEE, "An application has one licensee, and an earlier row names another.")
        if (its_market := row.text(col.MARKET, parse_market)) and market not in (None, its_market):
            row.reject(col.MARKET, f"The application is for {market}, not {its_market}.")
        if (its_channels := row.text(col.CHANNELS, parse_channels)) and channels and its_channels - channels:
            row.reject(
                col.CHANNELS, f"The application does not ask for channel {min(its_channels - channels)}."
            )
        if read := _read_row(row):
            name, figures, transmitter = read
            figures[id_column] = row.text(id_column, _parse_id)
            counties = counties or figures[col.COUNTIES] or frozenset()
            if figures.pop(col.COUNTIES) not in (None, counties):
                row.reject(col.COUNTIES, "An application has one county list, and this one differs.")
            stations.setdefault(name.casefold(), _StationRows(name, row.number)).add(
                row, figures, transmitter
            )
    members = [station.station(table) for station in stations.values()]
    _finish(table, bool(stations))
    claims = {one.name: one.figures[id_column] for one in stations.values() if id_column in one.figures}
    return StationsRead(StationList(filter(None, members)), counties, table.problems.notices, claims)


def _parse_id(text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,18}(\.0*)?", text):
        raise ValueError("is not a station's id. Leave it empty for a new station")
    return int(text.partition(".")[0])


def _check_header(table: Table) -> None:
    for column in (col.STATION, col.CLASS, col.FREQUENCY, col.EMISSION):
        table.require(column)
    table.require(col.ERP, col.EIRP)
    if table.has(col.EIRP) and table.has(col.ERP) and table.headings[col.ERP][0].vague:
        table.ignore(col.ERP)
    for heading in table.headings.get(col.ERP, ()):
        elsewhere = [label for label in table.ignored if "unit" in label.lower() or "eirp" in label.lower()]
        if elsewhere and (heading.vague or not heading.unit):
            message = (
                f'{quoted(elsewhere[0])} is not read. Say in this header what the power is, as in "ERP (W)".'
            )
            table.problems.add(message, table.header_row, heading.label)
        elif heading.vague:
            table.problems.notice(f"Column {quoted(heading.label)} was read as ERP.")
    table.problems.raise_if_any()


def _finish(table: Table, has_stations: bool) -> None:
    table.problems.raise_if_any()
    if not has_stations:
        table.problems.add("There are no stations under the header.", table.header_row)
        table.problems.raise_if_any()


def _read_row(row: Row) -> tuple[str, dict[Column, Any], Transmitter] | None:
    name = row.text(col.STATION, parse_name, required=True)
    figures: dict[Column, Any] = {col.CLASS: row.text(col.CLASS, parse_class, required=True)}
    figures[col.LATITUDE], figures[col.LONGITUDE] = _read_position(row)
    for column, low, high, unit in _SITE_FIGURES:
        value = row.quantity(column, low, high, unit)
        figures[column] = None if value is None else float(value)
    figures[col.COUNTIES] = row.text(col.COUNTIES, parse_counties)
    frequency_hz, erp_w = _read_frequency(row), _read_erp(row)
    emission = row.text(col.EMISSION, _parse_emission, required=True)
    equipment = row.text(col.EQUIPMENT, parse_name) or ""
    if row.is_sound and name and frequency_hz and erp_w and emission:
        return name, figures, Transmitter(frequency_hz, erp_w, emission, equipment)
    return None


def _coordinate(cell: Cell, heading: Heading) -> float:
    stated = (heading.unit or "").removeprefix("deg")
    hemisphere = stated[0].upper() if stated in ("s", "south", "w", "west") else None
    return parse_coordinate(cell, "NS" if heading.column is col.LATITUDE else "EW", hemisphere)


def _read_position(row: Row) -> tuple[float | None, float | None]:
    latitude = row.read(col.LATITUDE, _coordinate)
    longitude = row.read(col.LONGITUDE, _coordinate, required=latitude is not None)
    if latitude is None and longitude is not None:
        row.reject(col.LATITUDE, "A value is needed.")
    if latitude is not None and (fault := position_fault(latitude, longitude or 0.0)):
        row.reject(col.LATITUDE if fault[0] == "latitude" else col.LONGITUDE, fault[1])
    return latitude, longitude


def _read_frequency(row: Row) -> int | None:
    hertz = row.quantity(col.FREQUENCY, 30e6, 2e9, "Hz", required=True)
    if hertz is not None and hertz % 1:
        row.reject(col.FREQUENCY, f"{hertz.normalize():f} Hz is not a whole number of hertz.")
    return None if hertz is None else int(hertz)


def _read_erp(row: Row) -> float | None:
    erp = row.quantity(col.ERP, _LEAST_W, _MOST_W, "W")
    eirp = row.quantity(col.EIRP, _LEAST_W * 2, _MOST_W, "W")
    if eirp is None:
        if erp is None and not row.was_rejected(col.EIRP):
            row.reject(col.ERP, "A value is needed.")
        return None if erp is None else float(erp)
    from_eirp = Decimal(f"{eirp / EIRP_OVER_ERP:.10g}")
    if erp is not None and abs(erp - from_eirp) > erp / 50:
        row.reject(col.EIRP, f"It is {from_eirp:.4g} W ERP, which disagrees with the ERP column.")
    return float(from_eirp if erp is None else erp)
