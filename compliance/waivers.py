"""How a granted waiver (§1.925) bears on a failure. The rule is still broken, so the outcome stays."""

from compliance.decisions import Waiver
from compliance.figures import exact
from compliance.findings import Finding, Outcome
from compliance.rulebook import RULES

EXCUSED = "excused by "
"""Failures with no other cause in common are one item under the waiver that excuses them."""
WAIVABLE_CHECKS = tuple(check for check, rule in RULES.items() if rule.is_waivable)


def can_be_waived(part: Finding) -> bool:
    is_failure = part.outcome is Outcome.FAIL and part.station is not None
    return is_failure and part.check in WAIVABLE_CHECKS and not part.details.get("breaks_condition")


def is_of_paragraph(waiver: Waiver, part: Finding) -> bool:
    return waiver.check == part.check and any(name in part.rule for name in waiver.paragraphs or ("",))


def excuse(part: Finding, waivers: list[Waiver]) -> None:
    """`waivers` are those that concern this failure, whatever their substitute limits."""
    if covering := next((waiver for waiver in waivers if _within_substitute(waiver, part)), None):
        part.waived = True
        part.details["waiver"] = covering.name
        part.cause = part.cause or f"{EXCUSED}{covering.name}"
        paragraph = part.rule.split()[-1]
        part.add_sentence(
            f"This failure of §{paragraph} is excused by {covering.name}{_substitute(covering, part)}."
        )
    elif waivers:
        part.add_sentence(f"It goes beyond {waivers[0].name}{_substitute(waivers[0], part)}.")


def apply_waivers(part: Finding, waivers: tuple[Waiver, ...]) -> Finding:
    """For programs written against 0.1.0. A finding alone tells no grounds, so only waivers by name count."""
    if can_be_waived(part):
        excuse(part, [waiver for waiver in waivers if applies_by_name(waiver, part)])
    return part


def applies_by_name(waiver: Waiver, part: Finding) -> bool:
    return waiver.grounds is None and waiver.station in (None, part.station) and is_of_paragraph(waiver, part)


def _within_substitute(waiver: Waiver, part: Finding) -> bool:
    if waiver.substitute_limit is None:
        return True
    if part.measured is None:
        return False
    if RULES[part.check].limit_is_least:
        return part.measured >= waiver.substitute_limit
    return part.measured <= waiver.substitute_limit


def _substitute(waiver: Waiver, part: Finding) -> str:
    return (
        ""
        if waiver.substitute_limit is None
        else f", whose limit is {exact(waiver.substitute_limit)} {part.unit}"
    )
