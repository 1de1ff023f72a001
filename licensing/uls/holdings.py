"""A licence's area and channels, from its MK, MP and MF records."""

import re
from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation

from compliance import ServiceArea
from compliance.figures import listed, mhz
from compliance.files.problems import quoted
from compliance.files.values.names import parse_channels, parse_counties, parse_market
from compliance.geography.markets import CountyTable, Market
from compliance.spectrum.channel_plan import CHANNEL_TIERS, SEGMENTS, Segment, segment_set, segments_in
from licensing.models import Showing
from licensing.uls.archive import Records

Range = tuple[int, int]


class Unrepresentable(Exception):
    """The record cannot be imported. The message says why."""


class NeedsCountyFile(Unrepresentable):
    """The area is a market less some counties, and the market's counties are not known."""


@dataclass(frozen=True)
class Holding:
    area: ServiceArea
    channels: frozenset[int]

    @classmethod
    def of(cls, showing: Showing) -> "Holding":
        return cls(showing.area, frozenset(showing.channels))

    def __str__(self) -> str:
        return f"channel {listed(sorted(self.channels))} in {self.area}"

    def shared_channels(self, other: "Holding", table: CountyTable | None) -> frozenset[int]:
        """Return the channels that both holdings have at some place."""
        channels = self.channels & other.channels
        return channels if channels and self.area.overlaps(other.area, table) else frozenset()


def read_holding(records: Records, table: CountyTable | None, doubts: list[str]) -> Holding:
    area, channels = _area(records, table), _channels(records, doubts)
    if wrong := sorted(channel for channel in channels if CHANNEL_TIERS[channel] is not area.market.tier):
        raise Unrepresentable(f"Channel {wrong[0]} is not a channel for {area.market} under §24.129.")
    return Holding(area, channels)


def _area(records: Records, table: CountyTable | None) -> ServiceArea:
    codes = sorted({row.at(6).upper() for row in records["MK"]})
    if len(codes) > 1:
        raise Unrepresentable(f"It has several markets: {listed(map(quoted, codes))}.")
    try:
        market = parse_market(codes[0])
    except ValueError:
        raise Unrepresentable(f"{quoted(codes[0])} is not a market of §24.102.") from None
    parts = {((row.at(7) or row.at(6)).upper(), row.at(9).upper() == "E") for row in records["MP"]}
    included, excluded = ({area for area, is_out in parts if is_out == wanted} for wanted in (False, True))
    has_market = codes[0] in included or not included
    if has_market and not excluded and (included or not _is_split(records)):
        return ServiceArea(market)
    # To import a partition as its whole market would give it wrong borders, and so wrong passes.
    if not parts or not all(re.fullmatch("C?[0-9]{5}", area) for area in (included - {codes[0]}) | excluded):
        raise Unrepresentable(
            f"It is a partition of {market.code} whose area is not given as a list of counties."
        )
    whole = _counties_of(market, excluded, table) if has_market else _counties(included)
    if not (left := whole - _counties(excluded)):
        raise Unrepresentable("Its records exclude every county that they include.")
    return ServiceArea(market, left)


def _is_split(records: Records) -> bool:
    return any(row.at(8).strip("0") for row in records["MK"])


def _counties(areas: set[str]) -> frozenset[str]:
    try:
        return parse_counties(" ".join(area.removeprefix("C") for area in areas)) if areas else frozenset()
    except ValueError as error:
        raise Unrepresentable(f"Its county list {error}.") from None


def _counties_of(market: Market, excluded: set[str], table: CountyTable | None) -> frozenset[str]:
    if codes := ServiceArea(market).county_codes(table):
        return codes
    raise NeedsCountyFile(
        f"It is {market.code} less {listed(sorted(_counties(excluded)))}. Load the FCC's county file "
        "(load-markets), which says what is left, and import it again if it was not fetched."
    )


def _channels(records: Records, doubts: list[str]) -> frozenset[int]:
    by_area: dict[str, list[Range]] = defaultdict(list)
    for row in records["MF"]:
        by_area[row.at(6)].append((_hertz(row.at(7)), _hertz(row.at(8))))
    ranges = _merged([span for spans in by_area.values() for span in spans])
    has_several_parts = len({row.at(10) for row in records["MP"]}) > 1
    if has_several_parts and any(_merged(spans) != ranges for spans in by_area.values()):
        raise Unrepresentable("It holds different frequencies in different parts of its area.")
    covered = {s for s in SEGMENTS for low, high in ranges if low <= s.low_hz and s.high_hz <= high}
    touched = {s for s in SEGMENTS for low, high in ranges if low < s.high_hz and s.low_hz < high}
    blocks = " ".join(block for row in records["MK"] if (block := row.at(7)).strip("-0"))
    if not blocks and not touched:
        raise Unrepresentable("It has no block, and no MF record gives it a narrowband PCS frequency.")
    try:
        channels = parse_channels(blocks or " ".join(str(segment.channel) for segment in touched))
    except ValueError as error:
        raise Unrepresentable(f"Its block, {quoted(blocks)}, {error}.") from None
    if partly := channels & {segment.channel for segment in touched - covered}:
        if partly == channels:
            raise Unrepresentable("It holds only part of a channel's width.")
        doubts.append(
            f"It holds only part of the width of channel {listed(sorted(partly))}, which is not imported."
        )
        channels -= partly
        touched = {segment for segment in touched if segment.channel not in partly}
    planned = set(segments_in(segment_set(channels)))
    if ranges and touched != planned:
        doubts.append(_disagreement(ranges, channels, planned - touched))
    if not ranges and _is_split(records):
        doubts.append(
            "It was split from another licence, and no MF record shows that it holds its channels whole."
        )
    return channels


def _disagreement(ranges: list[Range], channels: frozenset[int], lacking: set[Segment]) -> str:
    stated = listed(f"{mhz(low)} to {mhz(high)}" for low, high in ranges)
    edges = sorted((segment.low_hz, segment.high_hz) for segment in lacking)
    rest = [f"{mhz(low)} to {mhz(high)}" for low, high in edges]
    gained = f", so it is given {listed(rest)}, which ULS does not list for it" if rest else ""
    return (
        f"Its frequencies ({stated}) disagree with §24.129 for channel {listed(sorted(channels))}. "
        f"The plan's are used{gained}."
    )


def _merged(ranges: list[Range]) -> list[Range]:
    merged: list[Range] = []
    for low, high in sorted(ranges):
        if merged and low <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], high)
        else:
            merged.append((low, high))
    return merged


def _hertz(megahertz: str) -> int:
    try:
        return int(Decimal(megahertz[:20]).scaleb(6)) if "e" not in megahertz.lower() else 0
    except (InvalidOperation, ValueError, OverflowError):
        return 0
