"""Runs the rules over a filing, and gives one finding for each station and check."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator

from compliance.checking.assumptions import note_assumptions
from compliance.checking.standing import judged_parts, settle
from compliance.checking.waiver_bounds import worst_failures
from compliance.filings.decisions import Grounds, Seen
from compliance.filings.filing import Filing
from compliance.filings.reference import Reference
from compliance.filings.register import Register
from compliance.filings.stations import Key
from compliance.judging.examination import Examination
from compliance.judging.findings import Finding, combine
from compliance.rules.rulebook import RULES, RULES_VERSION  # noqa: F401 - released versions had it here

CHECKS_WITHOUT_EVIDENCE = tuple(check for check, rule in RULES.items() if not rule.needs_evidence)


def check_filing(
    filing: Filing,
    register: Register | None = None,
    reference: Reference | None = None,
    checks: Collection[str] = tuple(RULES),
) -> list[Finding]:
    """Return the findings on the filing as a whole, then those on each station in order."""
    return examine(Examination(filing, register or Register(), reference or Reference()), checks)


def examine(examination: Examination, checks: Iterable[str]) -> list[Finding]:
    indexes = None, *range(len(examination.stations))
    found: dict[int | None, list[Finding]] = {index: [] for index in indexes}
    has_assumptions = bool(examination.filing.assumed)
    for check in checks:
        parts = judged_parts(RULES[check], examination)
        settle(RULES[check], examination, parts)
        by_station: dict[int | None, list[Finding]] = defaultdict(list)
        for part in parts:
            by_station[part.index].append(part.finding)
        for index, findings in by_station.items():
            found[index].append(finding := combine(findings))
            if has_assumptions and index is not None:
                note_assumptions(finding, examination.filing, examination.stations[index])
    return [finding for findings in found.values() for finding in findings]


def check_filings(
    filings: Iterable[Filing],
    reference: Reference | None = None,
    checks: Collection[str] = CHECKS_WITHOUT_EVIDENCE,
) -> Iterator[tuple[Filing, list[Finding]]]:
    """Check each filing against all the others."""
    register = Register(filings)
    for filing in register.filings:
        yield filing, check_filing(filing, register, reference, checks)


def grounds_of(
    filing: Filing,
    check: str,
    stations: Collection[Key | None] | None = None,
    register: Register | None = None,
    reference: Reference | None = None,
    *,
    reviews_only: bool = False,
) -> Grounds:
    """Return what a decision on this check would rest on, as things stand.

    `stations` are ids, or names where there are none, with None for the filing as a whole.
    Leave it out for a blanket waiver.
    """
    rule, register = RULES[check], register or Register()
    holdings = ((filing.area, filing.channels),) if stations is None else ()
    wanted = None if stations is None else set(stations)
    examination = Examination(filing, register, reference or Reference())
    parts = [
        part
        for part in judged_parts(rule, examination if wanted is None else examination.narrowed_to(wanted))
        if (part.finding.is_adverse if wanted is None else part.key in wanted)
        and (part.finding.outcome == "review" or not reviews_only)
    ]
    failures = None if reviews_only else worst_failures(rule, (part.finding.as_dict() for part in parts))
    if stations is None and not any(ground.binds_blanket for ground in rule.grounds):
        parts = []
    return Grounds(tuple(Seen(str(check), part.key, rule.facts(part)) for part in parts), holdings, failures)
