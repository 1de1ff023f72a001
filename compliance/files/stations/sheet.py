"""A sheet of a whole network. It need not say a row's licensee, market, channels or class."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from compliance.figures import listed as in_a_list
from compliance.files.problems import quoted, unusable
from compliance.files.source import Source
from compliance.files.stations import columns as col
from compliance.files.stations import heights, positions
from compliance.files.stations.export import station_rows
from compliance.files.stations.reader import StationRows, check_headers, finish, gather, valid_rows
from compliance.files.stations.updates import KEPT_IF_UNSAID
from compliance.files.stations.vocabulary import KEYED_STATIONS, STATIONS
from compliance.files.tables.body import Table
from compliance.files.tables.reader import read_tables, table_of_mappings
from compliance.files.values.names import parse_channels, parse_market, parse_name
from compliance.filings.assumptions import class_from_row
from compliance.filings.filing import Filing
from compliance.filings.network import NEEDS_COUNTY_FILE, Listed, Unplaced, sort_sites, what_was_assumed
from compliance.filings.stations import NO_STATIONS, StationList
from compliance.geography.markets import CountyTable, Market

UNNAMED = "Unnamed licensee"
_NO_POSITION = "It has no position, and too much power or height to be a mobile."


@dataclass(frozen=True)
class Sheet:
    sites: list[Listed]
    unplaced: list[Unplaced] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    unsaid: list[str] = field(default_factory=list)
    """The optional figures that it has no column for."""

    def rows(self) -> Iterator[dict[str, Any]]:
        """Yield rows that `read_sheet` reads as the same sites. What was assumed is left out."""
        for site in self.sites:
            said = {
                "licensee": site.licensee,
                "market": site.market and site.market.code,
                "channels": " ".join(map(str, sorted(site.channels))) or None,
                "counties": " ".join(sorted(site.counties)) or None,
                "id": site.id,
                **({"class": None} if site.is_class_assumed else {}),
            }
            yield from (row | said for row in station_rows([site.station]))


@dataclass(frozen=True)
class FilingsRead:
    filings: list[Filing]
    notices: list[str]
    """What was ignored or assumed."""
    unplaced: list[Unplaced] = field(default_factory=list)
    """The stations that are in no filing, where the sheet left their market or channel to be worked out."""


def read_station_list(source: Source, counties: CountyTable | None = None) -> FilingsRead:
    """Read a list, and group it into filings. The county table gives the market of a row that names none."""
    tables = read_tables(source, STATIONS)
    return _filings(
        sheet_in(tables, needs_licensee=any(table.has(col.LICENSEE) for table in tables)),
        counties,
        source.name,
    )


def _filings(sheet: Sheet, counties: CountyTable | None, name: str) -> FilingsRead:
    of_licensees: dict[str, list[Listed]] = {}
    for site in sheet.sites:
        of_licensees.setdefault(site.licensee or UNNAMED, []).append(site)
    results = {licensee: sort_sites(sites, counties) for licensee, sites in of_licensees.items()}
    unplaced = [*sheet.unplaced, *(site for result in results.values() for site in result.unplaced)]
    if any(site.reason == NEEDS_COUNTY_FILE for site in unplaced):
        advice = "To take it from each position, give the FCC's county file with --markets, or use --fetch."
        raise unusable(name, f"The sheet does not give every site's market. {advice}", field=col.MARKET.name)
    order = {id(site): place for place, site in enumerate(sheet.sites)}
    groups = [(licensee, group) for licensee, result in results.items() for group in result.groups]
    groups.sort(key=lambda pair: order[id(next(iter(pair[1].members.values()))[0])])
    filings = [
        Filing(licensee, group.area, frozenset(group.channels), group.stations, assumed=group.assumed)
        for licensee, group in groups
    ]
    return FilingsRead(filings, [*sheet.notices, *what_was_assumed([group for _, group in groups])], unplaced)


def question_of_licensees(sheet: Sheet, own_name: str) -> str | None:
    """Return a question if the sheet names several licensees, and none is the one that sends it."""
    names = list(dict.fromkeys(site.licensee for site in sheet.sites if site.licensee))
    if len(names) < 2 or own_name.casefold() in map(str.casefold, names):
        return None
    some = in_a_list(map(quoted, names[:3]))
    return f"It names {some}, and none is {own_name}. If every site is yours, ignore this column."


def read_sheet(rows: Source | Sequence[Mapping[str, object]], listed: StationList = NO_STATIONS) -> Sheet:
    """Read a file, or rows that a program gives. `listed` holds the stations that are on file already."""
    if isinstance(rows, Source):
        return sheet_in(read_tables(rows, STATIONS), listed)
    if not rows:
        return Sheet([])
    table = table_of_mappings("stations", rows, KEYED_STATIONS)
    positions.check_header(table)
    heights.check_header(table)
    return _sheet([table], listed, needs_licensee=False)


def sheet_in(
    tables: Sequence[Table], listed: StationList = NO_STATIONS, *, needs_licensee: bool = False
) -> Sheet:
    """Do as `read_sheet` does, for a caller that has already read the file's tables."""
    for table in tables if needs_licensee else ():
        table.require(col.LICENSEE)
    check_headers(tables, needs_class=False)
    return _sheet(tables, listed, needs_licensee=needs_licensee)


