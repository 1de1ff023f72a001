"""Puts right what an earlier version's partitions and disaggregations gave their parts, or left out."""

import re

from licensing.core.actions import Action
from licensing.licences.build_out.milestones import Stage, milestones
from licensing.models import Agreement, AuditEntry, Licence, LicenceVersion, Status, TermStatus
from licensing.models.terms import SETTLED
from licensing.terms.agreements import concerns, end_copy

_PASSED = re.compile(r"Agreement ([0-9]+) between .* came with licence (\w+), from agreement ([0-9]+)\.")


def tie_agreements_to_their_originals() -> None:
    """Link each copy to its original, and end it if that has ended or it does not concern its part."""
    summaries = AuditEntry.objects.filter(verb=Action.PASS_AGREEMENT.verb).order_by("id")
    for passed in filter(None, map(_PASSED.fullmatch, summaries.values_list("summary", flat=True))):
        Agreement.objects.filter(pk=passed[1]).update(origin=passed[3])
        copy, part = Agreement.objects.get(pk=passed[1]), Licence.objects.get(call_sign=passed[2])
        other_side = "counterparty" if copy.proposer_licence_id == part.pk else "proposer"
        if copy.status not in SETTLED:
            continue
        if copy.origin and copy.origin.status == TermStatus.ENDED:
            end_copy(copy, f"was ended with {copy.origin}, from which it came")
        elif not concerns(copy, part.showing, other_side):
            end_copy(copy, f"was ended, because it does not concern {part}")


def watch_missed_dates() -> None:
    """Make each part answer for deadlines that its parent licence missed. The calendar opens the case."""
    splits = LicenceVersion.objects.filter(
        number=1, application__remainder__isnull=False, licence__status=Status.ACTIVE
    )
    for split in splits.order_by("id"):
        assert split.application and split.application.base_licence
        missed = (due for due in milestones(split.application.base_licence) if due.stage is Stage.MISSED)
        since = min([split.licence.watched_since, *(milestone.due_on for milestone in missed)])
        Licence.objects.filter(pk=split.licence_id).update(watched_since=since)
