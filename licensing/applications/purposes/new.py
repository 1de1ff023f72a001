"""An application for a new licence."""

from django.utils import timezone

from licensing.applications.drafting import proposed
from licensing.core.actions import Action
from licensing.core.purposes import Changes, Consent, Grant, Purpose, Start, at_any_time
from licensing.licences.issuing import TERM, issue_new
from licensing.models import Application, Licence


def _apply_edits(application: Application, changes: Changes) -> None:
    proposal = proposed(application, changes)
    current = application.showing if application.showing_id else None
    application.showing, application.notices = proposal.save(current), proposal.notices


def _issue(grant: Grant) -> list[Licence]:
    return [issue_new(grant, expires_on=timezone.localdate() + TERM)]


DECLARATION = Purpose(
    name="new",
    title="New licence",
    explanation="",
    route_help="",
    action=Action.DRAFT_APPLICATION,
    starts_from=Start.NOTHING,
    consent=Consent.HOLDER_IF_NAMED,
    editable=("market", "counties", "channels", "stations", "holder"),
    apply_edits=_apply_edits,
    require_fileable=at_any_time,
    issue=_issue,
    modifies_sites=False,
    extends_term=False,
    goes_with_licence=False,
)
