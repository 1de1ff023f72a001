"""An application to change a licence's channels or stations (§1.947)."""

from compliance.files.problems import unusable
from licensing.applications.drafting import proposed
from licensing.core.actions import Action
from licensing.core.purposes import Changes, Consent, Grant, Purpose, Start, at_any_time
from licensing.licences.issuing import reissue
from licensing.licences.site_history import retire_sites
from licensing.models import Application, Licence


def _apply_edits(application: Application, changes: Changes) -> None:
    proposal = proposed(application, changes)
    assert application.base_showing
    if proposal.area != application.base_showing.area:
        raise unusable(None, "A modification cannot change the licence's area.", field="counties")
    application.showing, application.notices = proposal.save(application.showing), proposal.notices


def _issue(grant: Grant) -> list[Licence]:
    retire_sites(grant.licence, grant.application.showing)
    grant.licence.showing = grant.application.showing
    return [reissue(grant, "modified")]


DECLARATION = Purpose(
    name="modification",
    title="Modification",
    explanation="You get a draft with the licence's channels and stations to change. A change of sites "
    "alone may need no examiner.",
    route_help="Draft an application with new `stations` or `channels`.",
    action=Action.MODIFY,
    starts_from=Start.LICENCE,
    consent=Consent.NOBODY,
    editable=("channels", "stations"),
    apply_edits=_apply_edits,
    require_fileable=at_any_time,
    issue=_issue,
    modifies_sites=True,
    extends_term=False,
    goes_with_licence=False,
)
