"""Sets a power limit on the stations whose reviews of power an examiner accepts."""

from collections.abc import Collection
from dataclasses import replace

from compliance import Check, Grounds
from compliance.files.problems import unusable
from compliance.judging.findings import parts_of
from compliance.rules.power import ERP
from licensing.core.values import within
from licensing.models import Condition, Record, User
from licensing.terms.waivers import POWER_LIMITS, impose_condition


def set_limit(
    record: Record, finding_ids: Collection[int], grounds: Grounds, limit_w: float, reason: str, actor: User
) -> Grounds:
    """Impose the limit as a condition, and return the acceptance's grounds under it.

    Where the rule gave no limit, this one takes its place, so the acceptance reaches up to it.
    """
    limit_w = within("power_limit_w", limit_w, *POWER_LIMITS)
    rows = list(record.findings.filter(pk__in=finding_ids, check_name=Check.POWER).order_by("id"))
    if not rows:
        message = "A limit is for a review of power. Choose one, or leave the limit empty."
        raise unusable(None, message, field="power_limit_w")
    impose_condition(
        record.pk,
        requirement=Condition.Kind.POWER_LIMIT,
        value=limit_w,
        stations=[row.station_id for row in rows],
        reason=reason,
        actor=actor,
    )
    # Only an emission in a channel has a limit to lack. A doubt stays accepted as it was seen.
    unlimited = {
        (Check.POWER, row.station_id, part["measured"])
        for row in rows
        for part in parts_of(row.as_dict())
        if part["limit"] is None and "channel" in part["details"] and part["measured"] < limit_w
    }
    seen = (
        replace(entry, facts={**entry.facts, ERP.name: limit_w})
        if (entry.check, entry.station, entry.facts.get(ERP.name)) in unlimited
        and not entry.facts.get("doubt")
        else entry
        for entry in grounds.seen
    )
    return replace(grounds, seen=tuple(seen))
