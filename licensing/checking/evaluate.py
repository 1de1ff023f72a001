"""From a run's inputs to its findings. Nothing here reads a row that can change."""

import hashlib
import json
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from compliance import Check, Filing, Finding, Register, Standing, StationList, check_filing, evidence
from compliance.filing import Waiver
from compliance.findings import combine
from licensing.checking.inputs import Inputs, Part
from licensing.checking.presence import filings_of
from licensing.models import ReferenceVersion, StabilityReport, Trace
from licensing.reference_data import reference_from
from licensing.showings import station_lists

Key = tuple[str, str]
"""A finding's identity in its record: the check, and the station or ""."""

_encode = json.JSONEncoder(separators=(",", ":"), check_circular=False, allow_nan=False).encode


@dataclass(frozen=True)
class Result:
    inputs: Inputs
    findings: dict[Key, Finding]

    @cached_property
    def fingerprints(self) -> dict[Key, str]:
        return {key: _hash(_encode(finding.as_dict())) for key, finding in self.findings.items()}

    @cached_property
    def digest(self) -> str:
        return _hash("".join(sorted(self.fingerprints.values())))

    @cached_property
    def counts(self) -> dict[str, int]:
        return Counter(
            "waived" if finding.waived else finding.outcome.value for finding in self.findings.values()
        )


def _hash(text: str) -> str:
    return hashlib.blake2b(text.encode(), digest_size=16).hexdigest()


def evaluate(inputs: Inputs, unsaved: StationList | None = None) -> Result:
    """`unsaved` stands in for the stations of a showing that was never stored."""
    version = ReferenceVersion.objects.get(pk=inputs.reference) if inputs.reference else ReferenceVersion()
    reference = reference_from(version)
    terms = _terms(inputs)
    filings = [_filing(part, terms, unsaved) for part in inputs.parts]
    findings: dict[Key, Finding] = {}
    for part, filing in zip(inputs.parts, filings, strict=True):
        # The two halves of a partition come into being together, so each sees the other as licensed.
        halves = [replace(other, standing=Standing.LICENSED) for other in filings if other is not filing]
        for finding in check_filing(filing, Register([*filings_of(part.others), *halves]), reference):
            key = finding.check.value, finding.station or ""
            if filing is not filings[0]:
                finding.message = f"In the part that {filing.licensee} keeps: {finding.message}"
            findings[key] = combine([findings[key], finding]) if key in findings else finding
    return Result(inputs, findings)


def _filing(part: Part, terms: dict[str, Any], unsaved: StationList | None) -> Filing:
    showing = str(part.presence.showing)
    stations = station_lists([showing])[showing] if unsaved is None else unsaved
    return part.presence.filing(stations, agreements=part.agreements_in_force(), **terms)


def _terms(inputs: Inputs) -> dict[str, Any]:
    waivers = (
        Waiver(**{**w, "check": Check(w["check"]), "paragraphs": tuple(w["paragraphs"])})
        for w in inputs.waivers
    )
    return {"equipment": equipment_in(inputs), "waivers": tuple(waivers), **inputs.conditions}


def equipment_in(inputs: Inputs) -> dict[str, evidence.Equipment]:
    entries = inputs.equipment.values()
    reports = StabilityReport.objects.in_bulk([entry["stability"] for entry in entries if entry["stability"]])
    traces = Trace.objects.defer(None).in_bulk([pk for entry in entries for pk in entry["traces"]])
    return {
        name: evidence.Equipment(
            name,
            reports[entry["stability"]].as_evidence() if entry["stability"] else None,
            tuple(traces[pk].as_evidence() for pk in entry["traces"]),
        )
        for name, entry in inputs.equipment.items()
    }
