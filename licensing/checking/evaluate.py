"""From a run's inputs to its findings, and to their grounds. Nothing here reads a row that can change."""

import hashlib
import json
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from compliance import (
    RULES,
    Acceptance,
    Equipment,
    Filing,
    Finding,
    Grounds,
    Reference,
    Register,
    Standing,
    StationList,
    Waiver,
    check_filing,
    grounds_of,
)
from compliance.findings import combine
from compliance.items import count_items
from licensing.checking.presence import filings_of
from licensing.checking.values import Evidence, Inputs, Part
from licensing.grounds import read_grounds
from licensing.models import ReferenceVersion, StabilityReport, Trace
from licensing.models.checks import Verdict
from licensing.reference_data import reference_from
from licensing.showings import station_lists

Key = tuple[str, int | str]
"""A finding's identity in its record: the check, and its station's id (its name, if unsaved), or 0."""
Wanted = Mapping[str, Collection[int | None] | None]
"""For each check, the ids of some stations (None is the filing itself), or None for a blanket waiver."""

_encode = json.JSONEncoder(separators=(",", ":"), check_circular=False, allow_nan=False).encode


def in_full(finding: Any) -> dict[str, Any]:
    """What a fresh or a stored finding says, and where it stands."""
    return finding.as_dict() | {name: getattr(finding, name) for name in Verdict.STANDING_FIELDS}


@dataclass(frozen=True)
class Result:
    inputs: Inputs
    findings: dict[Key, Finding]

    @cached_property
    def fingerprints(self) -> dict[Key, str]:
        return {
            key: _hash(_encode(in_full(finding) if finding.is_troubled else finding.as_dict()))
            for key, finding in self.findings.items()
        }

    @cached_property
    def digest(self) -> str:
        return _hash("".join(sorted(f"{key[1]} {value}" for key, value in self.fingerprints.items())))

    @cached_property
    def counts(self) -> dict[str, int]:
        return Counter(
            "waived" if finding.waived else finding.outcome.value for finding in self.findings.values()
        )

    @cached_property
    def items(self) -> dict[str, int]:
        return count_items(finding for finding in self.findings.values() if finding.is_troubled)


def _hash(text: str) -> str:
    return hashlib.blake2b(text.encode(), digest_size=16).hexdigest()


def evaluate(
    inputs: Inputs, unsaved: StationList | None = None, checks: Collection[str] = tuple(RULES)
) -> Result:
    """`unsaved` stands in for the stations of a showing that was never stored."""
    findings: dict[Key, Finding] = {}
    for place, (filing, register, reference) in enumerate(_filings(inputs, unsaved)):
        for finding in check_filing(filing, register, reference, checks):
            key = str(finding.check), finding.station_id or finding.station or 0
            if place:
                finding.message = f"In the part that {filing.licensee} keeps: {finding.message}"
            findings[key] = combine([findings[key], finding]) if key in findings else finding
    return Result(inputs, findings)


def grounds_in(inputs: Inputs, wanted: Wanted, *, reviews_only: bool = False) -> Grounds:
    grounds = Grounds()
    for filing, register, reference in _filings(inputs):
        for check, stations in wanted.items():
            grounds |= grounds_of(filing, check, stations, register, reference, reviews_only=reviews_only)
    return grounds


def _filings(
    inputs: Inputs, unsaved: StationList | None = None
) -> Iterator[tuple[Filing, Register, Reference]]:
    version = ReferenceVersion.objects.get(pk=inputs.reference) if inputs.reference else ReferenceVersion()
    terms = _terms(inputs)
    filings = [_filing(part, terms, unsaved) for part in inputs.parts]
    for part, filing in zip(inputs.parts, filings, strict=True):
        # The two halves of a partition come into being together, so each sees the other as licensed.
        halves = [replace(other, standing=Standing.LICENSED) for other in filings if other is not filing]
        yield filing, Register([*filings_of(part.others), *halves]), reference_from(version)


def _filing(part: Part, terms: dict[str, Any], unsaved: StationList | None) -> Filing:
    showing = str(part.presence.showing)
    stations = station_lists([showing])[showing] if unsaved is None else unsaved
    return part.presence.filing(stations, agreements=part.agreements, **terms)


def _terms(inputs: Inputs) -> dict[str, Any]:
    equipment = equipment_in(inputs.equipment)
    terms = {
        "equipment": equipment,
        "waivers": tuple(
            Waiver(
                one.check,
                one.station,
                one.substitute_limit,
                one.paragraphs,
                one.name,
                read_grounds(one.grounds) if one.grounds else None,
            )
            for one in inputs.waivers
        ),
        "acceptances": tuple(
            Acceptance(read_grounds(one.grounds), one.accepted, one.id) for one in inputs.decisions
        ),
        "waiver_requests": tuple(inputs.requests),
        **vars(inputs.conditions),
    }
    if base := inputs.base:
        licensed = Part(base.presence, [], inputs.parts[0].agreements)
        terms["base"] = _filing(licensed, {"equipment": equipment, **vars(base.conditions)}, None)
        terms["is_modification"] = base.is_modified
    return terms


def equipment_in(evidence: Mapping[str, Evidence]) -> dict[str, Equipment]:
    used = evidence.values()
    reports = StabilityReport.objects.in_bulk(
        [pk for one in used for pk in (one.stability, *one.replaced_reports) if pk]
    )
    traces = Trace.objects.defer(None).in_bulk(
        [pk for one in used for pk in one.traces + one.withdrawn_traces]
    )
    return {
        label: Equipment(
            label,
            reports[one.stability].as_evidence() if one.stability else None,
            tuple(traces[pk].as_evidence() for pk in one.traces),
            one.identity,
            tuple(reports[pk].as_evidence() for pk in one.replaced_reports),
            tuple(traces[pk].as_evidence() for pk in one.withdrawn_traces),
        )
        for label, one in evidence.items()
    }
