"""What a grant does to licences: a new one, or a new version, with its channels, terms and equipment."""

from datetime import date
from string import ascii_uppercase
from typing import Any

from dateutil.relativedelta import relativedelta
from django.db import IntegrityError, transaction
from django.utils import timezone

from compliance import RULES
from compliance.figures import listed
from licensing.applications.decisions import dismiss
from licensing.applications.drafting import discard
from licensing.core import database
from licensing.core.access import Actor
from licensing.core.actions import Action
from licensing.core.database import next_numbers
from licensing.core.errors import Conflict
from licensing.core.journal import Audience
from licensing.core.purposes import Grant, names_of, purpose_of
from licensing.equipment.uses import examined_equipment, give_equipment
from licensing.licences.build_out.filings import open_case_for_miss
from licensing.licences.build_out.milestones import YEARS, Stage, milestones
from licensing.licences.site_history import examined_history, pass_history
from licensing.models import (
    Application,
    AssignedChannel,
    BuildOutFiling,
    Condition,
    Licence,
    LicenceVersion,
    Organisation,
    Record,
    RecordDecision,
    Revision,
    Status,
    TermStatus,
    User,
    Waiver,
)
from licensing.models.records import PENDING, PROVISIONAL
from licensing.models.terms import SETTLED
from licensing.records.publishing import lock_application, open_relatives, publish
from licensing.stations.showings import stations_of
from licensing.terms.agreements import pass_agreements

TERM = relativedelta(years=10)  # §24.15


def issue(application: Application, actor: User, *, is_preview: bool) -> list[Licence]:
    """Carry out a grant. Return the licence that was asked for, and then any that it was split from."""
    base = application.base_licence
    examined, history = examined_equipment(application), examined_history(application)
    licences = purpose_of(application).issue(Grant(application, actor, is_preview))
    for licence in licences:
        _carry_decisions(application, licence)
    for licence in licences:
        give_equipment(licence, examined)
        pass_history(licence, history, None if licence == base else base)
    if base:
        settle_applications(base, besides=application)
        if licences[0] != base:
            _split_renewal(base, licences[0])
    return licences


def reissue(grant: Grant, done: str) -> Licence:
    """Save the grant's licence, as the caller has changed it, as a new version."""
    save_version(Action.REISSUE, grant.licence, grant.examiner, done, application=grant.application)
    return grant.licence


def issue_split(grant: Grant, done: str) -> list[Licence]:
    """Leave the licence its remainder, and issue the part that is given away with the same terms."""
    whole, remainder = grant.licence, grant.application.remainder
    assert remainder
    whole.showing = remainder
    reissue(grant, done)
    part = issue_new(grant, whole.expires_on)
    _carry_decisions(whole, part)
    _carry_build_out_dates(whole, part)
    pass_agreements(whole, part)
    for years in YEARS:
        open_case_for_miss(part.pk, years)
    return [part, whole]


def hand_to(holder: Organisation, record: Record) -> None:
    if record.organisation_id != holder.pk:
        record.organisation, record.holder, record.held_since = holder, holder, timezone.now()
        if isinstance(record, Licence):
            record.title = ""


def issue_new(grant: Grant, expires_on: date) -> Licence:
    application, base = grant.application, grant.application.base_licence
    licence = Licence(
        status=Status.ACTIVE,
        organisation=application.holder,
        holder=application.holder,
        showing=application.showing,
        title=application.title if application.holder_id == application.organisation_id else "",
        # A rollback does not give a call sign back, so a preview takes none.
        call_sign=f"{PROVISIONAL}{application.pk % 10**7}" if grant.is_preview else _next_call_sign(),
        granted_on=timezone.localdate(),
        watched_since=watched_since_for_part(base) if base else timezone.localdate(),
        expires_on=expires_on,
        **{name: getattr(base or Licence(), name) for name in Licence.SHARED_WITH_PARTS},
    )
    save_version(Action.ISSUE, licence, grant.examiner, "granted", application=application)
    return licence


def watched_since_for_part(whole: Licence) -> date:
    """Return a new part's `watched_since`. It must meet each date that the whole has not, even past ones."""
    unmet = (due for due in milestones(whole) if not due.is_settled and due.stage is not Stage.UNWATCHED)
    return min([timezone.localdate(), *(milestone.due_on for milestone in unmet)])


def _next_call_sign() -> str:
    while True:
        block, serial = divmod(next_numbers("licensing_call_sign")[0] - 1, 999)
        call_sign = f"WZ{ascii_uppercase[block // 26 % 26]}{ascii_uppercase[block % 26]}{serial + 1:03}"
        if not Licence.objects.filter(call_sign=call_sign).exists():  # an imported licence may have it
            return call_sign


def save_version(
    action: Action,
    licence: Licence,
    actor: Actor,
    done: str,
    *,
    application: Application | None = None,
    effective_on: date | None = None,
    **entry: Any,
) -> None:
    """Publish the licence as it now stands. The caller holds the locks of its old and new channels."""
    publish(action, licence, actor, f"{{record}} was {done}", **entry)
    add_version(licence, done, effective_on or timezone.localdate(), application)
    licence.assignments.all().delete()
    if licence.status == Status.ACTIVE:
        _assign_channels(licence)


