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


def revise(inputs: Inputs, earlier: CheckState | None) -> Result:
    """`earlier` has the findings to start from, which must stay as they are until the result is stored."""
    now, scope = examinations_of(inputs), None
    run = earlier.latest_run if earlier and earlier.totals else None
    if run and run.rules_version == RULES_VERSION:
        then = Inputs.from_json(run.inputs)
        # The halves of a partition are each other's neighbours, so they are checked whole.
        if (then.format, then.reference, len(then.parts), len(now)) == (FORMAT, inputs.reference, 1, 1):
            scope = stations_to_judge(examinations_of(then)[0], now[0], partial(_adverse, run.record_id))
    return result_of(inputs, now, scope)


def _adverse(record_id: int, check: str, kind: AdverseKind) -> Set[Key]:
    findings = Finding.objects.filter(record=record_id, applies=True, check_name=str(check))
    adverse = findings.filter(_ADVERSE[kind], severity__lt=PASS_SEVERITY)
    return set(adverse.values_list("station_id", flat=True)) - {0}


def in_scope(scope: StationsByCheck | None) -> Q:
    """The stored findings that a result of this scope speaks for."""
    if scope is None:
        return Q()
    together: dict[frozenset[Key] | None, list[str]] = {}
    for check, stations in scope.items():
        together.setdefault(stations, []).append(str(check))
    chosen = Q(pk__in=[])
    for stations, checks in together.items():
        some = Q() if stations is None else Q(station_id__in=[0, *stations])
        chosen |= Q(some, check_name__in=checks)
    return chosen


def stored_in(record_id: int, scope: StationsByCheck | None) -> QuerySet[Finding]:
    return Finding.objects.filter(in_scope(scope), record=record_id)
