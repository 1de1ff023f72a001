"""Signing, submitting, amending and withdrawing applications."""

from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Any

from django.db import transaction
from django.utils import timezone

from compliance.days import filing_day
from compliance.files.problems import unusable
from licensing.applications.decisions import dismiss
from licensing.applications.drafting import (
    apply_changes,
    discard,
    discard_amendment_drafts,
    require_current_base,
)
from licensing.core.access import sign_writings
from licensing.core.actions import Action
from licensing.core.errors import Conflict
from licensing.core.journal import Audience, record_change
from licensing.core.purposes import PURPOSES, Changes, Purpose, names_of, purpose_of
from licensing.core.transitions import guard, move, require_role
from licensing.core.values import LONGEST_TEXT, long_date, prose, require_version
from licensing.equipment.uses import sign_for_evidence
from licensing.licences.site_history import note_amended_sites
from licensing.models import Application, Attachment, Licence, Revision, Status, User, Waiver
from licensing.models.records import PENDING
from licensing.records.publishing import lock_application, publish
from licensing.terms.waivers import follow_stations

CERTIFICATION = (
    "I certify that I may sign for the applicant, and that the statements in this application "
    "and its attachments are true, complete and correct to the best of my knowledge."
)
RENEWAL_CERTIFICATIONS = {
    "met_benchmark": "The licensee met its construction benchmark (§24.103).",
    "kept_benchmark": "It has kept to that level of service since.",
    "no_discontinuance": "It did not stop service for 180 days or more (§1.953).",
}


@transaction.atomic
def submit(
    application_id: int,
    *,
    actor: User,
    version: int | None = None,
    certifications: Collection[str] = (),
    statement: str = "",
) -> Application:
    """Sign the certification and file the application. A repeat changes nothing.

    A renewal may add `certifications`, or a `statement` in their place. Its examiner sees which it lacks.
    Filed again with neither, it keeps those that it had.
    """
    application = lock_application(application_id, actor)
    require_role(actor, Action.SUBMIT, application)
    renewal = _given_renewal_fields(application, certifications, statement)
    if application.status == Status.SUBMITTED:
        return application
    if application.filed_as:
        return application.filed_as.application
    if application.status == Status.WITHDRAWN and not application.revision:
        ending = application.audit.filter(verb=Action.DISCARD.verb).order_by("id").last()
        raise Conflict(
            f"Nothing was filed: this draft has been discarded. {ending and ending.reason}".strip()
        )
    guard(actor, Action.SUBMIT, application)
    if version is not None:
        require_version(application, version)
    if application.amends:
        return _file_amendment_draft(application, application.amends, actor, renewal)

    today = timezone.localdate()
    if application.respond_by and today > filing_day(application.respond_by):
        raise Conflict(f"The time to answer ran out on {long_date(application.respond_by)}.")
    _require_fileable(application)
    done = "resubmitted" if application.status == Status.RETURNED else "submitted"
    move(actor, Action.SUBMIT, application)
    application.respond_by = None
    _file_revision(Action.SUBMIT, application, actor, done, renewal)
    return application


@transaction.atomic
def amend(application_id: int, changes: Changes, *, version: int, actor: User) -> Application:
    application = lock_application(application_id, actor)
    guard(actor, Action.AMEND, application)
    require_version(application, version)
    apply_changes(application, changes)
    _file_amendment(application, actor, {})
    return application


@transaction.atomic
def consent(application_id: int, *, actor: User, version: int | None = None) -> Application:
    """Record that the organisation named as the holder agrees to take the licence."""
    application = lock_application(application_id, actor)
    guard(actor, Action.CONSENT, application)
    if application.needs_consent:
        if version is not None:
            require_version(application, version)
        application.consented_by, application.filed_for = actor, application.holder
        audience = Audience.parties_to(application, examiners=True, nearby_licensees=True)
        summary = f"{{record}} received the consent of {application.holder}"
        publish(Action.CONSENT, application, actor, summary, tell=audience)
    return application


@transaction.atomic
def decline(application_id: int, *, actor: User, reason: str = "") -> Application:
    """Record that the organisation named as the holder refuses the licence, and dismiss the application."""
    application = lock_application(application_id, actor)
    guard(actor, Action.DECLINE, application)
    assert application.revision
    summary = f"{application.revision.holder} declined {application}"
    reason = reason and prose("reason", reason)
    record_change(Action.DECLINE, application, actor, summary, reason=reason)
    Application.objects.filter(pk=application.pk).update(
        consented_by=None, filed_for=application.organisation
    )
    explanation = f"{application.revision.holder} declined to take the licence. {reason}"
    return dismiss(application.pk, reason=explanation[:LONGEST_TEXT], actor=None)


@transaction.atomic
def withdraw(application_id: int, *, actor: User) -> Application:
    application = lock_application(application_id, actor)
    if application.status == Status.DRAFT:
        return discard(application_id, actor=actor)
    audience = Audience.parties_to(
        application, users=[application.examiner_id] if application.examiner_id else []
    )
    move(actor, Action.WITHDRAW, application)
    publish(Action.WITHDRAW, application, actor, "{record} was withdrawn", tell=audience)
    discard_amendment_drafts(application, f"It amends {application}, which was withdrawn.")
    return application


