"""The three bands as bars, showing which channels are free in an area."""

from collections.abc import Collection
from dataclasses import dataclass

from compliance import FilingStanding
from compliance.spectrum.channel_plan import SEGMENTS, Segment, channels_of_tier, segment_set, segments_in
from licensing.checking.nearby import seen_from
from licensing.core.record_snapshot import RecordSnapshot
from licensing.models import Showing
from licensing.reference.data import current_reference

BAND_STARTS_MHZ = (901, 930, 940)


@dataclass(frozen=True)
class Offer:
    channel: int
    holders: list[RecordSnapshot]
    is_ticked: bool

    @property
    def state(self) -> str:
        standings = {holder.standing for holder in self.holders}
        return "taken" if FilingStanding.LICENSED in standings else "sought" if standings else "free"

    @property
    def segments(self) -> list[Segment]:
        return segments_in(segment_set([self.channel]))


@dataclass(frozen=True)
class Block:
    """A segment in a bar 1,000 kHz wide."""

    x: float
    width: float
    offer: Offer | None

    @property
    def end(self) -> float:
        return self.x + self.width

    @property
    def middle(self) -> float:
        return self.x + self.width / 2


@dataclass(frozen=True)
class BandChart:
    offers: list[Offer]
    bars: list[tuple[int, list[Block]]]


def band_chart(showing: Showing, family: int = 0, ticked: Collection[str] = ()) -> BandChart:
    table, area = current_reference().counties, showing.area
    rows = seen_from(RecordSnapshot.unsaved(showing, family=family), showing, 0, table)
    others = [other for _, other, _ in rows if other.area.overlaps(area, table)]
    offers = {
        channel: Offer(
            channel, [other for other in others if channel in other.channels], str(channel) in ticked
        )
        for channel in channels_of_tier(area.market.tier)
    }
    bars: dict[int, list[Block]] = {mhz: [] for mhz in BAND_STARTS_MHZ}
    for segment in SEGMENTS:
        mhz, offset_hz = divmod(segment.low_hz, 10**6)
        width_hz = segment.high_hz - segment.low_hz
        bars[mhz].append(Block(offset_hz / 1000, width_hz / 1000, offers.get(segment.channel)))
    return BandChart(list(offers.values()), list(bars.items()))
