"""Making, withdrawing, confirming and refusing a claim.

A claimed draft stays a draft, so no neighbour and no register sees it. It cannot be edited or filed.
"""

from collections.abc import Sequence
from datetime import date

from django.db import transaction
from django.db.models import QuerySet

from compliance.files.problems import unusable
from licensing.applications.drafting import apply_changes, discard
from licensing.claims.particulars import imported_licence, last_day, read_call_sign, require_room
from licensing.claims.recording import record_new, record_on_imported
from licensing.core.access import is_own
from licensing.core.actions import Action
from licensing.core.database import LockSpace, lock_until_commit
from licensing.core.errors import Conflict, Forbidden, NotFound
from licensing.core.journal import Audience, record_change
from licensing.core.purposes import Start, purpose_of
from licensing.core.transitions import guard, require_role
from licensing.core.values import prose, require_version
from licensing.models import Application, Attachment, Claim, Licence, ReferenceVersion, User
from licensing.operations.demo import end_demo_licence
from licensing.records.publishing import lock_application, lock_channels, lock_licence, publish
from licensing.uls.claimed import ended_claim, free_call_sign

_FACTS = ("call_sign", "granted_on", "expires_on", "showing")
_BY_POLICY = "The installation is the licensee's own."


def obstacle_to_claiming(application: Application) -> str | None:
    """Return why this draft cannot be claimed as a licence held already, or None."""
    if purpose_of(application).starts_from is not Start.NOTHING or application.amends_id:
        return "Only a draft for a new licence can be claimed as one that you hold already."
    if application.holder_id != application.organisation_id:
        return (
            f"This draft names {application.holder} as the licensee. Only the licensee can claim a licence."
        )
    return None


@transaction.atomic
def claim(
    application_id: int,
    *,
    version: int,
    call_sign: str,
    granted_on: date,
    expires_on: date | None = None,
    counties: str | Sequence[str] | None = None,
    actor: User,
) -> Application:
    """Claim the draft as a licence held already. Its `granted_licence` is set if the policy confirms it."""
    lock_until_commit(LockSpace.IMPORT)
    draft = lock_application(application_id, actor)
    require_role(actor, Action.CLAIM, draft)
    call_sign, expires_on = read_call_sign(call_sign), last_day(granted_on, expires_on)
    made = draft.claim
    is_repeat = made is not None and (made.call_sign, made.granted_on, made.expires_on) == (
        call_sign,
        granted_on,
        expires_on,
    )
    if not (made and is_repeat and (counties is None or version == made.version - 1)):
        guard(actor, Action.CLAIM, draft)
        require_version(draft, version)
        made = _add_claim(draft, call_sign, granted_on, expires_on, counties, actor)
    if draft.has_pending_claim and is_confirmed_at_once(call_sign, actor):
        _confirm(draft, _BY_POLICY, actor)
    elif not is_repeat:
        _ask_for_decision(made, actor)
    return lock_application(application_id, actor)


def _add_claim(
    draft: Application,
    call_sign: str,
    granted_on: date,
    expires_on: date,
    counties: str | Sequence[str] | None,
    actor: User,
) -> Claim:
    if obstacle := obstacle_to_claiming(draft):
        raise Conflict(obstacle)
    if counties is not None:
        apply_changes(draft, {"counties": counties})
    draft.claim = made = Claim.objects.create(
        application=draft,
        call_sign=call_sign,
        granted_on=granted_on,
        expires_on=expires_on,
        showing=draft.showing,
        version=draft.version + 1,
        signed_by=actor,
    )
    require_room(made)
    publish(Action.CLAIM, draft, actor, f"{{record}} was claimed as licence {call_sign}")
    return made


def is_confirmed_at_once(call_sign: str, claimant: User) -> bool:
    is_own_registry = ReferenceVersion.current().own_registry
    return is_own_registry and (claimant.is_administrator or imported_licence(call_sign) is None)


def _ask_for_decision(made: Claim, actor: User) -> None:
    # Not an entry of the draft, which staff may not read.
    staff = User.objects.filter(is_active=True).exclude(staff_role="")
    audience = Audience(
        users=[user.pk for user in staff if may_decide(user, made)], link=made.get_absolute_url()
    )
    summary = f"{made.application.organisation} says that it holds licence {made.call_sign}"
    record_change(Action.CLAIM, None, actor, summary, tell=audience)


def may_decide(user: User, made: Claim) -> bool:
    """Return whether the user decides the claim: an administrator if ULS gave the licence, or an examiner."""
    has_no_tie = not is_own(made.application, user)
    if licence := imported_licence(made.call_sign):
        is_own_registry = ReferenceVersion.current().own_registry
        return user.is_administrator and (is_own_registry or (has_no_tie and not is_own(licence, user)))
    return user.is_examiner and has_no_tie


