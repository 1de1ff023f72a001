"""Which channels are free in each market, and their frequencies."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from compliance import MARKETS, ServiceArea
from compliance.geography.markets import Market
from compliance.spectrum.channel_plan import Segment, Tier, channels_of_tier, segment_set, segments_in
from frontend.register.files import Entry
from licensing.models import Status
from licensing.reference.data import current_reference

_TIER_TITLES = {Tier.NATIONWIDE: "Nationwide", Tier.REGIONAL: "Regions", Tier.MTA: "Major Trading Areas"}


@dataclass(frozen=True)
class Cell:
    market: Market
    channel: int
    state: str
    """One of free, sought, part and held."""


@dataclass(frozen=True)
class ChannelColumn:
    channel: int
    cells: list[Cell]

    @property
    def segments(self) -> list[Segment]:
        return segments_in(segment_set([self.channel]))

    @property
    def free_count(self) -> int:
        return sum(cell.state == "free" for cell in self.cells)


@dataclass(frozen=True)
class TierChart:
    title: str
    columns: list[ChannelColumn]

    @property
    def rows(self) -> list[tuple[Cell, ...]]:
        """The cells, market by market."""
        return list(zip(*(column.cells for column in self.columns), strict=True))


def tier_charts(entries: Iterable[Entry]) -> list[TierChart]:
    """Return a chart for each tier, from the active licences and the pending applications."""
    on: dict[tuple[str, int], list[Entry]] = defaultdict(list)
    for entry in entries:
        for channel in entry.showing.channels:
            on[entry.showing.market, channel].append(entry)

    def column(tier: Tier, channel: int) -> ChannelColumn:
        markets = (market for market in MARKETS.values() if market.tier is tier)
        cells = [Cell(market, channel, _state(market, on[market.code, channel])) for market in markets]
        return ChannelColumn(channel, cells)

    return [
        TierChart(title, [column(tier, channel) for channel in channels_of_tier(tier)])
        for tier, title in _TIER_TITLES.items()
    ]


def _state(market: Market, entries: list[Entry]) -> str:
    held = [entry.showing.counties for entry in entries if entry.status == Status.ACTIVE]
    if not held:
        return "sought" if entries else "free"
    if not all(held):  # a licence with no counties has the whole market
        return "held"
    whole = ServiceArea(market).county_codes(current_reference().counties)
    return "held" if whole and set(whole).issubset(set().union(*held)) else "part"
