"""Finds whose own doing an event is. They get no e-mail about it."""

from collections.abc import Sequence
from datetime import timedelta

from licensing.core.actions import Action
from licensing.models import Application, AuditEntry

JUST_LISTED = timedelta(days=1)
_ARRIVALS = {action.verb for action in (Action.FETCH_TERRAIN, Action.LOAD_TERRAIN, Action.LOAD_MARKETS)}
_LISTINGS = [
    action.verb for action in (Action.DRAFT_APPLICATION, Action.EDIT, Action.AMEND, Action.CHANGE_SITES)
]
_ENTRIES_SEARCHED = 2_000
"""On each side of an entry. The log has no index of traces, and a request's entries lie close together."""


def authors_of(entry: AuditEntry, causes: Sequence[int]) -> set[int]:
    """Return the ids of the users who brought the entry about. Changed findings need all their causes."""
    if entry.verb != Action.REPORT_FINDINGS.verb:
        return _actors(entry)
    authors: set[int] | None = None
    for cause in AuditEntry.objects.filter(pk__in=causes).defer("details"):
        own = _actors(cause) | (_who_just_listed(entry) if cause.verb in _ARRIVALS else set())
        authors = own if authors is None else authors & own
        if not authors:
            break
    return authors or set()


def _actors(entry: AuditEntry) -> set[int]:
    """Return the entry's actor or, for a step of the system's, the one user whose request set it off."""
    if entry.actor_id:
        return {entry.actor_id}
    near = AuditEntry.objects.filter(pk__range=(entry.pk - _ENTRIES_SEARCHED, entry.pk + _ENTRIES_SEARCHED))
    actors = set(near.filter(trace_id=entry.trace_id).exclude(actor=None).values_list("actor", flat=True))
    # A client may choose its trace id, so one that two users share proves nothing.
    return actors if len(actors) == 1 else set()


def _who_just_listed(report: AuditEntry) -> set[int]:
    """Return who lately listed the record's sites, in it or in the application that became it."""
    granted = Application.objects.filter(granted_licence=report.record_id).values_list("pk", flat=True)
    records = [report.record_id, *granted]
    listings = AuditEntry.objects.filter(
        record__in=records, verb__in=_LISTINGS, at__gt=report.at - JUST_LISTED
    )
    return set(listings.exclude(actor=None).values_list("actor", flat=True))
