"""Previews a decision's effect on other records, by carrying it out and rolling it back."""

import re
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from licensing.checking.affected import affected_by
from licensing.checking.incremental import evaluate_changes
from licensing.checking.inputs import gather
from licensing.checking.verify import Difference, differences, figures, fresh_findings, stored_findings
from licensing.core.access import findings_for, has_unsigned_edits, records_open_to, sees_unsigned_edits
from licensing.core.database import previewing
from licensing.core.loading import load_record
from licensing.core.recheck import Recheck
from licensing.core.tracing import new_trace_id, traced
from licensing.models import AuditEntry, Event, Record, User
from licensing.models.records import OPEN, PROVISIONAL

_TIME_BUDGET_SECONDS = 10
_PROVISIONAL_NAME = re.compile(rf"licence {PROVISIONAL}[0-9]+")


@dataclass(frozen=True)
class Effect:
    record: Record
    changes: list[Difference]


@dataclass(frozen=True)
class Impact:
    effects: list[Effect]
    unexamined: int
    """How many affected records were not checked in the time allowed."""


def impact_of(decision: Callable[[], object], viewer: User) -> Impact:
    """Return how a decision would change the findings of records, leaving out those private to others."""
    with previewing(), traced(trial := new_trace_id()):
        last_entry = AuditEntry.objects.order_by("id").values_list("id", flat=True).last() or 0
        existing = Record.objects.order_by("id").values_list("id", flat=True).last() or 0
        decision()
        affected: set[int] = set()
        for event in Event.objects.filter(entry__gt=last_entry, entry__trace_id=trial, awaits_relay=True):
            affected.update(affected_by(Recheck.from_json(event.scope)))
        visible = records_open_to(viewer).filter(pk__in=affected, pk__lte=existing, status__in=OPEN)
        pending = list(visible.order_by("-id").values_list("id", flat=True))
        effects, deadline = [], time.monotonic() + _TIME_BUDGET_SECONDS
        while pending and time.monotonic() < deadline:
            record = load_record(pending.pop())
            if has_unsigned_edits(record) and not sees_unsigned_edits(record, viewer):
                continue
            is_visible = findings_for(record, viewer).exists()
            result = evaluate_changes(gather(record), record.check_state if is_visible else None)
            before = stored_findings(record.pk, result.computed) if is_visible else {}
            found = differences(str(record), before, fresh_findings(result))
            if changes := list(filter(_matters, found)):
                effects.append(Effect(record, list(map(_without_provisional_names, changes))))
    return Impact(effects, len(pending))


def _matters(change: Difference) -> bool:
    """Return whether to show a change. A pass that stays a pass under the same limit is not shown."""
    before, after = change.before, change.after
    if not before or not after or before["standing"] != after["standing"]:
        return True
    if before["outcome"] == after["outcome"] in ("pass", "not_applicable"):
        return before["limit"] != after["limit"] and change.check != "international"
    return figures(before) != figures(after)


def _without_provisional_names(change: Difference) -> Difference:
    def reworded(value: Any) -> Any:
        if isinstance(value, dict):
            return {name: reworded(item) for name, item in value.items()}
        if isinstance(value, list):
            return list(map(reworded, value))
        return _PROVISIONAL_NAME.sub("the new licence", value) if isinstance(value, str) else value

    return replace(change, after=reworded(change.after))
