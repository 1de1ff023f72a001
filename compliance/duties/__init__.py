"""What a licensee must do about a site, beside meeting the rules. A duty never blocks a grant.

Each is declared as a rule. Its verdict's `fail` is a duty that is due, and its `review` one that is unknown.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum
from typing import Any

from compliance.duties import exposure, quiet_zone, structure
from compliance.duties.structure.judgement import fault_of_cited
from compliance.duties.structure.registration import cited_number
from compliance.duties.structure.wording import FAULTS
from compliance.figures import listed
from compliance.filings.decisions import Facts
from compliance.filings.filing import Filing
from compliance.filings.reference import Reference
from compliance.filings.register import Register
from compliance.filings.stations import Key
from compliance.judging.examination import Examination
from compliance.judging.findings import Outcome
from compliance.judging.rule import Part, Rule

_DECLARED = quiet_zone.DECLARATION, structure.DECLARATION, exposure.DECLARATION
DUTIES: dict[str, Rule] = {duty.check: duty for duty in _DECLARED}


class DutyStatus(StrEnum):
    """Where a duty stands, most pressing first."""

    DUE = "due"
    UNKNOWN = "unknown"
    DONE = "done"
    CLEAR = "clear"


_STATUS = {Outcome.FAIL: DutyStatus.DUE, Outcome.REVIEW: DutyStatus.UNKNOWN, Outcome.PASS: DutyStatus.CLEAR}


@dataclass(frozen=True)
class Discharge:
    """The licensee's word that it has done a duty, on the facts as they then were."""

    station: Key
    duty: str
    facts: Facts
    done_on: date
    reference: str
    cited_number: str | None = None
    """The registration number in a reference that is withheld from the reader."""


@dataclass(slots=True)
class Duty:
    part: Part
    status: DutyStatus
    discharge: Discharge | None = None
    lapsed: list[str] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.part.finding.check

    @property
    def station(self) -> str:
        return self.part.finding.station or ""

    @property
    def is_open(self) -> bool:
        return self.status in (DutyStatus.DUE, DutyStatus.UNKNOWN)

    @property
    def needs_attention(self) -> bool:
        """Whether a list shows it unasked: it is not clear, or it is clear but has a wrong number."""
        return self.status is not DutyStatus.CLEAR or "registration_fault" in self.part.finding.details

    @property
    def facts(self) -> Facts:
        return DUTIES[self.name].facts(self.part)

    @property
    def message(self) -> str:
        finding = self.part.finding
        if self.discharge:
            return f"{finding.message} It was done on {self.discharge.done_on:%-d %B %Y}."
        lapse = f"It was recorded as done, but since then {listed(self.lapsed)}." if self.lapsed else None
        return " ".join(filter(None, (finding.message, finding.remedy, lapse)))

    def as_dict(self) -> dict[str, Any]:
        finding = self.part.finding
        details = dict(finding.details)
        if self.discharge:
            details.update(done_on=self.discharge.done_on.isoformat(), reference=self.discharge.reference)
        if self.lapsed:
            details["lapsed"] = self.lapsed
        return {
            "station": self.station,
            "duty": self.name,
            "status": str(self.status),
            "rule": finding.rule,
            "message": self.message,
            "details": details,
        }


def screen(
    filing: Filing,
    reference: Reference | None = None,
    discharges: Iterable[Discharge] = (),
    only: Collection[Key] | None = None,
    register: Register | None = None,
) -> list[Duty]:
    """Return each duty of each base and fixed station, in the list's order. Give `discharges` oldest first.

    The `register` has the holder's other licences, whose stations may share a site with this one's.
    """
    examination = Examination(filing, register or Register(), reference or Reference())
    examination = examination if only is None else examination.narrowed_to(only)
    newest_first: dict[tuple[Key | None, str], list[Discharge]] = {}
    for discharge in discharges:
        newest_first.setdefault((discharge.station, discharge.duty), []).insert(0, discharge)
    duties = [
        _duty_of(rule, part, newest_first.get((part.key, name), ()))
        for name, rule in DUTIES.items()
        for part in rule.parts(examination)
    ]
    return sorted(duties, key=lambda duty: duty.part.index or 0)


def _duty_of(rule: Rule, part: Part, discharges: Iterable[Discharge]) -> Duty:
    duty = Duty(part, _STATUS[part.finding.outcome])
    for discharge in discharges if duty.is_open else ():
        changes = rule.changes(discharge.facts, duty.facts)
        if fault := fault_of_cited(part, discharge.cited_number or cited_number(discharge.reference)):
            changes.append(f"it has turned out that the number in its reference {FAULTS[fault]}")
        if not changes:
            return Duty(part, DutyStatus.DONE, discharge)
        duty.lapsed = duty.lapsed or changes
    return duty
