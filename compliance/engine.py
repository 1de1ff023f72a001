"""Runs the rules over a filing, and gives one finding for each station and check."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator

from compliance.case import Case
from compliance.filing import Filing
from compliance.findings import Check, Finding, combine
from compliance.reference import Reference
from compliance.register import Register
from compliance.rules import area, bandwidth, channel, international, mask, power, separation, stability
from compliance.waivers import apply_waivers

RULES_VERSION = 1
"""Raise this with any change to a finding's figures or words: the registry then re-checks every record."""

RULES: dict[Check, Callable[[Case], Iterable[Finding]]] = {
    Check.CHANNEL: channel.check,
    Check.AREA: area.check,
    Check.BANDWIDTH: bandwidth.check,
    Check.POWER: power.check,
    Check.SEPARATION: separation.check,
    Check.STABILITY: stability.check,
    Check.MASK: mask.check,
    Check.INTERNATIONAL: international.check,
}
CHECKS_WITHOUT_EVIDENCE = tuple(check for check in Check if check not in (Check.STABILITY, Check.MASK))


def check_filing(
    filing: Filing,
    register: Register | None = None,
    reference: Reference | None = None,
    checks: Collection[Check] = tuple(Check),
) -> list[Finding]:
    """Findings about the filing as a whole, then those of each station in order."""
    case = Case(filing, register or Register(), reference or Reference())
    parts: dict[str | None, dict[Check, list[Finding]]] = {
        name: defaultdict(list) for name in (None, *filing.stations.names)
    }
    for check in checks:
        for part in RULES[check](case):
            parts[part.station][check].append(apply_waivers(part, filing.waivers))
    return [combine(some) for by_check in parts.values() for some in by_check.values()]


def check_filings(
    filings: Iterable[Filing],
    reference: Reference | None = None,
    checks: Collection[Check] = CHECKS_WITHOUT_EVIDENCE,
) -> Iterator[tuple[Filing, list[Finding]]]:
    """Check each filing against all the others."""
    register = Register(filings)
    for filing in register.filings:
        yield filing, check_filing(filing, register, reference, checks)
