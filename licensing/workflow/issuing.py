"""What a grant does to licences: a new one, or a new version, with its channels, terms and equipment."""

from datetime import date
from string import ascii_uppercase
from typing import Any

from dateutil.relativedelta import relativedelta
from django.db import IntegrityError, connection, transaction
from django.utils import timezone

from compliance.figures import listed
from licensing.access import Actor
from licensing.checking.evaluate import evaluate
from licensing.checking.inputs import gather
from licensing.checking.store import figures, lock_state, store_run
from licensing.errors import Conflict
from licensing.models import (
    Application,
    AssignedChannel,
    Condition,
    Finding,
    Licence,
    LicenceVersion,
    Record,
    Status,
    TermStatus,
    User,
    Waiver,
)
from licensing.models.terms import SETTLED
from licensing.transitions import Action
from licensing.workflow.cases import follow_findings
from licensing.workflow.decisions import dismiss
from licensing.workflow.drafting import Purpose, discard
from licensing.workflow.equipment import copy_equipment
from licensing.workflow.records import lock_application, open_relatives, publish

TERM = relativedelta(years=10)  # §24.15
_DONE = {
    Purpose.MODIFICATION: "modified",
    Purpose.RENEWAL: "renewed",
    Purpose.ASSIGNMENT: "assigned",
    Purpose.PARTITION: "partitioned",
    Purpose.DISAGGREGATION: "disaggregated",
}


def issue(application: Application, actor: User, *, is_preview: bool) -> list[Licence]:
    """The licence that the application asked for, then any that it leaves behind."""
    base, purpose = application.base_licence, Purpose(application.purpose)
    if application.holder != application.organisation:
        copy_equipment(application.showing.equipment_names, application.organisation, application.holder)
    if base is None:
        return [_new_licence(application, timezone.localdate() + TERM, actor, is_preview)]

    if purpose is Purpose.RENEWAL:
        base.expires_on += TERM
    elif application.remainder:
        base.showing = application.remainder
    else:
        base.organisation, base.holder, base.showing = (
            application.holder,
            application.holder,
            application.showing,
        )
    _copy_terms(application, base)
    save_version(Action.REISSUE, base, actor, _DONE[purpose], application=application)
    licences = [base]
    if application.remainder:
        licences.insert(0, _new_licence(application, base.expires_on, actor, is_preview))
        _copy_terms(base, licences[0])
    settle_applications(base, besides=application)
    return licences


def _new_licence(application: Application, expires_on: date, actor: User, is_preview: bool) -> Licence:
    licence = Licence(
        status=Status.ACTIVE,
        organisation=application.holder,
        holder=application.holder,
        showing=application.showing,
        # A rollback does not give a call sign back, so a preview takes none.
        call_sign=f"NEW{application.pk % 10**7}" if is_preview else _next_call_sign(),
        granted_on=timezone.localdate(),
        expires_on=expires_on,
    )
    save_version(Action.ISSUE, licence, actor, "granted", application=application)
    if application.base_licence is None:
        _copy_terms(application, licence)
    return licence


def _next_call_sign() -> str:
    while True:
        with connection.cursor() as cursor:
            cursor.execute("SELECT nextval('licensing_call_sign')")
            block, serial = divmod(cursor.fetchone()[0] - 1, 999)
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
    places = [(int(code), int(code) + 1) for code in showing.counties] or [AssignedChannel.EVERY_COUNTY]
    try:
        with transaction.atomic():
            AssignedChannel.objects.bulk_create(
                AssignedChannel(licence=licence, channel=channel, market=showing.market, counties=place)
                for channel in showing.channels
                for place in places
            )
    except IntegrityError:
        raise Conflict(
            f"Channel {listed(showing.channels, 'or')} is already licensed in {showing.area}."
        ) from None


def _copy_terms(source: Record, licence: Licence) -> None:
    """Waivers, undecided requests for them, and conditions go with the stations."""
    for waiver in Waiver.objects.filter(record=source, status__in=(*SETTLED, TermStatus.REQUESTED)):
        waiver.origin, waiver.pk, waiver.record = waiver.origin or waiver.pk, None, licence
        waiver.save(force_insert=True)
    for condition in Condition.objects.filter(record=source, status__in=SETTLED):
        condition.pk, condition.record = None, licence
        condition.save(force_insert=True)


def settle_applications(licence: Licence, besides: Application | None = None) -> None:
    """After a change to a licence: its renewal follows it, and applications that can no longer be
    granted end.
    """
    for relative in open_relatives(licence):
        other = lock_application(relative.pk, None)
        if other == besides or not other.is_open:
            continue
        is_active = licence.status == Status.ACTIVE
        if is_active and other.purpose == Purpose.RENEWAL and other.status != Status.DRAFT:
            other.organisation, other.holder = licence.holder, licence.holder
            other.showing = other.base_showing = licence.showing
            publish(Action.FOLLOW_LICENCE, other, None, f"{{record}} now renews {licence} as changed")
        elif is_active and (other.base_showing_id, other.organisation_id) == (
            licence.showing_id,
            licence.holder_id,
        ):
            # The grant may have brought the licence waivers or conditions.
            publish(Action.FOLLOW_LICENCE, other, None, f"{{record}} follows the new version of {licence}")
        elif other.status == Status.DRAFT:
            discard(other.pk, actor=None, reason=f"It was drafted before the latest change to {licence}.")
        else:
            dismiss(
                other.pk, actor=None, reason=f"It cannot be granted, because {licence} is {licence.status}."
            )


def carry_decisions(application: Application, licence: Licence) -> None:
    """Check the licence at once, and keep each acceptance whose figures are the same on it."""
    result = evaluate(gather(licence))
    cause = licence.audit.order_by("id").values_list("id", flat=True).last()
    changes = store_run(lock_state(licence.pk), result, causes=[cause] if cause else [])
    follow_findings(licence, changes, result)
    decided = {
        (f.check_name, f.station): f
        for f in application.findings.filter(applies=True, decision__isnull=False)
    }
    carried: dict[int | None, list[int]] = {}
    for finding in licence.findings.filter(applies=True, outcome="review"):
        twin = decided.get((finding.check_name, finding.station))
        if twin and figures(twin.as_dict()) == figures(finding.as_dict()):
            carried.setdefault(twin.decision_id, []).append(finding.pk)
    for decision_id, ids in carried.items():
        Finding.objects.filter(pk__in=ids).update(decision=decision_id)
