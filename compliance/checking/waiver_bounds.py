"""How far a waiver reaches: which paragraphs it excuses, and up to what figure."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from compliance.figures import exact, listed
from compliance.filings.decisions import Waiver, WorstFailure
from compliance.judging.findings import Outcome, parts_of
from compliance.judging.rule import Rule
from compliance.rules.rulebook import RULES

_ROUNDING = 1e-6


@dataclass(frozen=True)
class Bound:
    paragraph: str
    """Blank for the whole rule."""
    limit: float | None
    """In the finding's unit. Only a waiver that has no record of what was examined has none."""
    excess: float | None = None

    def admits(self, part: Mapping[str, Any], rule: Rule) -> bool:
        measured = part["measured"]
        if self.limit is None:
            return True
        if measured is None or (measured < self.limit if rule.limit_is_least else measured > self.limit):
            return False
        return self.excess is None or _excess(part) <= self.excess + _ROUNDING


def paragraph_of(citation: str) -> str:
    """Return "(d)" for "47 CFR 24.132(d)", and "" for a whole section."""
    return "".join(citation.partition("(")[1:])


def have_in_common(some: Iterable[str], others: Iterable[str]) -> bool:
    """Return whether two lists of paragraphs overlap. An empty list stands for the whole rule."""
    first, second = ([paragraph_of(citation) for citation in cited] or [""] for cited in (some, others))
    return any(a.startswith(b) or b.startswith(a) for a in first for b in second)


def broken_paragraphs(part: Mapping[str, Any]) -> list[str]:
    return [paragraph_of(part["rule"]), *part["details"].get("also_breaks", ())]


def _excess(part: Mapping[str, Any]) -> float:
    return abs(part["measured"] - (part["limit"] or 0.0))


def worst_failures(rule: Rule, findings: Iterable[Mapping[str, Any]]) -> tuple[WorstFailure, ...]:
    """Return the worst failure under each paragraph in these JSON findings, leaving out conditions."""
    failures = (
        WorstFailure(paragraph, float(part["measured"]), float(_excess(part)))
        for finding in findings
        for part in parts_of(finding)
        if is_waivable_failure(part) and part["measured"] is not None
        for paragraph in broken_paragraphs(part)
    )
    return _merged(rule, failures)


def is_waivable_failure(part: Mapping[str, Any]) -> bool:
    """Return whether a part fails, or is in service beyond a waiver's bounds, but breaks no condition."""
    details = part["details"]
    has_failed = part["outcome"] == Outcome.FAIL or details.get("doubt") == "beyond_waiver"
    return has_failed and not (details.get("breaks_condition") or details.get("outside_certification"))


def _merged(rule: Rule, failures: Iterable[WorstFailure]) -> tuple[WorstFailure, ...]:
    worse, worst = min if rule.limit_is_least else max, dict[str, WorstFailure]()
    for failure in failures:
        known = worst.get(failure.paragraph, failure)
        worst[failure.paragraph] = WorstFailure(
            failure.paragraph, worse(known.measured, failure.measured), max(known.excess, failure.excess)
        )
    return tuple(worst[paragraph] for paragraph in sorted(worst))


def bounds_of(waiver: Waiver) -> list[Bound]:
    """Return what a waiver allows: nothing, if it has no limit and none of its paragraphs had failed."""
    rule, limit = RULES[waiver.check], waiver.substitute_limit
    named = sorted(set(map(paragraph_of, waiver.paragraphs)) - {""})
    if waiver.grounds is None or waiver.grounds.failures is None:
        return [Bound(paragraph, limit) for paragraph in named or [""]]
    failures = _merged(rule, waiver.grounds.failures)
    if limit is not None:
        failed = [failure.paragraph for failure in failures]
        return [Bound(paragraph, limit) for paragraph in named or failed or rule.usual_paragraphs]
    examined = [failure for failure in failures if failure.paragraph.startswith(tuple(named) or "")]
    untried = [name for name in named if not any(failure.paragraph.startswith(name) for failure in examined)]
    borrowed = [WorstFailure(name, seen.measured, seen.excess) for name in untried for seen in examined]
    examined += _merged(rule, borrowed)
    return [
        Bound(failure.paragraph, failure.measured, failure.excess if rule.limit_is_local else None)
        for failure in sorted(examined, key=lambda failure: failure.paragraph)
    ]


def describe_bounds(rule: Rule, bounds: Iterable[Bound]) -> str:
    """Return words such as "up to 3,000 W ERP under §24.132(d) and (e)"."""
    paragraphs: dict[str, list[str]] = {}
    for bound in bounds:
        paragraphs.setdefault(_figure(rule, bound), []).append(bound.paragraph)
    section = rule.citation.split()[-1]
    return listed(f"{figure} under §{section}{listed(names)}" for figure, names in paragraphs.items())


def _figure(rule: Rule, bound: Bound) -> str:
    if bound.limit is None:
        return "any figure"
    usual = f"{'as little as' if rule.limit_is_least else 'up to'} {exact(bound.limit)} {rule.unit}"
    figure = rule.allowance(bound.limit) if rule.allowance else usual
    if bound.excess is None:
        return figure
    return f"{figure} (at most {exact(round(bound.excess, 2))} {rule.unit} over what the rule allows it)"
