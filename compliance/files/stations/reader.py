"""Station lists: one row a transmitter."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache
from typing import Any, NamedTuple

from compliance.files.problems import quoted
from compliance.files.source import Source
from compliance.files.stations import (
    bandwidths,
    cut_headers,
    duplex,
    heights,
    naming,
    positions,
    power,
    radios,
)
from compliance.files.stations import columns as col
from compliance.files.stations.duties import read_duty_columns
from compliance.files.stations.vocabulary import KEYED_STATIONS, STATIONS
from compliance.files.tables.body import Table
from compliance.files.tables.columns import Column, Heading
from compliance.files.tables.reader import read_tables, table_of_mappings
from compliance.files.values.names import (
    parse_channels,
    parse_class,
    parse_counties,
    parse_market,
    parse_name,
)
from compliance.files.values.noise import whole_hertz
from compliance.files.values.numbers import Cell
from compliance.filings.stations import NO_STATIONS, Station, StationClass, StationList, Transmitter
from compliance.geography.markets import Market
from compliance.spectrum.emission import Emission

_parse_emission = lru_cache(maxsize=256)(Emission.parse)


@dataclass(frozen=True)
class StationsRead:
    stations: StationList
    counties: frozenset[str]
    notices: list[str]
    ids: dict[str, int] = field(default_factory=dict)
    """The id that the rows give for each station name. Only a registry can tell whether it is right."""


class _Site(NamedTuple):
    """A station's own values in a row. Any of its rows may give a value, but they must not conflict."""

    kind: Any
    position: Any
    haat_m: Any
    border_km: Any
    antenna_height_m: Any
    ground_elevation_m: Any
    counties: Any
    id: Any
    structure_height_m: Any
    registration_number: Any
    nearest_person_m: Any


_COLUMNS_OF_A_SITE = (
    *(col.CLASS, col.LATITUDE, col.HAAT, col.BORDER, col.ANTENNA_HEIGHT, col.GROUND_ELEVATION),
    *(col.COUNTIES, col.ID, *col.OF_DUTIES),
)


_CAUTIOUS_CHOICE: dict[Column, Callable[[Any, Any], Any]] = {
    col.STRUCTURE_HEIGHT: max,
    col.REGISTRATION: min,
    col.NEAREST_PERSON: min,
}
"""For these columns a station's rows may differ, and the value that errs towards a duty is chosen."""


@dataclass(slots=True)
class StationRows:
    """The rows of one station so far, and the place of the first."""

    table: Table
    place: int
    name: str
    site: _Site
    transmitters: tuple[Transmitter, ...]

    def add(self, more: "StationRows") -> None:
        merged = []
        for column, value, later in zip(_COLUMNS_OF_A_SITE, self.site, more.site, strict=True):
            if value is None:
                value = later
            elif later is not None and column in _CAUTIOUS_CHOICE:
                value = _CAUTIOUS_CHOICE[column](value, later)
            elif later is not None and later != value:
                more.table.reject(
                    more.place,
                    column,
                    f"It differs from an earlier row of station {quoted(self.name)}, which starts at row "
                    f"{self.table.numbers[self.place]}. Give another site another name.",
                )
            merged.append(value)
        self.site = _Site(*merged)
        self.transmitters += more.transmitters

    def station(self) -> Station | None:
        kind, position, *figures = self.site[:6]
        if position is None and kind is not StationClass.MOBILE:
            for column in (col.LATITUDE, col.LONGITUDE):
                self.table.reject(self.place, column, f"A {kind} station needs a position.")
            return None
        rest = (*(position or (None, None)), *figures, None, *self.site[-len(col.OF_DUTIES) :])
        return Station(self.name, kind, self.transmitters, *rest)


def read_stations(
    rows: Source | Sequence[Mapping[str, object]],
    market: Market | None = None,
    channels: frozenset[int] = frozenset(),
    counties: frozenset[str] = frozenset(),
    listed: StationList = NO_STATIONS,
) -> StationsRead:
    """Read the stations of one application. `listed` holds the stations that it already has.

    A row may repeat its market, channels and counties, but not contradict them.
    """
    if isinstance(rows, Source):
        return stations_in(read_tables(rows, STATIONS), market, channels, counties, listed)
    if not rows:
        return StationsRead(StationList(()), counties, [])
    table = table_of_mappings("stations", rows, KEYED_STATIONS)
    positions.check_header(table)
    heights.check_header(table)
    return _of_one_application([table], market, channels, counties, listed)


def stations_in(
    tables: Sequence[Table],
    market: Market | None,
    channels: frozenset[int],
    counties: frozenset[str],
    listed: StationList = NO_STATIONS,
) -> StationsRead:
    """Do as `read_stations` does, for a caller that has already read the file's tables."""
    check_headers(tables)
    return _of_one_application(tables, market, channels, counties, listed)


