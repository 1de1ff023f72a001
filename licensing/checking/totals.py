"""Totals of a record's findings, adjusted as findings come and go, so that no run reads them all."""

import hashlib
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from compliance import Finding as Fresh
from compliance.checking.items import item_key
from compliance.judging.findings import FAIL_SEVERITY, PASS_SEVERITY, REVIEW_SEVERITY
from licensing.checking.evaluate import Result
from licensing.checking.rows import Row
from licensing.checking.summaries import FindingSummary


def is_breach(severity: int, opens_case: bool) -> bool:
    """Return whether a finding is an open failure, or an open review of a likely one."""
    return severity == FAIL_SEVERITY or (severity == REVIEW_SEVERITY and opens_case)


@dataclass
class Totals:
    checksum: int = 0
    breaches: int = 0
    outcomes: dict[str, int] = field(default_factory=dict)
    causes: dict[str, int] = field(default_factory=dict)
    """The number of adverse findings, by their mark and a hash of their item, if they share one."""

    def count(
        self, finding: FindingSummary | Fresh, check: str, row: FindingSummary | Row, sign: int
    ) -> None:
        weight = 2 * (finding.station_id or 0) + 1
        self.checksum = (self.checksum + sign * row.fingerprint * weight) % 2**128
        _adjust(self.outcomes, "waived" if finding.waived else str(finding.outcome), sign)
        if finding.severity < PASS_SEVERITY:
            key = item_key(finding)
            item = hashlib.blake2b(f"{check}{key}".encode(), digest_size=8).hexdigest() if key else ""
            _adjust(self.causes, f"{finding.mark} {item}", sign)
            self.breaches += sign * is_breach(finding.severity, row.opens_case)

    @property
    def digest(self) -> str:
        return f"{self.checksum:032x}"

    @property
    def items(self) -> dict[str, int]:
        marks: Counter[str] = Counter()
        for key, count in self.causes.items():
            mark, _, item = key.partition(" ")
            marks[mark] += 1 if item else count
        return dict(marks)

    def as_json(self) -> dict[str, Any]:
        return vars(self) | {"checksum": self.digest}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Totals":
        checksum = int(stored["checksum"], 16)
        return cls(checksum, stored["breaches"], dict(stored["outcomes"]), dict(stored["causes"]))

    @classmethod
    def of(cls, result: Result) -> "Totals":
        return cls().adding(result)

    def adding(self, result: Result) -> "Totals":
        for key, finding in result.findings.items():
            self.count(finding, key[0], result.rows[key], 1)
        return self


def _adjust(counts: dict[str, int], key: str, by: int) -> None:
    counts[key] = counts.get(key, 0) + by
    if not counts[key]:
        del counts[key]
