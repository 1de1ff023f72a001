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
from licensing.models import Agreement, Application, DutyRecord, Licence, Record, Status, TermStatus, Waiver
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
    """Reads on into the date."""
    reminders: tuple[int, ...]
    """Days ahead."""
    url: str

    @property
    def name(self) -> str:
        """Stays the same when the date moves."""
        return " ".join(filter(None, (self.subject.kind, str(self.subject.pk), self.what)))


def renewing_purposes() -> list[str]:
    return names_of(lambda purpose: purpose.extends_term)


def unrenewed() -> QuerySet[Licence]:
    """A timely renewal keeps a licence in force until it is decided (§1.949)."""
    renewals = Application.objects.filter(
        base_licence=OuterRef("pk"), purpose__in=renewing_purposes(), status__in=PENDING
    )
    return Licence.objects.filter(~Exists(renewals), status=Status.ACTIVE)


def deadlines(
    organisations: Collection[int] | None = None, within: timedelta | None = None
) -> list[Deadline]:
    """Of these organisations, or of all. One that has passed is listed while it still matters."""
    horizon = timezone.localdate() + within if within else date(9000, 1, 1)

    def of(*fields: str) -> Q:
        mine = ((f"{name}__in", organisations) for name in fields)
        return Q() if organisations is None else Q(*mine, _connector=Q.OR)

    found = [
        *_returns(Application.objects.filter(of("organisation", "filed_for"), status=Status.RETURNED)),
        *_renewals(unrenewed().filter(of("organisation"), expires_on__lte=horizon + RENEWAL_WINDOW)),
        *_build_out(Licence.objects.filter(of("organisation"), status=Status.ACTIVE), horizon),
        *_endings(Waiver.objects.filter(of("record__organisation"), record__status__in=OPEN), horizon),
        *_endings(Agreement.objects.filter(of("proposer", "counterparty")), horizon),
        *_notice_periods(DutyRecord.objects.filter(of("record__organisation"))),
    ]
    return sorted((one for one in found if one.day <= horizon), key=lambda one: (one.day, one.name))


def _returns(applications: QuerySet[Application]) -> Iterator[Deadline]:
    for one in applications:
        assert one.respond_by
        warning = f"{one} will be dismissed unless it is resubmitted by"
        yield Deadline(
            filing_day(one.respond_by), one, "", f"Resubmit {one}", warning, (14, 3), one.get_absolute_url()
        )


def _renewals(licences: QuerySet[Licence]) -> Iterator[Deadline]:
    for one in licences:
        url, opens = one.get_absolute_url(), one.expires_on - RENEWAL_WINDOW
        if opens >= timezone.localdate():
            yield Deadline(opens, one, "opens", f"Renewal of {one} opens", "", (), url)
        warning = f"{one} expires unless a renewal is filed by"
        yield Deadline(filing_day(one.expires_on), one, "", f"Renew {one}", warning, (90, 30, 7), url)


def _build_out(licences: QuerySet[Licence], horizon: date) -> Iterator[Deadline]:
    today = timezone.localdate()
    for one in licences.filter(with_dates_by(horizon)).prefetch_related("build_out_filings"):
        url = f"{one.get_absolute_url()}build-out/"
        for milestone in milestones(one):
            if milestone.stage not in (Stage.OPEN, Stage.MISSED):
                continue
            name = milestone.name
            if milestone.due_on >= today:
                warning = f"{one} must meet its {name} build-out benchmark by"
                yield Deadline(
                    milestone.due_on,
                    one,
                    name,
                    f"Meet the {name} benchmark of {one}",
                    warning,
                    (180, 90, 30, 7),
                    url,
                )
            warning = f"the {name} build-out notification of {one} is due by"
            title = f"File the {name} notification of {one}"
            yield Deadline(milestone.notify_by, one, f"{name} notification", title, warning, (14, 3), url)


def _endings(terms: QuerySet[Waiver] | QuerySet[Agreement], horizon: date) -> Iterator[Deadline]:
    """These are no filing dates, so they do not move."""
    for one in terms.filter(status__in=(TermStatus.IN_FORCE, TermStatus.SCHEDULED), ends_on__lte=horizon):
        assert one.ends_on
        url = (one.record if isinstance(one, Waiver) else one).get_absolute_url()
        reminders = (30,) if one.status == TermStatus.IN_FORCE else ()
        yield Deadline(one.ends_on, one, "", f"Last day of {one}", f"{one} ends on", reminders, url)


def _notice_periods(done: QuerySet[DutyRecord]) -> Iterator[Deadline]:
    running = done.filter(notice_ends_on__gte=timezone.localdate())
    for record_id, day, count in running.values_list("record", "notice_ends_on").annotate(
        Count("station_id", distinct=True)
    ):
        assert day
        if (record := _as_it_is_now(Record.objects.get(pk=record_id).specific)).is_open:
            whose = f"the notice period for {counted(count, 'station')} of {record}"
            url = f"/records/{record.pk}/duties/"
            yield Deadline(
                day,
                record,
                f"notice {record_id} {day}",
                f"Last day of {whose}",
                f"{whose} ends on",
                (0,),
                url,
            )


def _as_it_is_now(record: Application | Licence) -> Record:
    if isinstance(record, Application) and record.filed_as:
        return _as_it_is_now(record.filed_as.application)
    return getattr(record, "granted_licence", None) or record