def _given_renewal_fields(
    application: Application, certifications: Collection[str], statement: str
) -> dict[str, Any]:
    """Return the signer's certifications and statement as revision fields, or {} if there are none."""
    if (certifications or statement) and not purpose_of(application).extends_term:
        raise unusable(
            None, "Only a renewal takes these.", field="certifications" if certifications else "statement"
        )
    given = {
        "renewal_certifications": [name for name in RENEWAL_CERTIFICATIONS if name in certifications],
        "renewal_statement": statement.strip() and prose("statement", statement),
    }
    return given if any(given.values()) else {}


def _kept_renewal_fields(application: Application) -> dict[str, Any]:
    """Return the last revision's certifications and statement. A seller's statement is not carried on."""
    if (last := application.revision) is None:
        return {}
    return {
        "renewal_certifications": last.renewal_certifications,
        "renewal_statement": last.renewal_statement if last.holder_id == application.holder_id else "",
    }


def _require_fileable(application: Application) -> None:
    require_current_base(application)
    if licence := application.base_licence:
        _require_no_rival(licence, purpose_of(application), application)
        if not application.revision:
            purpose_of(application).require_fileable(licence)


def _require_no_rival(licence: Licence, purpose: Purpose, besides: Application | None = None) -> None:
    # A pending modification must not cost the licensee a timely renewal, so each has its own slot (§1.947).
    same_slot = names_of(lambda other: other.goes_with_licence == purpose.goes_with_licence)
    pending = licence.applications.filter(status__in=PENDING, purpose__in=same_slot)
    if rival := pending.exclude(pk=besides.pk if besides else 0).first():
        raise Conflict(
            f"Only one at a time: {rival}, for the {rival.purpose} of {licence}, is still pending."
        )


def obstacle_to(application: Application) -> str | None:
    """Return why the application cannot be submitted today, or None, so that no one certifies in vain."""
    return None if application.amends_id else _conflict_message(partial(_require_fileable, application))


def obstacle_to_starting(licence: Licence, purpose: str) -> str | None:
    """Return why an application started now could not be submitted today, or None."""
    declared = PURPOSES[purpose]
    untimely = _conflict_message(partial(declared.require_fileable, licence))
    return untimely or _conflict_message(partial(_require_no_rival, licence, declared))


def _conflict_message(require: Callable[[], None]) -> str | None:
    try:
        require()
    except Conflict as error:
        return str(error)
    return None


def _file_amendment_draft(
    copy: Application, parent: Application, actor: User, renewal: Mapping[str, Any]
) -> Application:
    guard(actor, Action.AMEND, parent)
    if (parent.holder_id, parent.showing_id) != (copy.holder_id, copy.showing_id):
        parent.consented_by = None
    parent.title, parent.holder = copy.title, copy.holder
    parent.showing, parent.remainder = copy.showing, copy.remainder
    follow_stations(copy)
    Attachment.objects.filter(record=copy).update(record=parent)
    Waiver.objects.filter(record=copy).update(record=parent)
    discard(copy.pk, actor=None, reason=f"It was filed as an amendment of {parent}.")
    _file_amendment(parent, actor, renewal)
    Application.objects.filter(pk=copy.pk).update(filed_as=parent.revision)
    return parent


def _file_amendment(application: Application, actor: User, renewal: Mapping[str, Any]) -> None:
    note_amended_sites(application)
    _file_revision(Action.AMEND, application, actor, "amended", renewal)
    discard_amendment_drafts(application, f"It was drafted before the latest amendment of {application}.")


def _file_revision(
    action: Action, application: Application, actor: User, done: str, renewal: Mapping[str, Any]
) -> None:
    follow_stations(application)
    last, showing = application.revision, application.showing
    # §1.927, §1.929
    is_major = last is not None and (
        last.holder_id != application.holder_id
        or last.showing.area != showing.area
        or bool(set(showing.channels) - set(last.showing.channels))
    )
    application.revision = Revision.objects.create(
        application=application,
        number=last.number + 1 if last else 1,
        holder=application.holder,
        showing=showing,
        is_major=is_major,
        signed_by=actor,
        certification=CERTIFICATION,
        evidence_removed=sign_for_evidence(application),
        **(renewal or _kept_renewal_fields(application)),
    )
    sign_writings(application)
    application.filed_for = application.organisation if application.needs_consent else application.holder
    if last is None or is_major:
        application.filed_on = timezone.localdate()
    kind = "" if last is None else " with a major change" if is_major else " with a minor change"
    lines = [f"{removal}." for removal in application.revision.evidence_removed]
    if application.needs_consent:
        lines.insert(0, f"It needs the consent of {application.holder}, which may also decline.")
    audience = Audience(
        organisations=sorted({application.organisation_id, application.holder_id}),
        examiners=True,
        nearby_licensees=not application.needs_consent,
        link=application.get_absolute_url(),
        lines=lines,
    )
    details = {"revision": application.revision.number}
    publish(action, application, actor, f"{{record}} was {done}{kind}", details=details, tell=audience)
