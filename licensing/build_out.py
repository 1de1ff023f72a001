"""Where a licence stands with its build-out (§24.103)."""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from functools import lru_cache

from dateutil.relativedelta import relativedelta
from django.utils import timezone

from compliance import Coverage, Filing, coverage_of
from compliance.coverage.law import NOTIFY_WITHIN_DAYS
from compliance.days import days_after
from licensing.models import BuildOutFiling, Licence, Organisation, ReferenceVersion, Showing
from licensing.models.sites import benchmark_name
from licensing.reference_data import population_in, reference_from
from licensing.showings import stations_of

Purpose, FilingStatus = BuildOutFiling.Purpose, BuildOutFiling.Status
YEARS = (5, 10)


class Stage(StrEnum):
    OPEN = "open"
    PENDING = "pending"
    """An examiner has a notification, or a request for more time."""
    MET = "met"
    ELECTED = "elected"
    MISSED = "missed"
    UNWATCHED = "unwatched"
    """Its date had passed before this registry kept it."""


@dataclass(frozen=True)
class Milestone:
    years: int
    due_on: date
    notify_by: date
    stage: Stage

    @property
    def name(self) -> str:
        return benchmark_name(self.years)

    @property
    def is_settled(self) -> bool:
        return self.stage in (Stage.MET, Stage.ELECTED)


def milestones(licence: Licence) -> list[Milestone]:
    filings = list(licence.build_out_filings.all())
    accepted = [one for one in filings if one.status == FilingStatus.ACCEPTED]
    found = []
    for years in YEARS:
        extensions = [one.until for one in accepted if one.years == years and one.until]
        due_on = max([licence.first_granted_on + relativedelta(years=years), *extensions])
        notify_by = days_after(due_on, NOTIFY_WITHIN_DAYS)
        waiting = [one for one in filings if one.status == FilingStatus.SUBMITTED]
        stages = {
            Stage.MET: any(one.purpose == Purpose.NOTIFICATION and one.years >= years for one in accepted),
            Stage.ELECTED: any(one.purpose == Purpose.ELECTION and one.years == years for one in accepted),
            Stage.PENDING: any(
                one.years == years
                or (
                    one.purpose == Purpose.NOTIFICATION
                    and one.years > years
                    and timezone.localdate(one.created_at) <= notify_by
                )
                for one in waiting
            ),
            Stage.UNWATCHED: due_on < licence.watched_since,
            Stage.MISSED: timezone.localdate() > notify_by,
        }
        found.append(
            Milestone(years, due_on, notify_by, next((one for one in stages if stages[one]), Stage.OPEN))
        )
    return found


def coverage_in(holder: Organisation, showing: Showing, version: ReferenceVersion | None = None) -> Coverage:
    return _coverage(holder.name, showing, (version or ReferenceVersion.current()).pk)


@lru_cache(maxsize=16)
def _coverage(licensee: str, showing: Showing, version_id: int | None) -> Coverage:
    """Neither a showing nor a version of the reference data ever changes."""
    version = ReferenceVersion.objects.get(pk=version_id) if version_id else ReferenceVersion()
    filing = Filing(licensee, showing.area, frozenset(showing.channels), stations_of(showing))
    return coverage_of(filing, reference_from(version), population_in(version))


def showing_for(licence: Licence, milestone: Milestone) -> Showing:
    """A site that went into service after the date does not count for it."""
    by_then = licence.versions.filter(effective_on__lte=milestone.due_on).select_related("showing").last()
    return by_then.showing if by_then and milestone.due_on < timezone.localdate() else licence.showing


def coverage_as_filed(filing: BuildOutFiling) -> Coverage:
    return _coverage(filing.coverage["licensee"], filing.showing, filing.reference_id)
