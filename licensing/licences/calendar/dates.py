"""One calendar of an organisation's dates, for its dashboard, its reminders and its feed."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date, timedelta

from django.db.models import Count, Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from compliance.days import filing_day
from compliance.figures import counted
from licensing.core.purposes import names_of
from licensing.licences.build_out.milestones import Stage, milestones, with_dates_by
from licensing.models import (
    Agreement,
    Application,
    Case,
    DutyRecord,
    Licence,
    Record,
    Status,
    TermStatus,
    Waiver,
)
from licensing.models.records import OPEN, PENDING

RENEWAL_WINDOW = timedelta(days=90)  # §1.949
LONGEST_WARNING = timedelta(days=180)


@dataclass(frozen=True)
class Deadline:
    day: date
    subject: Record | Waiver | Agreement
    what: str
    """Which of its subject's dates it is. Blank for the one that ends it."""
    title: str
    warning: str
    """The start of the reminder's sentence, which the date completes."""
    reminders: tuple[int, ...]
    """How many days before the date each reminder is sent."""
    url: str

    @property
    def name(self) -> str:
        """A key for the deadline that stays the same when its date moves."""
        return " ".join(filter(None, (self.subject.kind, str(self.subject.pk), self.what)))


def renewing_purposes() -> list[str]:
    return names_of(lambda purpose: purpose.extends_term)


def unrenewed() -> QuerySet[Licence]:
    """Return the active licences with no renewal pending. A timely one keeps a licence in force (§1.949)."""
    renewals = Application.objects.filter(
        base_licence=OuterRef("pk"), purpose__in=renewing_purposes(), status__in=PENDING
    )
    return Licence.objects.filter(~Exists(renewals), status=Status.ACTIVE)


def deadlines(
    organisations: Collection[int] | None = None, within: timedelta | None = None
) -> list[Deadline]:
    """Return these organisations' deadlines, or everyone's. A past one is listed while it still matters."""
    horizon = timezone.localdate() + within if within else date(9000, 1, 1)

    def of(*fields: str) -> Q:
        lookups = ((f"{name}__in", organisations) for name in fields)
        return Q() if organisations is None else Q(*lookups, _connector=Q.OR)

    candidates = [
        *_returns(Application.objects.filter(of("organisation", "filed_for"), status=Status.RETURNED)),
        *_renewals(unrenewed().filter(of("organisation"), expires_on__lte=horizon + RENEWAL_WINDOW)),
        *_build_out(Licence.objects.filter(of("organisation"), status=Status.ACTIVE), horizon),
        *_endings(Waiver.objects.filter(of("record__organisation"), record__status__in=OPEN), horizon),
        *_endings(Agreement.objects.filter(of("proposer", "counterparty")), horizon),
        *_cases(Case.objects.filter(of("licence__organisation"), closed_at=None, due_on__lte=horizon)),
        *_notice_periods(DutyRecord.objects.filter(of("record__organisation"))),
    ]
    due = (deadline for deadline in candidates if deadline.day <= horizon)
    return sorted(due, key=lambda deadline: (deadline.day, deadline.name))


def _returns(applications: QuerySet[Application]) -> Iterator[Deadline]:
    for application in applications:
        assert application.respond_by
        warning = f"{application} will be dismissed unless it is resubmitted by"
        day, url = filing_day(application.respond_by), application.get_absolute_url()
        yield Deadline(day, application, "", f"Resubmit {application}", warning, (14, 3), url)


def _cases(cases: QuerySet[Case]) -> Iterator[Deadline]:
    for case in cases.select_related("licence"):
        licence, what = case.licence, f"the case on {case.licence}, about {case.subject}"
        warning, url = f"{what}, is to be settled by", licence.get_absolute_url()
        yield Deadline(case.due_on, licence, str(case), f"Settle {what}", warning, (7,), url)


def _renewals(licences: QuerySet[Licence]) -> Iterator[Deadline]:
    for licence in licences:
        url, opens = licence.get_absolute_url(), licence.expires_on - RENEWAL_WINDOW
        if opens >= timezone.localdate():
            yield Deadline(opens, licence, "opens", f"Renewal of {licence} opens", "", (), url)
        warning = f"{licence} expires unless a renewal is filed by"
        closes = filing_day(licence.expires_on)
        yield Deadline(closes, licence, "", f"Renew {licence}", warning, (90, 30, 7), url)


def _build_out(licences: QuerySet[Licence], horizon: date) -> Iterator[Deadline]:
    today = timezone.localdate()
    for licence in licences.filter(with_dates_by(horizon)).prefetch_related("build_out_filings"):
        url = f"{licence.get_absolute_url()}build-out/"
        for milestone in milestones(licence):
            if milestone.stage not in (Stage.OPEN, Stage.MISSED):
                continue
            name = milestone.name
            if milestone.due_on >= today:
                warning = f"{licence} must meet its {name} build-out benchmark by"
                title = f"Meet the {name} benchmark of {licence}"
                yield Deadline(milestone.due_on, licence, name, title, warning, (180, 90, 30, 7), url)
            warning = f"the {name} build-out notification of {licence} is due by"
            title = f"File the {name} notification of {licence}"
            yield Deadline(milestone.notify_by, licence, f"{name} notification", title, warning, (14, 3), url)


def _endings(terms: QuerySet[Waiver] | QuerySet[Agreement], horizon: date) -> Iterator[Deadline]:
    """Yield the last days of waivers or agreements. These are not filing dates, so they never move."""
    for term in terms.filter(status__in=(TermStatus.IN_FORCE, TermStatus.SCHEDULED), ends_on__lte=horizon):
        assert term.ends_on
        url = (term.record if isinstance(term, Waiver) else term).get_absolute_url()
        reminders = (30,) if term.status == TermStatus.IN_FORCE else ()
        yield Deadline(term.ends_on, term, "", f"Last day of {term}", f"{term} ends on", reminders, url)


def _notice_periods(done: QuerySet[DutyRecord]) -> Iterator[Deadline]:
    running = done.filter(notice_ends_on__gte=timezone.localdate())
    for record_id, day, count in running.values_list("record", "notice_ends_on").annotate(
        Count("station_id", distinct=True)
    ):
        assert day
        if (record := _successor_of(Record.objects.get(pk=record_id).specific)).is_open:
            period = f"the notice period for {counted(count, 'station')} of {record}"
            what, url = f"notice {record_id} {day}", f"/records/{record.pk}/duties/"
            yield Deadline(day, record, what, f"Last day of {period}", f"{period} ends on", (0,), url)


def _successor_of(record: Application | Licence) -> Record:
    if isinstance(record, Application) and record.filed_as:
        return _successor_of(record.filed_as.application)
    return getattr(record, "granted_licence", None) or record
