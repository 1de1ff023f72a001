"""Puts a conflict between ULS and the registry before an examiner."""

from licensing.core.actions import Action
from licensing.core.journal import Audience, record_change
from licensing.models import Case, Licence, Status

_MOST_IN_A_SUMMARY = 5


def refer_to_examiner(licence: Licence, conflicts: list[str]) -> None:
    """Open a case on an active licence, or add to its open one. Every conflict goes into its history."""
    if not conflicts or licence.status != Status.ACTIVE:
        return
    shown = conflicts[:_MOST_IN_A_SUMMARY]
    if more := len(conflicts) - len(shown):
        shown.append(f"Its history has {more:,} more.")
    case, is_new = Case.objects.get_or_create(
        licence=licence, kind=Case.Kind.IMPORT, closed_at=None, defaults={"summary": " ".join(shown)}
    )
    if not is_new:
        case.summary = " ".join([case.summary, *(text for text in shown if text not in case.summary)])
        case.save(update_fields=["summary"])
    record_change(
        Action.OPEN_CASE,
        licence,
        None,
        f"a case was {'opened' if is_new else 'added to'} on {licence}, which conflicts with ULS",
        reason="\n".join(conflicts),
        tell=Audience.parties_to(licence, examiners=True, lines=[*shown, case.deadline_notice]),
    )
