"""Says in a finding which of its facts were assumed, and not stated."""

from compliance.figures import listed
from compliance.filings.filing import Filing
from compliance.filings.stations import Station
from compliance.judging.findings import Check, Finding
from compliance.spectrum.channel_plan import Tier

_ON_THE_MARKET = (Check.AREA, Check.CHANNEL)
_ON_THE_CHANNELS = (Check.CHANNEL, Check.BANDWIDTH)
_ON_THE_CLASS = (Check.POWER, Check.SEPARATION)


def note_assumptions(finding: Finding, filing: Filing, station: Station) -> None:
    assumed, market, said = filing.assumed, filing.area.market, {}
    if assumed.market and (
        finding.check in _ON_THE_MARKET or finding.details.get("border_source") == "computed"
    ):
        whence = "frequency" if market.tier is Tier.NATIONWIDE else "position"
        area = "these counties of" if filing.area.counties else "all of"
        said["market"] = f"that you hold {area} {market.code} (from the {whence})"
    if assumed.channels and finding.check in _ON_THE_CHANNELS:
        said["channels"] = "that you hold the channel (from the frequency)"
    if finding.check in _ON_THE_CLASS and assumed.has_class_of(station):
        said["class"] = f"that this is a {station.kind} station (from its row)"
    if said:
        finding.details["assumed"] = list(said)
        finding.add_sentence(f"The sheet does not say, so we assumed {listed(said.values())}.")
