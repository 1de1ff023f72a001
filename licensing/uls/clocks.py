"""Sets a licence's build-out dates from ULS, and keeps its build-out case true to them."""

from datetime import date, timedelta

from licensing.checking.cases import close_open_case
from licensing.core.actions import Action
from licensing.core.journal import record_change
from licensing.licences.build_out.filings import key_of_miss
from licensing.licences.build_out.milestones import Stage, is_overdue, milestones
from licensing.models import Case, Event, Licence
from licensing.uls.history import History

_LONGEST_DELAY_IN_LOGGING = timedelta(days=31)


def set_build_out_dates(licence: Licence, history: History, granted_on: date | None) -> None:
    """Set the first grant and deadlines. The grant only moves earlier, so no renewal or sale restarts it."""
    grants = licence.first_granted_on, history.earliest_grant_on, granted_on
    licence.first_granted_on = min(filter(None, grants))
    licence.uls_deadlines = history.deadlines
    # An issue that was logged long after another grant is of a later record of the licence.
    licence.is_first_grant_known = (
        history.issued_on is not None
        and history.issued_on - licence.first_granted_on <= _LONGEST_DELAY_IN_LOGGING
    )


def keys_of_misses(licence: Licence) -> list[str]:
    """Return, for each benchmark, the key under which the calendar opens its case once."""
    return [key_of_miss(licence, milestone) for milestone in milestones(licence)]


def settle_build_out_case(licence: Licence, former_keys: list[str], *, is_whole: bool) -> bool:
    """Close a build-out case that the licence's dates no longer support, and return whether it was closed.

    `former_keys` are from before the import. Only an archive that `is_whole` can show that ULS gives no date.
    """
    both = milestones(licence)
    if case := licence.cases.filter(kind=Case.Kind.BUILD_OUT, closed_at=None).first():
        if any(is_overdue(licence, milestone) or not (milestone.is_dated or is_whole) for milestone in both):
            return False
        # No examiner has decided this miss, so it may open a case again if a later archive bears it out.
        Event.objects.filter(once__in=former_keys, entry__at__gte=case.opened_at).update(once="")
        reason = "By what ULS gives, it has missed no build-out date that this registry watches."
        return close_open_case(licence, None, reason, Case.Kind.BUILD_OUT)
    for milestone, former_key in zip(both, former_keys, strict=True):
        key = key_of_miss(licence, milestone)
        if milestone.stage is Stage.MISSED and _is_used(former_key) and not _is_used(key):
            summary = f"ULS moved the {milestone.name} date of {licence}, whose case for it stays closed"
            record_change(Action.IMPORT, licence, None, summary, once=key)
    return False


def _is_used(key: str) -> bool:
    return Event.objects.filter(once=key).exclude(once="").exists()
