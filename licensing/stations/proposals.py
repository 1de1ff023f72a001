"""What an application asks for, from what the applicant typed or uploaded."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any, TypeVar

from compliance import InputError, ServiceArea, Source, StationList
from compliance.files.problems import Problem, unusable
from compliance.files.stations.reader import read_stations
from compliance.files.values.names import parse_channels, parse_counties, parse_market
from compliance.spectrum.channel_plan import segment_set
from licensing.core.values import parsed
from licensing.models import Showing
from licensing.reference.data import HOW_TO_LOAD_MARKETS, current_reference
from licensing.stations.identities import identify
from licensing.stations.showings import save_showing, stations_of

T = TypeVar("T")
MOST_STATIONS = 50_000
Rows = Source | Sequence[Mapping[str, object]]


@dataclass(frozen=True)
class Proposal:
    area: ServiceArea
    channels: frozenset[int]
    stations: StationList
    notices: list[str] = field(default_factory=list)
    claimed_ids: Mapping[str, int] = field(default_factory=dict)

    @classmethod
    def of(cls, showing: Showing) -> "Proposal":
        return cls(showing.area, frozenset(showing.channels), stations_of(showing))

    def following(self, *earlier: Showing | None, removed: Iterable[tuple[int, str]] = ()) -> "Proposal":
        """Return a copy whose stations have only the ids that they had in `earlier`, newest first."""
        lists = (stations_of(showing) for showing in dict.fromkeys(earlier) if showing)
        known = ((station.id, station.name) for stations in lists for station in stations if station.id)
        stations, notices = identify(self.stations, self.claimed_ids, chain(known, removed))
        return Proposal(self.area, self.channels, stations, [*self.notices, *notices])

    def save(self, unless_same_as: Showing | None = None) -> Showing:
        """Save the proposal as a showing, storing only what differs from `unless_same_as`."""
        return save_showing(self.area, self.channels, self.stations, unless_same_as)


def read_proposal(changes: Mapping[str, Any], base: Showing | None = None) -> Proposal:
    """Read `market`, `counties`, `channels` and `stations`. What is left out stays as in `base`."""
    problems: list[Problem] = []

    def attempt(read: Callable[[], T]) -> T | None:
        try:
            return read()
        except InputError as error:
            problems.extend(error.problems)
            return None

    def given(name: str, parse: Callable[[str], T], kept: T | None) -> T | None:
        return (
            kept if base and name not in changes else attempt(lambda: parsed(name, changes.get(name), parse))
        )

    market = given("market", parse_market, base.area.market if base else None)
    channels = given("channels", parse_channels, frozenset(base.channels) if base else None)
    counties: frozenset[str] = frozenset()
    if changes.get("counties"):
        counties = attempt(lambda: parsed("counties", changes["counties"], parse_counties)) or counties
    elif base and "counties" not in changes and market == base.area.market:
        counties = base.area.counties

    stations, notices = stations_of(base) if base else StationList(()), []
    rows = changes.get("stations")
    claimed_ids: Mapping[str, int] = {}
    if isinstance(rows, StationList):
        stations = rows
    elif rows is not None and (
        read := attempt(lambda: read_stations(rows, market, channels or frozenset(), counties, stations))
    ):
        stations, counties, notices, claimed_ids = read.stations, read.counties, read.notices, read.ids
    attempt(lambda: require_within_limit(stations))
    if problems or not market or not channels:
        raise InputError(*problems)
    return Proposal(ServiceArea(market, counties), channels, stations, notices, claimed_ids)


def require_within_limit(stations: StationList) -> None:
    if len(stations) > MOST_STATIONS:
        raise unusable(None, f"An application may list at most {MOST_STATIONS:,} stations.", field="stations")


def split_by_counties(whole: Proposal, counties: frozenset[str]) -> tuple[Proposal, Proposal]:
    """Return the parts given away and kept. A site goes with the nearer area; mobiles roam in both."""
    table = current_reference().counties
    held = whole.area.county_codes(table)
    if held is None:
        message = "A whole market cannot be partitioned until the FCC's county file is loaded."
        raise unusable(None, f"{message} {HOW_TO_LOAD_MARKETS}", field="counties")
    if foreign := sorted(counties - held):
        raise unusable(None, f"County {foreign[0]} is not in the licence's area.", field="counties")
    if counties == held:
        raise unusable(None, "That is the whole area. Assign the licence instead.", field="counties")
    given, kept = (ServiceArea(whole.area.market, codes) for codes in (counties, held - counties))
    stations, sited = whole.stations, whole.stations.sited
    goes: dict[int, bool] = {}
    if len(sited):
        site = stations.latitude[sited], stations.longitude[sited]
        territories = (area.territory(table) for area in (given, kept))
        to_given, to_kept = (t.outline.nearest(*site).km * ~t.contains(*site) for t in territories if t)
        goes = dict(zip(sited.tolist(), (to_given < to_kept).tolist(), strict=True))
    given_stations = StationList(station for row, station in enumerate(stations) if goes.get(row, True))
    kept_stations = StationList(station for row, station in enumerate(stations) if not goes.get(row, False))
    return Proposal(given, whole.channels, given_stations), Proposal(kept, whole.channels, kept_stations)


def split_by_channels(whole: Proposal, channels: frozenset[int]) -> tuple[Proposal, Proposal]:
    """Return the parts given away and kept. Each transmitter goes with the channel of its carrier."""
    if foreign := sorted(channels - whole.channels):
        raise unusable(None, f"The licence does not hold channel {foreign[0]}.", field="channels")
    if channels == whole.channels:
        raise unusable(None, "That is every channel. Assign the licence instead.", field="channels")
    on_given = iter(((whole.stations.carrier_segments & segment_set(channels)) != 0).tolist())
    marked = [(station, [(t, next(on_given)) for t in station.transmitters]) for station in whole.stations]

    def part(its_channels: frozenset[int], given: bool) -> Proposal:
        chosen = ((station, tuple(t for t, goes in marks if goes == given)) for station, marks in marked)
        stations = StationList(replace(station, transmitters=some) for station, some in chosen if some)
        return Proposal(whole.area, its_channels, stations)

    return part(channels, True), part(whole.channels - channels, False)
