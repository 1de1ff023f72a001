"""Computes only the findings that can differ from those of an earlier run."""

from collections.abc import Set
from functools import partial

from django.db.models import Q, QuerySet

from compliance.checking.affected_findings import AdverseKind, StationsByCheck, stations_to_judge
from compliance.checking.engine import RULES_VERSION
from compliance.filings.stations import Key
from compliance.judging.findings import PASS_SEVERITY, REVIEW_SEVERITY
from licensing.checking.evaluate import Result, examinations_of, result_of
from licensing.checking.values import FORMAT, Inputs
from licensing.models import CheckState, Finding

_ADVERSE = {"any": Q(), "failing": Q(fails_in_part=True), "open": Q(severity__lte=REVIEW_SEVERITY)}


def evaluate_changes(inputs: Inputs, earlier: CheckState | None) -> Result:
    """Compute the findings that can differ from `earlier`'s, which must not change until this is stored."""
    now, to_judge = examinations_of(inputs), None
    run = earlier.latest_run if earlier and earlier.totals else None
    if run and run.rules_version == RULES_VERSION:
        then = Inputs.from_json(run.inputs)
        # The halves of a partition are each other's neighbours, so they are checked whole.
        if (then.format, then.reference, len(then.parts), len(now)) == (FORMAT, inputs.reference, 1, 1):
            to_judge = stations_to_judge(examinations_of(then)[0], now[0], partial(_adverse, run.record_id))
    return result_of(inputs, now, to_judge)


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
