"""§24.129: the right tier for the market, one holder in a place, and every carrier in a held channel."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from compliance.case import Case
from compliance.channel_plan import CHANNEL_TIERS, Segment, channels_of_tier, segments_in
from compliance.figures import listed, mhz
from compliance.filing import Filing, Standing
from compliance.findings import Check, Finding, Outcome

RULE = "47 CFR 24.129"
_finding = partial(Finding, check=Check.CHANNEL, rule=RULE)


def check(case: Case) -> Iterator[Finding]:
    filing, stations = case.filing, case.stations
    barred = {channel: bar for channel in sorted(filing.channels) if (bar := bar_to_licensing(case, channel))}
    held = stations.carrier_segments & filing.segments
    in_use = {segment.channel for segment in segments_in(int(np.bitwise_or.reduce(held)))}
    yield from (bar for channel, bar in barred.items() if channel not in in_use)
    for channel in sorted(filing.channels - barred.keys()):
        yield from _mutually_exclusive(case, channel)

    verdicts: dict[int, list[Finding]] = {}
    for row, (owner, frequency_hz) in enumerate(
        zip(stations.owner.tolist(), stations.frequency_hz.tolist(), strict=True)
    ):
        if frequency_hz not in verdicts:
            segments = segments_in(int(held[row]))
            bars = [barred[segment.channel] for segment in segments if segment.channel in barred]
            verdicts[frequency_hz] = bars or [
                _held(case, frequency_hz, segments[0])
                if segments
                else _not_held(case, frequency_hz, segments_in(int(stations.carrier_segments[row])))
            ]
        for verdict in verdicts[frequency_hz]:
            yield verdict.about(stations.names[owner])


def _overlapping(case: Case, channel: int, standing: Standing) -> list[Filing]:
    filing = case.filing
    return [
        other
        for other in case.register.on_channel(channel, seen_from=filing)
        if other.standing is standing
        and other.area.market.tier is filing.area.market.tier
        and not (filing.standing is Standing.LICENSED and other.licensee == filing.licensee)
        and filing.area.overlaps(other.area, case.reference.counties)
    ]


def _free_channels(case: Case) -> list[int]:
    tier = case.filing.area.market.tier
    return [
        channel for channel in channels_of_tier(tier) if not _overlapping(case, channel, Standing.LICENSED)
    ]


def _offer(case: Case, free: list[int]) -> str:
    tier = case.filing.area.market.tier
    return f"Free {tier} channels here: {listed(free)}." if free else f"No {tier} channel is free here."


def bar_to_licensing(case: Case, channel: int) -> Finding | None:
    market = case.filing.area.market
    details: dict[str, object] = {"channel": channel}
    if CHANNEL_TIERS[channel] is not market.tier:
        message = (
            f"Channel {channel} is for {CHANNEL_TIERS[channel]} licences, and {market} takes {market.tier}"
            " channels."
        )
    elif holders := _overlapping(case, channel, Standing.LICENSED):
        details["holders"] = [str(holder) for holder in holders]
        message = f"Channel {channel} is already licensed in this area ({'; '.join(map(str, holders))})."
    else:
        return None
    free = _free_channels(case)
    remedy = f"Give up channel {channel}. {_offer(case, free)}"
    details["remedy"] = {"free_channels": free}
    return _finding(None, outcome=Outcome.FAIL, message=message, remedy=remedy, details=details)


def _mutually_exclusive(case: Case, channel: int) -> Iterator[Finding]:
    if rivals := [str(rival) for rival in _overlapping(case, channel, Standing.PENDING)]:
        yield _finding(
            None,
            outcome=Outcome.REVIEW,
            message=(
                f"Channel {channel} is also sought in an overlapping area ({'; '.join(rivals)}). "
                "The applications are mutually exclusive: only one can be granted."
            ),
            details={"channel": channel, "mutually_exclusive": rivals},
        )


def _held(case: Case, frequency_hz: int, segment: Segment) -> Finding:
    return _finding(
        None,
        outcome=Outcome.PASS,
        message=(
            f"{mhz(frequency_hz)} lies in channel {segment.channel} ({mhz(segment.low_hz)} to "
            f"{mhz(segment.high_hz)}), which no one else holds in {case.filing.area}."
        ),
        measured=frequency_hz,
        unit="Hz",
        details={"channel": segment.channel, "segment_hz": [segment.low_hz, segment.high_hz]},
    )


def _not_held(case: Case, frequency_hz: int, lies_in: list[Segment]) -> Finding:
    where = f"in channel {lies_in[0].channel}" if lies_in else "outside the narrowband PCS bands"
    nearest = min(
        segments_in(case.filing.segments), key=lambda segment: abs(segment.centre_hz - frequency_hz)
    )
    free = _free_channels(case)
    return _finding(
        None,
        outcome=Outcome.FAIL,
        message=(
            f"{mhz(frequency_hz)} lies {where}; this filing has channel"
            f"{'s' * (len(case.filing.channels) > 1)} {listed(sorted(case.filing.channels))}."
        ),
        measured=frequency_hz,
        unit="Hz",
        remedy=(
            f"Move the carrier to {mhz(nearest.centre_hz)}, the centre of channel {nearest.channel}, "
            f"or apply for another channel. {_offer(case, free)}"
        ),
        details={
            "channel": lies_in[0].channel if lies_in else None,
            "remedy": {"frequency_hz": nearest.centre_hz, "free_channels": free},
        },
    )
