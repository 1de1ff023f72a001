"""Where a licence stands with its build-out (§24.103)."""

from dataclasses import dataclass
from datetime import date, timedelta
from enum import StrEnum

from dateutil.relativedelta import relativedelta
from django.db.models import Q
from django.utils import timezone

from compliance.coverage.law import NOTIFY_WITHIN_DAYS
from compliance.days import days_after
from licensing.models import BuildOutFiling, Licence, Showing
from licensing.models.sites import benchmark_name

BuildOutPurpose, FilingStatus = BuildOutFiling.Purpose, BuildOutFiling.Status
YEARS = (5, 10)
ULS_CODES = {5: ("31",), 10: ("32", "33", "34")}
"""ULS numbers up to four coverage dates, and §24.103 has two. A later one follows on from the second."""


class Stage(StrEnum):
    OPEN = "open"
    PENDING = "pending"
    """An examiner has a notification, or a request for more time."""
    MET = "met"
    ELECTED = "elected"
    MISSED = "missed"
    UNWATCHED = "unwatched"
    """The deadline is not known, or had passed before this registry began to watch the licence."""


@dataclass(frozen=True)
class Milestone:
    years: int
    due_on: date
    notify_by: date
    stage: Stage
    is_dated: bool = True
    """False if ULS gave neither this date nor the first grant. `due_on` is then only an estimate."""
    is_from_uls: bool = False
    met_in_uls_on: date | None = None

    @property
    def name(self) -> str:
        return benchmark_name(self.years)

    @property
    def is_settled(self) -> bool:
        return self.stage in (Stage.MET, Stage.ELECTED)


@dataclass(frozen=True)
class _UlsDeadline:
    due_on: date
    met_on: date | None


def _uls_deadline(licence: Licence, years: int) -> _UlsDeadline | None:
    """Return the first of ULS's deadlines for a benchmark that is watched and unmet, or else the last."""
    stored = (licence.uls_deadlines[code] for code in ULS_CODES[years] if code in licence.uls_deadlines)
    deadlines = [
        _UlsDeadline(date.fromisoformat(row["due_on"]), row["met_on"] and date.fromisoformat(row["met_on"]))
        for row in stored
    ]
    unmet = (row for row in deadlines if not row.met_on and row.due_on >= licence.watched_since)
    return next(unmet, deadlines[-1] if deadlines else None)


def with_dates_by(day: date) -> Q:
    """Return a filter for licences with a build-out deadline on or before `day`. It may match others too."""
    return Q(first_granted_on__lte=day - timedelta(YEARS[0] * 365)) | ~Q(uls_deadlines={})


def is_overdue(licence: Licence, milestone: Milestone) -> bool:
    """Return whether the milestone was missed, even if a late filing now awaits an examiner."""
    is_watched = milestone.is_dated and milestone.due_on >= licence.watched_since
    return is_watched and not milestone.is_settled and timezone.localdate() > milestone.notify_by


def milestones(licence: Licence) -> list[Milestone]:
    filings = list(licence.build_out_filings.all())
    accepted = [filing for filing in filings if filing.status == FilingStatus.ACCEPTED]
    waiting = [filing for filing in filings if filing.status == FilingStatus.SUBMITTED]
    notifications = [filing for filing in filings if filing.purpose == BuildOutPurpose.NOTIFICATION]
    elections = [filing for filing in filings if filing.purpose == BuildOutPurpose.ELECTION]
    from_uls = {years: deadline for years in YEARS if (deadline := _uls_deadline(licence, years))}
    found = []
    for years in YEARS:
        deadline = from_uls.get(years)
        is_dated = deadline is not None or licence.is_first_grant_known
        met_in_uls_on = next(
            (row.met_on for benchmark, row in from_uls.items() if benchmark >= years and row.met_on), None
        )
        extensions = [filing.until for filing in accepted if filing.years == years and filing.until]
        original = deadline.due_on if deadline else licence.first_granted_on + relativedelta(years=years)
        due_on = max([original, *extensions])
        notify_by = days_after(due_on, NOTIFY_WITHIN_DAYS)
        is_notified = any(filing.years >= years for filing in notifications if filing in accepted)
        # A notification for the later benchmark counts for this one too, if it came in time.
        is_pending = any(filing.years == years for filing in waiting) or any(
            filing.years > years and timezone.localdate(filing.created_at) <= notify_by
            for filing in notifications
            if filing in waiting
        )
        stages = {
            Stage.MET: met_in_uls_on is not None or is_notified,
            Stage.ELECTED: any(filing.years == years for filing in elections if filing in accepted),
            Stage.PENDING: is_pending,
            Stage.UNWATCHED: not is_dated or due_on < licence.watched_since,
            Stage.MISSED: timezone.localdate() > notify_by,
        }
        stage = next((stage for stage, holds in stages.items() if holds), Stage.OPEN)
        is_from_uls = deadline is not None and deadline.due_on == due_on
        found.append(Milestone(years, due_on, notify_by, stage, is_dated, is_from_uls, met_in_uls_on))
    return found


def showing_for(licence: Licence, milestone: Milestone) -> Showing:
    """Return the showing that counts for a milestone. Sites put into service after its deadline do not."""
    by_then = licence.versions.filter(effective_on__lte=milestone.due_on).select_related("showing").last()
    return by_then.showing if by_then and milestone.due_on < timezone.localdate() else licence.showing
