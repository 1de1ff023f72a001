"""What an import does to the drafts and pending applications of a licence."""

from django.db import transaction
from django.utils import timezone

from compliance import InputError
from compliance.filings.station_changes import StationChanges, station_changes
from licensing.applications.decisions import dismiss
from licensing.applications.drafting import discard
from licensing.applications.following import follow
from licensing.core.actions import Action
from licensing.core.purposes import purpose_of
from licensing.licences.calendar.dates import RENEWAL_WINDOW
from licensing.licences.issuing import settle_applications
from licensing.models import Application, Licence, Status
from licensing.records.publishing import lock_application, open_relatives, publish
from licensing.stations.showings import stations_of
from licensing.uls.licence_merge import State


def update_applications(licence: Licence, before: State) -> list[str]:
    """Make each open application follow the imported licence, or end it. Return a sentence per dismissal."""
    now, dismissed = State.of(licence), []
    changes = station_changes(stations_of(before.showing), stations_of(now.showing))
    for relative in open_relatives(licence):
        application = lock_application(relative.pk, None)
        if not application.is_open:  # an amendment's draft ends with its application
            continue
        cause = _cause_to_end(application, before, now)
        if cause is None and now.holder == before.holder:
            try:
                _follow(application, licence, changes)
            except InputError:  # the two lists of stations do not go together
                cause = "changed the sites of"
        if cause and application.status == Status.DRAFT:
            discard(application.pk, actor=None, reason=f"It was drafted before ULS {cause} {licence}.")
        elif cause:
            reason = f"It cannot be granted, because ULS {cause} {licence}."
            dismiss(application.pk, actor=None, reason=reason)
            dismissed.append(
                f"Application {application.pk}, for its {application.purpose}, is dismissed: ULS {cause} it."
            )
    if now.holder != before.holder:
        settle_applications(licence)  # a pending renewal goes to the new holder
    return dismissed


@transaction.atomic
def _follow(application: Application, licence: Licence, changes: StationChanges) -> None:
    if application.base_showing_id == licence.showing_id:
        # Its waivers may have changed.
        publish(Action.FOLLOW_LICENCE, application, None, f"{{record}} follows the new version of {licence}")
    else:
        follow(application, licence, changes, None)


def _cause_to_end(application: Application, before: State, now: State) -> str | None:
    """Return what ULS did to the licence that ends the application, such as "renewed", or None."""
    purpose, is_draft = purpose_of(application), application.status == Status.DRAFT
    if now.status != Status.ACTIVE:
        return "ended"
    is_renewed = now.expires_on > max(before.expires_on, timezone.localdate() + RENEWAL_WINDOW)
    if purpose.extends_term and is_renewed:  # a grant here would add a second term
        return "renewed"
    if purpose.goes_with_licence and not is_draft:
        return None
    if now.holder != before.holder:
        return "gave a new holder to"
    if now.holding != before.holding:
        return "changed the area or channels of"
    # A sale or a split was signed, and consented to, for the sites as they were.
    is_signed_transfer = not purpose.modifies_sites and (not is_draft or application.amends_id is not None)
    return "changed the sites of" if now.showing != before.showing and is_signed_transfer else None
