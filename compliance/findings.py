"""What a check says about a station."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any

from compliance.readings import Reading


class Check(StrEnum):
    CHANNEL = "channel"
    AREA = "area"
    BANDWIDTH = "bandwidth"
    POWER = "power"
    SEPARATION = "separation"
    STABILITY = "stability"
    MASK = "mask"
    INTERNATIONAL = "international"


class Outcome(StrEnum):
    """Gravest first."""

    FAIL = "fail"
    REVIEW = "review"
    PASS = "pass"
    NOT_APPLICABLE = "not_applicable"


FAIL_GRAVITY, REVIEW_GRAVITY, WAIVED_GRAVITY, PASS_GRAVITY, NOT_APPLICABLE_GRAVITY = range(5)
_GRAVITY = dict(
    zip(Outcome, (FAIL_GRAVITY, REVIEW_GRAVITY, PASS_GRAVITY, NOT_APPLICABLE_GRAVITY), strict=True)
)
_PARTS_IN_A_MESSAGE = 4
_OUR_READING = " Our reading: "
_KEPT_OF_A_PART = ("outcome", "rule", "measured", "limit", "details", "waived")


@dataclass(slots=True)
class Finding:
    station: str | None
    """None when the finding is about the filing as a whole."""
    check: Check
    outcome: Outcome
    rule: str
    message: str
    measured: float | None = None
    limit: float | None = None
    unit: str | None = None
    remedy: str | None = None
    details: dict[str, Any] = field(default_factory=dict)
    waived: bool = False

    @property
    def gravity(self) -> int:
        return WAIVED_GRAVITY if self.waived else _GRAVITY[self.outcome]

    def about(self, station: str) -> "Finding":
        """The same verdict, for one of the stations that share it."""
        figures = self.measured, self.limit, self.unit
        return Finding(
            station,
            self.check,
            self.outcome,
            self.rule,
            self.message,
            *figures,
            self.remedy,
            dict(self.details),
        )

    def add_sentence(self, sentence: str) -> None:
        said, mark, readings = self.message.partition(_OUR_READING)
        self.message = f"{said} {sentence}{mark}{readings}"

    def resting_on(self, *readings: Reading) -> "Finding":
        """Say which of our readings of the regulation this finding depends on."""
        if readings:
            self.message += f"{_OUR_READING}{'; '.join(reading.value for reading in readings)}."
            self.details["readings"] = [reading.name.lower() for reading in readings]
        return self

    def as_dict(self) -> dict[str, Any]:
        return {
            "station": self.station,
            "check": self.check.value,
            "outcome": self.outcome.value,
            "rule": self.rule,
            "measured": self.measured,
            "limit": self.limit,
            "unit": self.unit,
            "message": self.message,
            "remedy": self.remedy,
            "details": self.details,
            "waived": self.waived,
        }


def combine(parts: Sequence[Finding]) -> Finding:
    """One finding for a station that a check judged in several parts, such as one for each carrier.

    The gravest part leads (the earliest, among equals), and the others are kept in `details.also`.
    """
    if len(parts) == 1:
        return parts[0]
    lead, *others = sorted(parts, key=lambda part: part.gravity)
    troubled = [lead, *(part for part in others if part.outcome in (Outcome.FAIL, Outcome.REVIEW))]
    told = troubled[:_PARTS_IN_A_MESSAGE]
    split = [part.message.partition(_OUR_READING) for part in told]
    message = " ".join(dict.fromkeys(said for said, _, _ in split))
    if len(troubled) > len(told):
        message += f" {len(troubled) - len(told)} more like these are in the details."
    message += "".join(dict.fromkeys(mark + readings for _, mark, readings in split))
    remedy = " ".join(dict.fromkeys(part.remedy for part in troubled if part.remedy)) or None
    also = [{k: v for k, v in part.as_dict().items() if k in _KEPT_OF_A_PART} for part in others]
    return replace(lead, message=message, remedy=remedy, details={**lead.details, "also": also})
