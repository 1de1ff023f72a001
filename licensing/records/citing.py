"""A decision cites the check run that the examiner looked at, and rests on the facts of that run."""

from django.db.models import Q

from compliance import RULES, Grounds
from licensing.checking.checker import bring_up_to_date
from licensing.checking.evaluate import Wanted, grounds_in
from licensing.checking.history import have_changed
from licensing.checking.queue import set_aside
from licensing.checking.values import Inputs
from licensing.core.errors import Conflict
from licensing.models import CheckRun, CheckState, Record


def is_set_aside(record: Record) -> bool:
    return CheckState.objects.filter(set_aside(), pk=record.pk).exists()


def cite(record: Record, check_run: int | None) -> tuple[CheckRun, CheckRun]:
    """Return the cited run and an up-to-date run of the record. With no `check_run`, both are the latter."""
    if is_set_aside(record):
        raise Conflict(f"The checks of {record} could not be run, so nothing can be decided on it.")
    cited = None if check_run is None else record.check_runs.filter(pk=check_run).first()
    if check_run is not None and cited is None:
        raise Conflict(f"Check run {check_run} is not a run of {record}. Look at its current findings.")
    latest = bring_up_to_date(record)
    return cited or latest, latest


def grounds_seen(cited: CheckRun, latest: CheckRun, wanted: Wanted, *, reviews_only: bool = False) -> Grounds:
    """Return the grounds of the wanted findings in the cited run. Raise Conflict unless they still hold."""
    then, now = (Inputs.from_json(run.inputs) for run in (cited, latest))
    seen = grounds_in(then, wanted, reviews_only=reviews_only)
    if then == now:
        return seen
    concerned = Q()
    for check, stations in wanted.items():
        chosen = Q() if stations is None else Q(station_id__in=[key or 0 for key in stations])
        concerned |= Q(chosen, check_name=check)
    current = grounds_in(now, wanted, reviews_only=reviews_only)
    still_hold = seen.holdings == current.holdings and all(
        any(
            not RULES[entry.check].changes(facts, entry.facts)
            for facts in seen.by_station.get((entry.check, entry.station), ())
        )
        for entry in current.seen
    )
    if not still_hold or have_changed(cited.record.findings.filter(concerned), cited):
        raise Conflict(f"Some of these findings have changed since check run {cited.pk}. Look at them again.")
    return seen