def pending_claims(user: User) -> QuerySet[Claim]:
    """Return the pending claims that the user may read, oldest first: all of them, for staff."""
    claims = Claim.objects.filter(status=Claim.Status.PENDING)
    if not user.staff_role:
        claims = claims.filter(application__organisation__in=list(user.roles))
    return claims.select_related("application__organisation", "showing", "signed_by").order_by("id")


def claim_shown_to(user: User, application_id: int) -> Claim:
    """Return the application's latest claim. Staff see only one that is pending or confirmed."""
    made = (
        Claim.objects.filter(application=application_id).select_related("application").order_by("id").last()
    )
    if made and (is_own(made.application, user) or (user.staff_role and made.application.claim_id)):
        return made
    raise NotFound("There is no such claim.")


@transaction.atomic
def withdraw_claim(application_id: int, *, actor: User) -> Application:
    """Take back a pending claim, so that the draft can be edited or filed."""
    draft = lock_application(application_id, actor)
    guard(actor, Action.WITHDRAW_CLAIM, draft)
    if draft.claim is None:
        raise Conflict(f"No claim is pending on {draft}.")
    _end(draft, Claim.Status.WITHDRAWN, Action.WITHDRAW_CLAIM, "", actor)
    return draft


@transaction.atomic
def confirm(application_id: int, *, reason: str, version: int | None = None, actor: User) -> Licence:
    """Record the claimed licence. `version` is that of the claim that was read. A repeat changes nothing."""
    draft = _lock_to_decide(application_id, version, actor)
    if draft.granted_licence:
        return draft.granted_licence
    if version is None and len(set(draft.claims.values_list(*_FACTS))) > 1:
        raise unusable(
            None, "It was claimed before, with other facts. Send the version that you read.", field="version"
        )
    return _confirm(draft, prose("reason", reason), actor)


@transaction.atomic
def refuse(application_id: int, *, reason: str, version: int | None = None, actor: User) -> Claim:
    """Refuse a pending claim. The draft goes back to its organisation, which is told why."""
    draft = _lock_to_decide(application_id, version, actor)
    if draft.granted_licence:
        raise Conflict(f"The claim has been confirmed. To undo that, cancel {draft.granted_licence}.")
    return _end(draft, Claim.Status.REFUSED, Action.REFUSE_CLAIM, prose("reason", reason), actor)


def require_decider(application_id: int, user: User) -> Claim:
    """Return the application's claim, or refuse unless it is the user's to decide."""
    made = claim_shown_to(user, application_id)
    if not may_decide(user, made):
        who = "an administrator" if imported_licence(made.call_sign) else "an examiner"
        raise Forbidden(f"Only {who} with no tie to the organisation may decide the {made}.")
    return made


def _lock_to_decide(application_id: int, version: int | None, actor: User) -> Application:
    lock_until_commit(LockSpace.IMPORT)  # an import could change who decides
    require_decider(application_id, actor)
    draft = lock_application(application_id, None)
    if draft.claim is None:
        raise Conflict("The claim is no longer pending.")
    if version is not None and version != draft.claim.version:
        raise Conflict("The claim has been withdrawn and made again since you opened it. Look at it again.")
    return draft


def _confirm(draft: Application, reason: str, actor: User) -> Licence:
    made = draft.claim
    if made is None or made.showing_id != draft.showing_id:
        raise Conflict("The draft is no longer as it was claimed. It must be claimed again.")
    if imported := imported_licence(made.call_sign):
        imported = lock_licence(imported.pk, None)
        lock_channels(imported.showing, made.showing)
        require_room(made)
        licence = record_on_imported(made, imported, actor)
    else:
        lock_channels(*(lock_licence(other.pk, None).showing for other in require_room(made)), made.showing)
        for made_up in require_room(made):
            end_demo_licence(made_up.pk, "It was made up for the demo, and gives way to a real licence.")
        if ended := ended_claim(made.call_sign):
            free_call_sign(ended)
        licence = record_new(made, actor)
    made.status, made.reason = Claim.Status.CONFIRMED, reason
    made.save()
    Application.objects.filter(pk=draft.pk).update(granted_licence=licence)
    Attachment.objects.filter(record=draft).update(record=licence)
    discard(draft.pk, actor=None, reason=f"It was recorded as {licence}.")
    audience = Audience.parties_to(licence)
    summary = f"the claim of {licence} was confirmed"
    record_change(Action.CONFIRM_CLAIM, licence, actor, summary, reason=reason, tell=audience)
    return licence


def _end(draft: Application, status: str, action: Action, reason: str, actor: User) -> Claim:
    made = draft.claim
    assert made
    made.status, made.reason, draft.claim = status, reason, None
    made.save()
    audience = Audience(organisations=[draft.organisation_id], link=made.get_absolute_url())
    summary = f"the {made} on {{record}} was {status}"
    publish(action, draft, actor, summary, reason=reason, tell=audience if reason else None)
    return made
