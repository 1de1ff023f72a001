"""Computes findings and their grounds from a run's inputs. Nothing here reads a row that can change."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

from compliance import (
    RULES,
    Acceptance,
    Equipment,
    Filing,
    FilingStanding,
    Finding,
    Grounds,
    Register,
    StationList,
    Waiver,
    grounds_of,
)
from compliance.checking.affected_findings import StationsByCheck, examine_part
from compliance.checking.engine import examine
from compliance.filings import evidence
from compliance.filings.assumptions import Assumed
from compliance.filings.reference import Fetching
from compliance.judging.examination import Examination
from compliance.judging.findings import combine
from licensing.checking.filings import filings_of
from licensing.checking.grounds import read_grounds
from licensing.checking.rows import Row, row_of
from licensing.checking.values import Evidence, FilingInputs, GrantedWaiver, Inputs
from licensing.models import StabilityReport, Trace
from licensing.models.checks import StoredFinding
from licensing.reference.data import reference_numbered
from licensing.stations.cache import station_lists

Key = tuple[str, int | str]
"""A finding's identity in its record: the check, and its station's id (its name, if unsaved), or 0."""
Wanted = Mapping[str, Collection[int | None] | None]
"""For each check, the ids of some stations (None is the filing itself), or None for a blanket waiver."""


def in_full(finding: Any) -> dict[str, Any]:
    """Return a computed or stored finding as a dict, with the fields of its standing."""
    return finding.as_dict() | {name: getattr(finding, name) for name in StoredFinding.STANDING_FIELDS}


@dataclass(frozen=True)
class Result:
    inputs: Inputs
    findings: dict[Key, Finding]
    computed: StationsByCheck | None = None
    """The checks and stations computed, or None for all. The rest are as an earlier run left them."""

    @cached_property
    def rows(self) -> dict[Key, Row]:
        return {key: row_of(finding) for key, finding in self.findings.items()}


def evaluate(
    inputs: Inputs, unsaved: StationList | None = None, computed: StationsByCheck | None = None
) -> Result:
    """Compute findings without any earlier run. Pass `unsaved` stations if the showing is not stored."""
    return result_of(inputs, examinations_of(inputs, unsaved), computed)


def result_of(
    inputs: Inputs, examinations: Sequence[Examination], computed: StationsByCheck | None
) -> Result:
    findings: dict[Key, Finding] = {}
    for place, examination in enumerate(examinations):
        for finding in (
            examine(examination, RULES) if computed is None else examine_part(examination, computed)
        ):
            key = str(finding.check), finding.station_id or finding.station or 0
            if place:
                finding.message = f"In the part that {examination.filing.licensee} keeps: {finding.message}"
            findings[key] = combine([findings[key], finding]) if key in findings else finding
    return Result(inputs, findings, computed)


def grounds_in(inputs: Inputs, wanted: Wanted, *, reviews_only: bool = False) -> Grounds:
    grounds = Grounds()
    for examination in examinations_of(inputs):
        filing, register, reference = examination.filing, examination.register, examination.reference
        for check, stations in wanted.items():
            grounds |= grounds_of(filing, check, stations, register, reference, reviews_only=reviews_only)
    return grounds


def examinations_of(inputs: Inputs, unsaved: StationList | None = None) -> list[Examination]:
    terms, reference = _terms(inputs), reference_numbered(inputs.reference)
    if inputs.is_over_quota:
        reference = replace(reference, fetching=Fetching.OVER_QUOTA)
    filings = [_filing(part, terms, unsaved) for part in inputs.parts]
    examinations = []
    for part, filing in zip(inputs.parts, filings, strict=True):
        # The two halves of a partition come into being together, so each sees the other as licensed.
        halves = [
            replace(other, standing=FilingStanding.LICENSED) for other in filings if other is not filing
        ]
        conditions = dict(part.conditions_elsewhere)
        others = [
            replace(other, **vars(conditions[other.id])) if other.id in conditions else other
            for other in filings_of(part.others)
        ]
        examinations.append(Examination(filing, Register([*others, *halves]), reference))
    return examinations


def _filing(part: FilingInputs, terms: dict[str, Any], unsaved: StationList | None) -> Filing:
    showing = str(part.snapshot.showing)
    stations = station_lists([showing])[showing] if unsaved is None else unsaved
    return part.snapshot.filing(stations, agreements=part.agreements, **terms)


def _waiver(waiver: GrantedWaiver) -> Waiver:
    grounds = read_grounds(waiver.grounds) if waiver.grounds else None
    return Waiver(
        waiver.check, waiver.station, waiver.substitute_limit, waiver.paragraphs, waiver.name, grounds
    )


def _terms(inputs: Inputs) -> dict[str, Any]:
    radios = {
        "equipment": equipment_in(inputs.equipment),
        "certifications": {certification.fcc_id: certification for certification in inputs.certifications},
    }
    terms = {
        **radios,
        "waivers": tuple(map(_waiver, inputs.waivers)),
        "acceptances": tuple(
            Acceptance(read_grounds(decision.grounds), decision.accepted, decision.id)
            for decision in inputs.decisions
        ),
        "waiver_requests": tuple(inputs.requests),
        "former_sites": dict(inputs.former_sites),
        "assumed": inputs.assumed or Assumed(),
        **vars(inputs.conditions),
    }
    if base := inputs.base:
        licensed = FilingInputs(base.snapshot, [], inputs.parts[0].agreements)
        terms["base"] = _filing(licensed, {**radios, **vars(base.conditions)}, None)
        terms["is_modification"] = base.is_modified
    return terms


def equipment_in(used: Mapping[str, Evidence]) -> dict[str, Equipment]:
    return {
        label: Equipment(
            label,
            _report(ids.stability) if ids.stability else None,
            tuple(map(_trace, ids.traces)),
            ids.identity,
            tuple(map(_report, ids.replaced_reports)),
            tuple(map(_trace, ids.withdrawn_traces)),
            ids.fcc_id,
        )
        for label, ids in used.items()
    }


@lru_cache(maxsize=1024)
def _report(pk: int) -> evidence.StabilityReport:
    return StabilityReport.objects.get(pk=pk).as_evidence()


@lru_cache(maxsize=256)
def _trace(pk: int) -> evidence.MaskTrace:
    return Trace.objects.defer(None).get(pk=pk).as_evidence()
