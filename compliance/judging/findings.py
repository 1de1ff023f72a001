"""What a check says about a station."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cache
from typing import Any

from compliance.readings import Reading


class Check(StrEnum):
    """Names for the checks of subpart D. Any rule's name serves where one of these does."""

    CHANNEL = "channel"
    AREA = "area"
    BANDWIDTH = "bandwidth"
    POWER = "power"
    SEPARATION = "separation"
    STABILITY = "stability"
    MASK = "mask"
    INTERNATIONAL = "international"


class Outcome(StrEnum):
    """The result of a check, most severe first."""

    FAIL = "fail"
    REVIEW = "review"
    PASS = "pass"
    NOT_APPLICABLE = "not_applicable"


class FindingStanding(StrEnum):
    """Where a finding stands once the decisions are counted. Least settled first."""

    OPEN = "open"
    REQUESTED = "requested"
    """It fails, and a waiver has been asked for."""
    LICENSED = "licensed"
    """The licence already has this finding, on a station that the modification leaves alone."""
    ACCEPTED = "accepted"
    WAIVED = "waived"
    MET = "met"


MARKS = ("fail", "requested", "review", "breach", "licensed", "accepted", "waived", "pass", "not_applicable")
"""The words by which findings are shown and counted, least settled first.

A `breach` is a failure whose standing is `licensed`: the site breaks the rule, but that blocks no grant.
"""

FAIL_SEVERITY, REVIEW_SEVERITY, WAIVED_SEVERITY, PASS_SEVERITY, NOT_APPLICABLE_SEVERITY = range(5)
_SEVERITY = {
    Outcome.FAIL: FAIL_SEVERITY,
    Outcome.REVIEW: REVIEW_SEVERITY,
    Outcome.PASS: PASS_SEVERITY,
    Outcome.NOT_APPLICABLE: NOT_APPLICABLE_SEVERITY,
}
_ADVERSE = (Outcome.FAIL, Outcome.REVIEW)
_MARK_OF_SEVERITY = ("fail", "review", "waived", "pass", "not_applicable")
_PARTS_IN_A_MESSAGE = 4
_OUR_READING = " Our reading: "
_KEPT_OF_A_PART = ("outcome", "rule", "measured", "limit", "details", "waived")


def mark_of(standing: str, gravity: int, outcome: str = "") -> str:
    if standing == FindingStanding.LICENSED and outcome == Outcome.FAIL:
        return "breach"
    return _MARK_OF_SEVERITY[gravity] if standing in ("open", "met") else str(standing)


@dataclass(frozen=True, slots=True)
class Ruling:
    """The standing and severity of a failure or a review, once decisions are applied."""

    standing: FindingStanding
    gravity: int
    """The finding's severity."""
    acceptance: int | None = None
    """The id of the acceptance or rejection that holds."""
    request: int | None = None
    """The id of the request for a waiver."""