def _sheet(tables: Sequence[Table], listed: StationList, *, needs_licensee: bool) -> Sheet:
    spellings: dict[str, str] = {}
    holdings: dict[tuple[str | None, Market | None], dict[str, StationRows]] = {}
    channels: dict[int, frozenset[int]] = {}
    for table in tables:
        licensees = table.texts(col.LICENSEE, parse_name, required=needs_licensee)
        markets, held = table.texts(col.MARKET, parse_market), table.texts(col.CHANNELS, parse_channels)
        for rows in valid_rows(table, listed, needs_class=False):
            name = licensees[rows.place]
            holding = name and spellings.setdefault(name.casefold(), name), markets[rows.place]
            first = gather(holdings.setdefault(holding, {}), rows)
            channels[id(first)] = channels.get(id(first), frozenset()) | (held[rows.place] or frozenset())

    found: list[tuple[tuple[int, int], Listed]] = []
    unplaced = []
    numbers = {id(table): number for number, table in enumerate(tables)}
    for (licensee, market), stations in holdings.items():
        for rows, counties in _with_counties(list(stations.values()), is_one_market=market is not None):
            site = rows.site
            kind = site.kind or class_from_row(
                bool(site.position), (site.haat_m, site.antenna_height_m), rows.transmitters
            )
            rows.site = site._replace(kind=kind)
            if kind is None:
                unplaced.append(Unplaced(rows.name, _NO_POSITION))
            elif station := rows.station():
                said = licensee, market, channels[id(rows)], counties, site.kind is None, site.id
                found.append(((numbers[id(rows.table)], rows.place), Listed(station, *said)))
    finish(tables, bool(holdings))
    unsaid = [column.name for column in KEPT_IF_UNSAID if not any(table.has(column) for table in tables)]
    in_order = [site for _, site in sorted(found, key=lambda pair: pair[0])]
    return Sheet(in_order, unplaced, tables[0].problems.notices, unsaid)


def _with_counties(
    stations: list[StationRows], *, is_one_market: bool
) -> Iterator[tuple[StationRows, frozenset[str]]]:
    """Yield each station's county list. One row may give it for a market's all, unless there are several."""
    known = {rows.site.counties for rows in stations} - {None}
    for rows in stations:
        if is_one_market and len(known) == 1:
            yield rows, next(iter(known))
            continue
        if known and rows.site.counties is None:
            message = "This licensee has several county lists in the market; say which this station is in."
            other = "Other rows list their counties. Give this one's too, or give every row its market."
            rows.table.reject(rows.place, col.COUNTIES, message if is_one_market else other)
        yield rows, rows.site.counties or frozenset()
