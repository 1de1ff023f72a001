"""Binds the waivers and acceptances of version 0.1.0, which had no grounds, to their facts as they stand."""

from django.db import transaction

from licensing.checking.evaluate import evaluate, grounds_in
from licensing.checking.grounds import save_grounds
from licensing.checking.inputs import gather
from licensing.checking.status import check_status
from licensing.core.loading import load_record
from licensing.models import Finding, RecordDecision, Waiver
from licensing.models.records import OPEN
from licensing.models.terms import SETTLED
from licensing.terms.waivers import bind_to_current_facts


@transaction.atomic
def bind_earlier_decisions() -> None:
    for waiver in Waiver.objects.filter(status__in=SETTLED, grounds=None, record__status__in=OPEN):
        bind_to_current_facts(waiver)
    unbound = RecordDecision.objects.filter(grounds=None)
    for record_id in sorted(set(unbound.values_list("record", flat=True))):
        record = load_record(record_id)
        inputs = gather(record)
        decided = list(record.findings.filter(applies=True, decision__isnull=False))
        if not check_status(record).is_current:
            # Its next run would have ended any acceptance whose figures had changed.
            fresh = evaluate(inputs).findings
            decided = [row for row in decided if _figures(fresh.get(_key(row))) == _figures(row)]
        for held in unbound.filter(record=record_id):
            wanted: dict[str, list[int | None]] = {}
            for row in decided:
                if row.decision_id == held.decision_id:
                    wanted.setdefault(row.check_name, []).append(row.station_id or None)
            held.grounds = save_grounds(grounds_in(inputs, wanted, reviews_only=True))
            held.save()


def _key(row: Finding) -> tuple[str, int]:
    return row.check_name, row.station_id


def _figures(finding: object) -> list[object]:
    return [getattr(finding, name, None) for name in ("outcome", "rule", "measured", "limit")]