@dataclass(slots=True)
class Finding:
    station: str | None
    """None when the finding is about the filing as a whole."""
    check: str
    outcome: Outcome
    rule: str
    message: str
    measured: float | None = None
    limit: float | None = None
    unit: str | None = None
    remedy: str | None = None
    details: dict[str, Any] = field(default_factory=dict)
    waived: bool = False
    station_id: int | None = None
    cause: str = ""
    """Groups adverse findings of one check into one item. Blank if the cause is the station's own."""
    ruling: Ruling | None = None

    @property
    def is_adverse(self) -> bool:
        return self.outcome in _ADVERSE

    @property
    def severity(self) -> int:
        """How bad the finding is; 0 is worst. An adverse one that is settled in any way counts as waived."""
        return self.ruling.gravity if self.ruling else _severity_by_the_rule(self)

    is_troubled, gravity = is_adverse, severity  # their names up to version 0.2.0

    @property
    def standing(self) -> FindingStanding:
        if self.ruling:
            return self.ruling.standing
        if self.waived:
            return FindingStanding.WAIVED
        return FindingStanding.OPEN if self.is_adverse else FindingStanding.MET

    @property
    def mark(self) -> str:
        return mark_of(self.standing, self.severity, self.outcome)

    @property
    def decision_id(self) -> int | None:
        return self.ruling.acceptance if self.ruling else None

    @property
    def request_id(self) -> int | None:
        return self.ruling.request if self.ruling else None

    def about(self, station: str | None) -> "Finding":
        """Return a copy for another station that shares the verdict, without any decision or cause."""
        result = self.check, self.outcome, self.rule, self.message
        figures = self.measured, self.limit, self.unit
        return Finding(station, *result, *figures, self.remedy, dict(self.details))

    def add_sentence(self, sentence: str) -> None:
        body, separator, readings = self.message.partition(_OUR_READING)
        self.message = f"{body} {sentence}{separator}{readings}"

    def without_readings(self) -> str:
        """Return the message up to the sentence that names our readings."""
        return self.message.partition(_OUR_READING)[0]

    def resting_on(self, *readings: Reading) -> "Finding":
        """Add the readings of the regulation that this finding depends on, and return the finding."""
        if readings:
            sentence, names = _cited(readings)
            self.message += sentence
            self.details["readings"] = list(names)
        return self

    def as_dict(self) -> dict[str, Any]:
        return {
            "station": self.station,
            "check": str(self.check),
            "outcome": str(self.outcome),
            "rule": self.rule,
            "measured": self.measured,
            "limit": self.limit,
            "unit": self.unit,
            "message": self.message,
            "remedy": self.remedy,
            "details": self.details,
            "waived": self.waived,
        }


@cache
def _cited(readings: tuple[Reading, ...]) -> tuple[str, tuple[str, ...]]:
    sentence = f"{_OUR_READING}{'; '.join(reading.value for reading in readings)}."
    return sentence, tuple(reading.name.lower() for reading in readings)


def parts_of(finding: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    """Return the parts of a finding in its JSON form, the leading part first."""
    return [finding, *(part for other in finding["details"].get("also", ()) for part in parts_of(other))]


def _severity_by_the_rule(finding: Finding) -> int:
    return WAIVED_SEVERITY if finding.waived else _SEVERITY[finding.outcome]


def combine(parts: Sequence[Finding]) -> Finding:
    """Merge the parts in which a check judged a station, such as one for each carrier, into one finding.

    The most severe part leads (the earliest, among equals), and the others are kept in `details.also`.
    """
    if len(parts) == 1:
        return parts[0]
    lead, *others = sorted(parts, key=_severity_by_the_rule)
    adverse = [lead, *(part for part in others if part.is_adverse)]
    quoted = adverse[:_PARTS_IN_A_MESSAGE]
    split = [part.message.partition(_OUR_READING) for part in quoted]
    message = " ".join(dict.fromkeys(body for body, _, _ in split))
    if len(adverse) > len(quoted):
        message += f" {len(adverse) - len(quoted)} more like these are in the details."
    message += "".join(dict.fromkeys(separator + readings for _, separator, readings in split))
    remedy = " ".join(dict.fromkeys(part.remedy for part in adverse if part.remedy)) or None
    also = [{name: other[name] for name in _KEPT_OF_A_PART} for other in map(Finding.as_dict, others)]
    details = {**lead.details, "also": also}
    if lapses := [lapse for part in parts for lapse in part.details.get("lapsed", ())]:
        details["lapsed"] = list(dict.fromkeys(lapses))
    whole = replace(lead, message=message, remedy=remedy, details=details)
    if lead.is_adverse:
        whole.cause, whole.ruling = _shared_cause(adverse), _least_settled(adverse)
    return whole


def _shared_cause(parts: Sequence[Finding]) -> str:
    if not all(part.cause for part in parts):
        return ""
    return "\n".join(sorted({cause for part in parts for cause in part.cause.split("\n")}))


def _least_settled(parts: Sequence[Finding]) -> Ruling:
    worst = min(parts, key=lambda part: MARKS.index(part.mark))
    # A decision on one part is not shown as the finding's while another review has none.
    reviews = [part for part in parts if part.outcome is Outcome.REVIEW]
    unanswered = min(reviews, key=lambda part: MARKS.index(part.mark), default=None)
    answer = unanswered.decision_id if unanswered else None
    return Ruling(worst.standing, worst.severity, answer, worst.request_id)