def _of_one_application(
    tables: Sequence[Table],
    market: Market | None,
    channels: frozenset[int],
    counties: frozenset[str],
    listed: StationList,
) -> StationsRead:
    stations: dict[str, StationRows] = {}
    first_licensee = None
    for table in tables:
        for place, licensee in enumerate(table.texts(col.LICENSEE, lambda text: parse_name(text).casefold())):
            first_licensee = first_licensee or licensee
            if licensee not in (None, first_licensee):
                table.reject(
                    place, col.LICENSEE, "An application has one licensee, and an earlier row names another."
                )
        for place, row_market in enumerate(table.texts(col.MARKET, parse_market)):
            if row_market and market not in (None, row_market):
                table.reject(place, col.MARKET, f"The application is for {market}, not {row_market}.")
        for place, held in enumerate(table.texts(col.CHANNELS, parse_channels)):
            if held and channels and held - channels:
                table.reject(
                    place, col.CHANNELS, f"The application does not ask for channel {min(held - channels)}."
                )
        for rows in valid_rows(table, listed):
            counties = counties or rows.site.counties or frozenset()
            if rows.site.counties not in (None, counties):
                table.reject(
                    rows.place, col.COUNTIES, "An application has one county list, and this one differs."
                )
            gather(stations, rows)
    members = [rows.station() for rows in stations.values()]
    finish(tables, bool(stations))
    claims = {rows.name: rows.site.id for rows in stations.values() if rows.site.id is not None}
    return StationsRead(StationList(filter(None, members)), counties, tables[0].problems.notices, claims)


def gather(stations: dict[str, StationRows], rows: StationRows) -> StationRows:
    """Add the rows to their station, and return all of that station's rows so far."""
    if (first := stations.setdefault(rows.name.casefold(), rows)) is not rows:
        first.add(rows)
    return first


def _parse_id(text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,18}(\.0*)?", text):
        raise ValueError("is not a station's id. Leave it empty for a new station")
    return int(text.partition(".")[0])


def check_headers(tables: Sequence[Table], *, needs_class: bool = True) -> None:
    for table in tables:
        if any(table.filled(heading.index) for heading in table.of(col.ID)):
            table.require(col.STATION)  # a made name would rename the station that has the id
        elif not table.has(col.STATION):
            table.made_up.add(col.STATION)
        for column in (col.FREQUENCY, col.EMISSION):
            table.require(column)
        if needs_class:
            table.require(col.CLASS, advice="Say whether the stations are base, fixed or mobile.")
        classes = [cell for heading in table.of(col.CLASS) for cell in table.filled(heading.index)]
        if not table.of(*col.OF_A_POSITION) and not (
            all(map(_is_mobile, classes)) and (classes or needs_class)
        ):
            table.require(col.LATITUDE, advice="A base or fixed station needs a position.")
        positions.check_header(table)
        heights.check_header(table)
        power.check_header(table)
        duplex.check_header(table)
        bandwidths.check_header(table)
        cut_headers.check_header(table)
    tables[0].problems.raise_if_any()


def _is_mobile(cell: Cell) -> bool:
    try:
        return parse_class(str(cell)) is StationClass.MOBILE
    except ValueError:
        return False


def finish(tables: Sequence[Table], has_stations: bool) -> None:
    problems = tables[0].problems
    if not has_stations and not problems.found:
        problems.add("There are no stations under the header.", tables[0].header_row)
    problems.raise_if_any()


def valid_rows(
    table: Table, listed: StationList = NO_STATIONS, *, needs_class: bool = True
) -> Iterator[StationRows]:
    def hertz(cell: Cell, heading: Heading) -> int:
        return whole_hertz(table.quantity(cell, heading, 30e6, 2e9, "Hz"))

    names = table.texts(col.STATION, parse_name, required=col.STATION not in table.made_up)
    kinds = table.texts(col.CLASS, parse_class, required=needs_class)
    coordinates = positions.read_positions(table)
    haats, antenna_heights, elevations = heights.read_heights(table)
    borders = [None if km is None else float(km) for km in table.quantities(col.BORDER, 0, 20_000, "km")]
    counties = table.texts(col.COUNTIES, parse_counties)
    ids = table.texts(col.ID_OF_A_ROW if table.has(col.ID_OF_A_ROW) else col.ID, _parse_id)
    duties = read_duty_columns(table)
    sites = zip(
        kinds, coordinates, haats, borders, antenna_heights, elevations, counties, ids, *duties, strict=True
    )
    by_name = cache(lambda: {station.name.casefold(): station for station in listed})

    def stored(place: int) -> Sequence[Transmitter]:
        station = listed.find(ids[place] or 0) or by_name().get((names[place] or "").casefold())
        return station.transmitters if station else ()

    frequencies = table.values(col.FREQUENCY, hertz, required=True)
    if col.STATION in table.made_up:
        figures = list(zip(haats, antenna_heights, elevations, borders, strict=True))
        names = naming.made_names(kinds, coordinates, figures, frequencies)
        table.problems.notice(naming.NAMES_MADE)
    erps_w, outputs = power.read_power(table, stored)
    transmitters: Iterator[Any] = zip(
        frequencies,
        erps_w,
        table.texts(col.EMISSION, _parse_emission, required=True),
        (name or "" for name in table.texts(col.EQUIPMENT, parse_name)),
        *zip(*outputs, strict=True),
        radios.read_fcc_ids(table),
        strict=True,
    )
    for place, (name, site, transmitter) in enumerate(zip(names, sites, transmitters, strict=True)):
        if name and not table.was_rejected(place):
            yield StationRows(table, place, name, _Site._make(site), (Transmitter(*transmitter),))
