"""Items: findings that share a cause, and so are shown, decided and counted together."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Generic, Protocol, TypeVar

from compliance.checking.waivers import EXCUSED
from compliance.figures import counted
from compliance.judging.findings import MARKS, parts_of
from compliance.judging.rule import Gist, first_sentence
from compliance.rules.rulebook import RULES


class Groupable(Protocol):
    """As much of a finding as says which item it belongs to."""

    @property
    def cause(self) -> Any: ...
    @property
    def mark(self) -> str: ...
    @property
    def decision_id(self) -> Any: ...
    @property
    def request_id(self) -> Any: ...


class AnyFinding(Groupable, Protocol):
    """A finding, fresh or stored."""

    def as_dict(self) -> dict[str, Any]: ...


F = TypeVar("F", bound=AnyFinding)


@dataclass
class Item(Generic[F]):
    lead: F
    count: int = 1
    findings: list[F] = field(default_factory=list)
    """All of the item's findings. Empty if they were counted without being read."""

    @cached_property
    def _lead_json(self) -> dict[str, Any]:
        return self.lead.as_dict()

    @cached_property
    def _summaries(self) -> list[tuple[str, str]]:
        """Messages and remedies for all the stations. Empty where the lead's own are true of them all."""
        lead = self._lead_json
        parts = parts_of(lead) if self.count > 1 else []
        if parts and EXCUSED in self.lead.cause and lead["waived"]:
            return [(f"They fail this rule, and are {EXCUSED}{lead['details']['waiver']}.", "")]
        if parts and lead["details"].get("doubt") == "beyond_waiver":
            return [("They went into service under a waiver that had no bounds, and go beyond it.", "")]
        adverse = (part for part in parts if part["outcome"] in ("fail", "review"))
        return list(dict.fromkeys(filter(None, map(RULES[lead["check"]].summarise, adverse))))

    @property
    def figures_vary(self) -> bool:
        return bool(self._summaries)

    @property
    def message(self) -> str:
        return " ".join(message for message, _ in self._summaries) or self._lead_json["message"]

    @property
    def gist(self) -> Gist:
        lead = self._lead_json
        if lead["outcome"] not in ("fail", "review"):
            return first_sentence(lead, False)
        rule = RULES[lead["check"]]
        summary, basis = rule.gist(lead, self.count > 1)
        basis = rule.title if rule.gist is first_sentence else basis
        if lead["details"].get("doubt") == "beyond_waiver":
            basis = "; ".join(filter(None, (basis, "beyond its waiver's bounds")))
        others = [part for part in parts_of(lead)[1:] if part["outcome"] in ("fail", "review")]
        # A part that does not lead has its figures, but no message.
        also = {} if rule.gist is first_sentence else dict(rule.gist(part, self.count > 1) for part in others)
        more = [words for words in also if words != summary]
        extras = [f"also {more[0]}"] if more else []
        if len(more) > 1:
            extras.append(f"and {len(more) - 1} more")
        return summary, "; ".join(filter(None, (basis, *extras)))

    @property
    def headline(self) -> str:
        """The message, for a place that does not list the stations."""
        station = self._lead_json["station"]
        if self.count > 1:
            return f"{station} and {counted(self.count - 1, 'other station')}: {self.message}"
        return self.message if not station or station in self.message else f"{station}: {self.message}"

    @property
    def remedy(self) -> str | None:
        return " ".join(dict.fromkeys(remedy for _, remedy in self._summaries)) or self._lead_json["remedy"]


def item_key(finding: Groupable) -> Hashable | None:
    """Return what groups a finding with others of its check, or None if it is an item by itself."""
    rejection = finding.decision_id if finding.mark == "review" else None
    return (finding.cause, finding.mark, rejection, finding.request_id) if finding.cause else None


def items_of(findings: Iterable[F]) -> list[Item[F]]:
    """Group the failures and reviews, settled or not, into items, most severe first."""
    items: dict[Hashable, Item[F]] = {}
    for finding in findings:
        if finding.mark not in ("pass", "not_applicable"):
            key = finding.as_dict()["check"], item_key(finding) or len(items)
            item = items.setdefault(key, Item(finding, 0))
            item.findings.append(finding)
            item.count += 1
    return sorted(items.values(), key=lambda item: MARKS.index(item.lead.mark))


def stated_figures(finding: dict[str, Any]) -> tuple[str, str]:
    """Return the measure and the limit with their unit, as the finding's message gives them."""
    if finding["measured"] is None:
        return "", ""
    measured, limit = RULES[finding["check"]].figures(finding["measured"], finding["limit"])
    return f"{measured} {finding['unit']}", limit and f"{limit} {finding['unit']}"
