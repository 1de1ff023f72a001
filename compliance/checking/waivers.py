"""How a granted waiver (§1.925) bears on a failure. The rule is still broken, so the outcome stays."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

from compliance.checking.waiver_bounds import Bound, bounds_of, broken_paragraphs, describe_bounds
from compliance.figures import exact, listed
from compliance.filings.decisions import Waiver
from compliance.judging.findings import Finding, Outcome
from compliance.rules.rulebook import RULES

EXCUSED = "excused by "
"""Starts the cause of a waived failure that has no other, so that a waiver's failures are one item."""
WAIVABLE_CHECKS = tuple(check for check, rule in RULES.items() if rule.is_waivable)

_bounds_of = lru_cache(maxsize=256)(bounds_of)


def is_barred(details: Mapping[str, Any]) -> bool:
    """Return whether a failure breaks a condition or a certification, or enters another's segment."""
    return any(map(details.get, ("breaks_condition", "outside_certification", "held_by")))


def can_be_waived(part: Finding) -> bool:
    is_failure = part.outcome is Outcome.FAIL and part.station is not None
    return is_failure and part.check in WAIVABLE_CHECKS and not is_barred(part.details)


def _bounds_under(waiver: Waiver, paragraph: str) -> list[Bound]:
    return [bound for bound in _bounds_of(waiver) if paragraph.startswith(bound.paragraph)]


def is_of_paragraph(waiver: Waiver, part: Finding) -> bool:
    broken = broken_paragraphs(part.as_dict())
    return waiver.check == part.check and any(_bounds_under(waiver, paragraph) for paragraph in broken)


def covering(said: Mapping[str, Any], waivers: Sequence[Waiver]) -> list[Waiver]:
    """Return waivers that between them allow a part's figure under each paragraph that it breaks, or []."""
    chosen: list[Waiver] = []
    for paragraph in broken_paragraphs(said):
        allowing = [
            waiver
            for waiver in (*chosen, *waivers)
            if any(bound.admits(said, RULES[waiver.check]) for bound in _bounds_under(waiver, paragraph))
        ]
        if not allowing:
            return []
        chosen.append(allowing[0])
    return list(dict.fromkeys(chosen))


def excuse(part: Finding, waivers: list[Waiver]) -> None:
    """Mark the part as waived, or say what it goes beyond. `waivers` are those whose grounds hold."""
    if chosen := covering(part.as_dict(), waivers):
        names, section = listed(waiver.name for waiver in chosen), part.rule.split()[-1]
        part.waived, part.details["waiver"] = True, names
        part.cause = part.cause or f"{EXCUSED}{names}"
        what = f"This failure of §{section}" if part.outcome is Outcome.FAIL else "That much"
        part.add_sentence(f"{what} is excused by {names}{_substitute(chosen[0], part)}.")
    elif waivers:
        nearest = next((waiver for waiver in waivers if is_of_paragraph(waiver, part)), waivers[0])
        part.add_sentence(f"It goes beyond {what_it_allows(nearest)}.")


def what_it_allows(waiver: Waiver) -> str:
    """Return the waiver's name and its bounds, in words."""
    bounds = _bounds_of(waiver)
    allowed = describe_bounds(RULES[waiver.check], bounds) if bounds else "nothing"
    return f"{waiver.name}, which allows {allowed}"


def apply_waivers(part: Finding, waivers: tuple[Waiver, ...]) -> Finding:
    """Apply the waivers that have no grounds, as a finding alone shows none. Kept for users of 0.1.0."""
    if can_be_waived(part):
        excuse(part, [waiver for waiver in waivers if applies_by_name(waiver, part)])
    return part


def applies_by_name(waiver: Waiver, part: Finding) -> bool:
    return waiver.grounds is None and waiver.station in (None, part.station) and is_of_paragraph(waiver, part)


def _substitute(waiver: Waiver, part: Finding) -> str:
    limit = waiver.substitute_limit
    return "" if limit is None else f", whose limit is {exact(limit)} {part.unit}"