def add_version(
    licence: Licence, change: str, effective_on: date, application: Application | None = None, **other: Any
) -> None:
    state = {name: getattr(licence, name) for name in ("status", "holder", "showing", "expires_on")} | other
    number = licence.versions.count() + 1
    LicenceVersion.objects.create(
        licence=licence,
        number=number,
        change=change,
        effective_on=effective_on,
        application=application,
        **state,
    )


def _assign_channels(licence: Licence) -> None:
    showing = licence.showing
    taken = Conflict(f"Channel {listed(showing.channels, 'or')} is already licensed in {showing.area}.")
    if database.is_preview():  # it only looks, since the constraints would make a rival wait for its rows
        if AssignedChannel.overlapping(showing).exists():
            raise taken
        return
    try:
        with transaction.atomic():
            AssignedChannel.objects.bulk_create(AssignedChannel.rows_for(licence))
    except IntegrityError:
        raise taken from None


def _carry_decisions(source: Record, target: Record) -> None:
    """Copy acceptances, waivers, undecided requests for them, and conditions to the stations' new record."""
    RecordDecision.objects.bulk_create(
        (
            RecordDecision(record=target, decision_id=decision, grounds_id=grounds)
            for decision, grounds in source.decisions.exclude(grounds=None).values_list("decision", "grounds")
        ),
        ignore_conflicts=True,
    )
    for waiver in Waiver.objects.filter(record=source, status__in=(*SETTLED, TermStatus.REQUESTED)):
        # A waiver about equipment serves stations that it was not asked for.
        is_general = waiver.is_blanket or RULES[waiver.check_name].about
        if is_general or any(map(stations_of(target.showing).find, waiver.station_ids)):
            waiver.origin, waiver.pk, waiver.record = waiver.origin or waiver.pk, None, target
            waiver.save(force_insert=True)
    for condition in Condition.objects.filter(record=source, status__in=SETTLED):
        condition.pk, condition.record = None, target
        condition.save(force_insert=True)


def _carry_build_out_dates(whole: Licence, part: Licence) -> None:
    """Copy accepted elections and extensions to the part, which has its own benchmarks by the same dates."""
    kept = (BuildOutFiling.Purpose.ELECTION, BuildOutFiling.Purpose.EXTENSION)
    for filing in whole.build_out_filings.filter(purpose__in=kept, status=BuildOutFiling.Status.ACCEPTED):
        filing.pk, filing.record, filing.statement = None, part, ""
        filing.save(force_insert=True)


def _split_renewal(licence: Licence, part: Licence) -> None:
    """Copy a pending renewal to the new part. The new holder gets its own record, as private as any."""
    purposes = names_of(lambda purpose: purpose.goes_with_licence)
    renewal = licence.applications.filter(purpose__in=purposes, status__in=PENDING).first()
    if renewal is None or renewal.revision is None:
        return
    copy = Application(
        status=Status.SUBMITTED,
        purpose=renewal.purpose,
        organisation=part.holder,
        holder=part.holder,
        filed_for=part.holder,
        showing=part.showing,
        family=part.pk,
        base_licence=part,
        base_showing=part.showing,
        filed_on=renewal.filed_on,
        renews_with=renewal.renews_with or renewal,
    )
    summary = f"{{record}} renews {part}, under the filing of {renewal}"
    audience = Audience(organisations=[part.holder_id], link=part.get_absolute_url())
    publish(Action.FOLLOW_LICENCE, copy, None, summary, tell=audience)
    signature = {
        name: getattr(renewal.revision, name)
        for name in ("signed_by", "signed_at", "certification", "renewal_certifications")
    }
    copy.revision = Revision.objects.create(
        application=copy, number=1, holder=part.holder, showing=part.showing, **signature
    )
    copy.save(update_fields=["revision"])
    _carry_decisions(renewal, copy)


def settle_applications(licence: Licence, besides: Application | None = None) -> None:
    """Make a changed licence's open applications follow it, and end those that can no longer be granted."""
    for relative in open_relatives(licence):
        other = lock_application(relative.pk, None)
        if other == besides or not other.is_open:
            continue
        is_active = licence.status == Status.ACTIVE
        drafted_from = (other.base_showing_id, other.organisation_id)
        if is_active and purpose_of(other).goes_with_licence and other.status != Status.DRAFT:
            if other.organisation_id != licence.holder_id:
                other.title, other.filed_for = "", licence.holder
            hand_to(licence.holder, other)
            other.equipment_uses.all().delete()
            other.showing = other.base_showing = licence.showing
            publish(Action.FOLLOW_LICENCE, other, None, f"{{record}} now renews {licence} as changed")
        elif is_active and drafted_from == (licence.showing_id, licence.holder_id):
            # The grant may have brought the licence waivers or conditions.
            publish(Action.FOLLOW_LICENCE, other, None, f"{{record}} follows the new version of {licence}")
        elif other.status == Status.DRAFT:
            discard(other.pk, actor=None, reason=f"It was drafted before the latest change to {licence}.")
        else:
            reason = f"It cannot be granted, because {licence} is {licence.status}."
            dismiss(other.pk, actor=None, reason=reason)
