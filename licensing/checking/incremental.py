"""Computes only the findings that can differ from those of an earlier run."""

from collections.abc import Set
from dataclasses import replace
from functools import partial

from django.db.models import Q, QuerySet

from compliance.checking.affected_findings import AdverseKind, StationsByCheck, stations_to_judge
from compliance.checking.engine import RULES_VERSION
from compliance.filings.stations import Key
from compliance.judging.examination import Examination
from compliance.judging.findings import PASS_SEVERITY, REVIEW_SEVERITY
from compliance.judging.siting import reads_any
from licensing.checking.evaluate import Result, examinations_of, result_of
from licensing.checking.values import FORMAT, Inputs
from licensing.models import CheckState, Finding
from licensing.reference.data import terrain_fetched_between

_ADVERSE = {"any": Q(), "failing": Q(fails_in_part=True), "open": Q(severity__lte=REVIEW_SEVERITY)}


def evaluate_changes(inputs: Inputs, earlier: CheckState | None) -> Result:
    """Compute the findings that can differ from `earlier`'s, which must not change until this is stored."""
    now, to_judge = examinations_of(inputs), None
    run = earlier.latest_run if earlier and earlier.totals else None
    if run and run.rules_version == RULES_VERSION:
        then = Inputs.from_json(run.inputs)
        # The halves of a partition are each other's neighbours, so they are checked whole.
        is_alike = (then.format, then.is_over_quota) == (FORMAT, inputs.is_over_quota)
        if is_alike and len(then.parts) == len(now) == 1 and _is_same_reference(then, inputs, now[0]):
            before = examinations_of(replace(then, reference=inputs.reference))[0]
            to_judge = stations_to_judge(before, now[0], partial(_adverse, run.record_id))
    return result_of(inputs, now, to_judge)


def _is_same_reference(then: Inputs, now: Inputs, examination: Examination) -> bool:
    """Return whether the reference data is the same, but for terrain that was fetched far from the record."""
    if then.reference == now.reference:
        return True
    grids = terrain_fetched_between(then.reference, now.reference)
    filings = filter(None, (examination.filing, examination.filing.base))
    return grids is not None and not any(reads_any(filing.stations, grids) for filing in filings)


def _adverse(record_id: int, check: str, kind: AdverseKind) -> Set[Key]:
    findings = Finding.objects.filter(record=record_id, applies=True, check_name=str(check))
    adverse = findings.filter(_ADVERSE[kind], severity__lt=PASS_SEVERITY)
    return set(adverse.values_list("station_id", flat=True)) - {0}


def covered_by(computed: StationsByCheck | None) -> Q:
    """Select the stored findings of these checks and stations, and those checks' findings on the filing."""
    if computed is None:
        return Q()
    checks_by_stations: dict[frozenset[Key] | None, list[str]] = {}
    for check, stations in computed.items():
        checks_by_stations.setdefault(stations, []).append(str(check))
    chosen = Q(pk__in=[])
    for stations, checks in checks_by_stations.items():
        of_stations = Q() if stations is None else Q(station_id__in=[0, *stations])
        chosen |= Q(of_stations, check_name__in=checks)
    return chosen


def stored_in(record_id: int, computed: StationsByCheck | None) -> QuerySet[Finding]:
    return Finding.objects.filter(covered_by(computed), record=record_id)
