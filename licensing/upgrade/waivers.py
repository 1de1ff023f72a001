"""Gives each waiver of an earlier version the bounds of what its examiner saw."""

from dataclasses import replace

from compliance import RULES, Grounds, Outcome
from compliance.checking.standing import judged_parts, settle
from compliance.checking.waiver_bounds import worst_failures
from compliance.filings.decisions import Seen, WorstFailure
from compliance.judging.findings import parts_of
from licensing.checking.grounds import failing_findings, read_grounds, save_grounds
from licensing.checking.history import findings_as_of
from licensing.checking.inputs import examine_record
from licensing.core.actions import Action
from licensing.models import AuditEntry, CheckRun, Status, UlsBaseline, Waiver
from licensing.models.records import OPEN
from licensing.models.terms import SETTLED
from licensing.stations.showings import stations_of
from licensing.terms.waivers import bind_imported


def set_waiver_bounds() -> None:
    """Give each settled waiver its bounds. The earlier version's stored findings tell what it excused."""
    imported = {pk: baseline for baseline in UlsBaseline.objects.all() for pk in baseline.waiver_ids.values()}
    waivers = list(Waiver.objects.filter(status__in=SETTLED, record__status__in=OPEN).order_by("id"))
    for waiver in waivers:
        if baseline := imported.get(waiver.origin or waiver.pk):
            waiver.needs_confirmation = True
            bind_imported(waiver, stations_of(baseline.showing))
        else:
            _amend_grounds(waiver, failures=_failures_examined(waiver))
    for waiver in waivers:  # once all have bounds, since one may cover what another no longer does
        if waiver.record.status == Status.ACTIVE and (beyond := _in_service_beyond(waiver)):
            _amend_grounds(waiver, beyond_bounds=Grounds(beyond))


def _amend_grounds(waiver: Waiver, **fields: object) -> None:
    assert waiver.grounds_id
    waiver.grounds = save_grounds(replace(read_grounds(waiver.grounds_id), **fields))  # type: ignore[arg-type]
    waiver.save(update_fields=["grounds"])


def _failures_examined(waiver: Waiver) -> tuple[WorstFailure, ...]:
    """Return the worst failures in the last run before the waiver's grant, or else the current ones."""
    rule = RULES[waiver.check_name]
    grants = AuditEntry.objects.filter(verb=Action.GRANT_WAIVER.verb, target=str(waiver))
    run = None
    if grant := grants.order_by("id").first():
        run = CheckRun.objects.filter(record=grant.record_id, at__lte=grant.at).order_by("id").last()
    if run is None:
        return worst_failures(rule, (finding.as_dict() for finding in failing_findings(waiver)))
    seen = (
        finding
        for (check, station), finding in findings_as_of(run).items()
        if check == waiver.check_name and (waiver.is_blanket or station in waiver.station_ids)
    )
    return worst_failures(rule, seen)


def _in_service_beyond(waiver: Waiver) -> tuple[Seen, ...]:
    """Return the failures that the waiver excused, and that no waiver's bounds now allow."""
    rule = RULES[waiver.check_name]
    stored = waiver.record.findings.filter(applies=True, check_name=rule.check, fails_in_part=True)
    excused = {
        (finding.station_id, part["measured"])
        for finding in stored
        for part in parts_of(finding.as_dict())
        if part["details"].get("waiver") == str(waiver)
    }
    if not excused:
        return ()
    examination = examine_record(waiver.record_id).narrowed_to({station for station, _ in excused})
    parts = judged_parts(rule, examination)
    settle(rule, examination, parts)
    return tuple(
        Seen(str(rule.check), part.key, rule.facts(part))
        for part in parts
        if part.finding.outcome is Outcome.FAIL
        and not part.finding.waived
        and (part.key, part.finding.measured) in excused
    )
