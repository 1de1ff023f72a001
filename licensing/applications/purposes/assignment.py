"""An application to give a whole licence to another organisation (§1.948)."""

from compliance.files.problems import unusable
from licensing.applications.drafting import keep_as_licensed
from licensing.core.actions import Action
from licensing.core.purposes import Changes, Consent, Grant, Purpose, Start, at_any_time
from licensing.licences.issuing import hand_to, reissue
from licensing.models import Application, Licence


def _apply_edits(application: Application, changes: Changes) -> None:
    if application.holder == application.organisation:
        raise unusable(None, "The licence is already held by this organisation.", field="holder")
    keep_as_licensed(application, changes)


def _issue(grant: Grant) -> list[Licence]:
    hand_to(grant.application.holder, grant.licence)
    return [reissue(grant, "assigned")]


DECLARATION = Purpose(
    name="assignment",
    title="Assignment",
    explanation="Apply to give the whole licence to another organisation.",
    route_help="Draft an application to give the licence to `holder`.",
    action=Action.ASSIGN,
    starts_from=Start.LICENCE,
    consent=Consent.NEW_HOLDER,
    editable=("holder",),
    apply_edits=_apply_edits,
    require_fileable=at_any_time,
    issue=_issue,
    modifies_sites=False,
    extends_term=False,
    goes_with_licence=False,
)
