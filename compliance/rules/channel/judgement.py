from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from compliance.filings.filing import Filing, FilingStanding
from compliance.judging.examination import Examination
from compliance.judging.findings import Outcome
from compliance.judging.rule import Judged, Verdict
from compliance.spectrum.channel_plan import CHANNEL_TIERS, Segment, channels_of_tier, segments_in
from compliance.spectrum.emission import Emission
from compliance.spectrum.retuning import retuned_hz


@dataclass(slots=True, eq=False)
class Barred(Verdict):
    """A channel that cannot be licensed here: others hold it or, if `holders` is empty, its tier is wrong."""

    filing: Filing
    channel: int
    holders: list[Filing]
    free: list[int]


@dataclass(slots=True, eq=False)
class Contested(Verdict):
    channel: int
    rivals: list[Filing]


@dataclass(slots=True, eq=False)
class Held(Verdict):
    filing: Filing
    frequency_hz: int
    segment: Segment


@dataclass(slots=True, eq=False)
class NotHeld(Verdict):
    filing: Filing
    frequency_hz: int
    lies_in: int | None
    nearest: Segment
    free: list[int]
    carrier_hz: int
    """Where in `nearest` the carrier should go."""


def judge(examination: Examination) -> Iterator[Judged]:
    filing, stations = examination.filing, examination.stations
    barred = {channel: bar for channel in sorted(filing.channels) if (bar := bar_to(examination, channel))}
    held = stations.carrier_segments & filing.segments
    carriers = int(np.bitwise_or.reduce(examination.all_stations.carrier_segments))
    in_use = {segment.channel for segment in segments_in(carriers & filing.segments)}
    yield from ((None, bar) for channel, bar in barred.items() if channel not in in_use)

    # What is already licensed is not sought, so no application can contest it.
    sought = filing.channels - barred.keys() - (filing.base.channels if filing.base else set())
    for channel in sorted(sought):
        if rivals := _overlapping(examination, channel, FilingStanding.PENDING):
            yield None, Contested(channel, rivals, outcome=Outcome.REVIEW)

    verdicts: dict[int, list[Verdict]] = {}
    strays: dict[tuple[int, Emission, int], NotHeld] = {}
    owners = stations.owner.tolist()
    for row, frequency_hz in enumerate(stations.frequency_hz.tolist()):
        if frequency_hz not in verdicts:
            segments = segments_in(int(held[row]))
            bars: list[Verdict] = [barred[s.channel] for s in segments if s.channel in barred]
            met = [Held(filing, frequency_hz, segment, outcome=Outcome.PASS) for segment in segments[:1]]
            verdicts[frequency_hz] = bars or [*met]
        if not verdicts[frequency_hz]:
            owner = owners[row]
            key = (
                frequency_hz,
                stations[owner].widest_emission(frequency_hz),
                int(examination.held_segments[owner]),
            )
            if key not in strays:
                strays[key] = _not_held(examination, *key, segments_in(int(stations.carrier_segments[row])))
            yield owner, strays[key]
        yield from ((owners[row], verdict) for verdict in verdicts[frequency_hz])


def _overlapping(examination: Examination, channel: int, standing: FilingStanding) -> list[Filing]:
    filing = examination.filing
    return [
        other
        for other in examination.register.on_channel(channel, seen_from=filing)
        if other.standing is standing
        and not (filing.standing is FilingStanding.LICENSED and other.licensee_key == filing.licensee_key)
        and filing.overlaps(other, examination.reference.counties)
    ]


def free_channels(examination: Examination) -> list[int]:
    of_tier = channels_of_tier(examination.filing.area.market.tier)
    return [channel for channel in of_tier if not _overlapping(examination, channel, FilingStanding.LICENSED)]


def bar_to(examination: Examination, channel: int) -> Barred | None:
    filing = examination.filing
    is_of_tier = CHANNEL_TIERS[channel] is filing.area.market.tier
    holders = _overlapping(examination, channel, FilingStanding.LICENSED) if is_of_tier else []
    if is_of_tier and not holders:
        return None
    free = free_channels(examination)
    return Barred(filing, channel, holders, free, outcome=Outcome.FAIL, cause=f"channel {channel}")


def _not_held(
    examination: Examination, frequency_hz: int, widest: Emission, held: int, lies_in: list[Segment]
) -> NotHeld:
    filing = examination.filing
    channel, free = lies_in[0].channel if lies_in else None, free_channels(examination)
    carrier_hz = retuned_hz(frequency_hz, widest, held, filing.segments)
    nearest = next(s for s in segments_in(filing.segments) if s.low_hz <= carrier_hz <= s.high_hz)
    cause = f"carrier {frequency_hz} to {carrier_hz}"
    return NotHeld(
        filing, frequency_hz, channel, nearest, free, carrier_hz, outcome=Outcome.FAIL, cause=cause
    )
