"""What a decision would do to a record's findings, in words and by kind."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from django import template
from django.utils.html import format_html

from compliance.checking.items import stated_figures
from compliance.judging.findings import MARKS, PASS_SEVERITY, mark_of
from frontend.templatetags.lengths import in_units
from frontend.templatetags.portal import gist, outcome
from licensing.checking.impact import Effect
from licensing.checking.verify import Difference

register = template.Library()
_MOST_LISTED = 1_000


@dataclass(frozen=True)
class Consequence:
    consequence: str
    check: str
    count: int
    lines: list[tuple[str, str]]
    """Each station, and its figures."""


def _mark(finding: dict[str, Any] | None) -> str:
    return mark_of(finding["standing"], finding["gravity"], finding["outcome"]) if finding else ""


def _in_words(before: str, after: str) -> str:
    if not after:
        return format_html("{} no longer applies:", outcome(before))
    if not before:
        return format_html("{} is new:", outcome(after))
    if before == after:
        return format_html("{} stays, with other figures:", outcome(after))
    return format_html("{} becomes {}", outcome(before), outcome(after))


def _figures(change: Difference) -> str:
    finding = change.after or change.before
    assert finding
    if finding["gravity"] < PASS_SEVERITY:
        return gist(finding)
    if not (change.before and change.after and change.before["limit"] and finding["limit"]):
        return ""
    (_, then), (_, now) = map(stated_figures, (change.before, finding))
    return in_units(f"its limit goes from {then} to {now}") if then and now and then != now else ""


@register.filter
def by_consequence(changes: list[Difference]) -> list[Consequence]:
    """Group the changes by check and by mark before and after: worst result first, unchanged marks last."""
    groups: dict[tuple[str, str, str], list[Difference]] = defaultdict(list)
    for change in changes:
        groups[_mark(change.before), _mark(change.after), change.check].append(change)
    order = (*MARKS, "")
    return [
        Consequence(
            _in_words(before, after),
            check,
            len(members),
            [(change.station or "The filing", _figures(change)) for change in members[:_MOST_LISTED]],
        )
        for (before, after, check), members in sorted(
            groups.items(), key=lambda group: (group[0][0] == group[0][1], order.index(group[0][1]))
        )
    ]


@register.filter
def besides(effects: list[Effect], record_id: int | None) -> list[Effect]:
    """Return the effects on other records than the licence being changed, whose changes are shown already."""
    return [effect for effect in effects if effect.record.pk != record_id]
