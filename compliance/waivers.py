"""How a granted waiver (§1.925) bears on a failure. The rule is still broken, so the outcome stays."""

from compliance.figures import exact
from compliance.filing import Waiver
from compliance.findings import Check, Finding, Outcome

# A channel of the wrong tier, or one already licensed, cannot be assigned whatever an examiner thinks.
WAIVABLE_CHECKS = tuple(check for check in Check if check not in (Check.CHANNEL, Check.INTERNATIONAL))
_LIMIT_IS_A_MINIMUM = (Check.SEPARATION, Check.MASK)


def apply_waivers(part: Finding, waivers: tuple[Waiver, ...]) -> Finding:
    if part.outcome is not Outcome.FAIL:
        return part
    relevant = [waiver for waiver in waivers if _concerns(waiver, part)]
    if covering := next((waiver for waiver in relevant if _within_substitute(waiver, part)), None):
        part.waived = True
        part.details["waiver"] = covering.name
        part.add_sentence(f"This is excused by {covering.name}{_substitute(covering, part)}.")
    elif relevant:
        part.add_sentence(f"It goes beyond {relevant[0].name}{_substitute(relevant[0], part)}.")
    return part


def _concerns(waiver: Waiver, part: Finding) -> bool:
    if waiver.check != part.check or part.check not in WAIVABLE_CHECKS or part.station is None:
        return False
    if waiver.station is not None and waiver.station != part.station:
        return False
    if waiver.paragraphs:
        return any(paragraph in part.rule for paragraph in waiver.paragraphs)
    return not part.rule.endswith("24.132(g)")  # a condition is lifted, not waived


def _within_substitute(waiver: Waiver, part: Finding) -> bool:
    if waiver.substitute_limit is None:
        return True
    if part.measured is None:
        return False
    if part.check in _LIMIT_IS_A_MINIMUM:
        return part.measured >= waiver.substitute_limit
    return part.measured <= waiver.substitute_limit


def _substitute(waiver: Waiver, part: Finding) -> str:
    return (
        ""
        if waiver.substitute_limit is None
        else f", whose limit is {exact(waiver.substitute_limit)} {part.unit}"
    )
