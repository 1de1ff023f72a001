from collections.abc import Mapping
from typing import Any

from compliance.figures import counted, listed, mhz
from compliance.judging.findings import Check, Finding
from compliance.judging.rule import Gist
from compliance.rules.channel.judgement import Barred, Contested, Held, NotHeld
from compliance.rules.channel.law import RULE
from compliance.spectrum.channel_plan import CHANNEL_TIERS


def explain(verdict: Barred | Contested | Held | NotHeld) -> Finding:
    finding = Finding(None, Check.CHANNEL, verdict.outcome, RULE, "")
    match verdict:
        case Barred():
            _barred(finding, verdict)
        case Contested():
            rivals = [str(rival) for rival in verdict.rivals]
            finding.message = (
                f"Channel {verdict.channel} is also sought in an overlapping area ({'; '.join(rivals)}). "
                "The applications are mutually exclusive: only one can be granted."
            )
            finding.details = {"channel": verdict.channel, "mutually_exclusive": rivals}
        case Held(segment=segment):
            finding.message = (
                f"{mhz(verdict.frequency_hz)} lies in channel {segment.channel} ({mhz(segment.low_hz)} to "
                f"{mhz(segment.high_hz)}), which no one else holds in {verdict.filing.area}."
            )
            finding.measured, finding.unit = verdict.frequency_hz, "Hz"
            finding.details = {"channel": segment.channel, "segment_hz": [segment.low_hz, segment.high_hz]}
        case NotHeld():
            _not_held(finding, verdict)
    return finding


def _offer(verdict: Barred | NotHeld) -> str:
    tier, free = verdict.filing.area.market.tier, verdict.free
    return f"Free {tier} channels here: {listed(free)}." if free else f"No {tier} channel is free here."


def _barred(finding: Finding, bar: Barred) -> None:
    market, channel = bar.filing.area.market, bar.channel
    finding.details = {"channel": channel}
    if holders := [str(holder) for holder in bar.holders]:
        finding.details["holders"] = holders
        finding.message = f"Channel {channel} is already licensed in this area ({'; '.join(holders)})."
    else:
        finding.message = (
            f"Channel {channel} is for {CHANNEL_TIERS[channel]} licences, and {market} takes {market.tier}"
            " channels."
        )
    finding.remedy = f"Give up channel {channel}. {_offer(bar)}"
    finding.details["remedy"] = {"free_channels": bar.free}


def _not_held(finding: Finding, verdict: NotHeld) -> None:
    channels, nearest = sorted(verdict.filing.channels), verdict.nearest
    where = f"in channel {verdict.lies_in}" if verdict.lies_in else "outside the narrowband PCS bands"
    finding.message = (
        f"{mhz(verdict.frequency_hz)} lies {where}; this filing has channel"
        f"{'s' if len(channels) > 1 else ''} {listed(channels)}."
    )
    finding.measured, finding.unit = verdict.frequency_hz, "Hz"
    place = "the centre of" if verdict.carrier_hz == nearest.centre_hz else "where it fits in"
    finding.remedy = (
        f"Move the carrier to {mhz(verdict.carrier_hz)}, {place} channel {nearest.channel}, "
        f"or apply for another channel. {_offer(verdict)}"
    )
    finding.details = {
        "channel": verdict.lies_in,
        "remedy": {"frequency_hz": verdict.carrier_hz, "free_channels": verdict.free},
    }


def gist(finding: Mapping[str, Any], is_shared: bool) -> Gist:
    details = finding["details"]
    if finding["measured"] is not None:
        return f"{mhz(finding['measured'])} is in no channel held", ""
    if rivals := details.get("mutually_exclusive"):
        return f"channel {details['channel']} is also sought", counted(len(rivals), "rival application")
    return f"channel {details['channel']} is {'taken' if 'holders' in details else 'not for this market'}", ""
