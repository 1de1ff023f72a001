"""An application to give some of a licence's counties to another organisation (§24.104)."""

from compliance.files.values.names import parse_counties
from licensing.applications.drafting import save_split
from licensing.core.actions import Action
from licensing.core.purposes import Changes, Consent, Grant, Purpose, Start, at_any_time
from licensing.core.values import parsed
from licensing.licences.issuing import issue_split
from licensing.models import Application, Licence
from licensing.stations.proposals import split_by_counties


def _apply_edits(application: Application, changes: Changes) -> None:
    if "counties" in changes:
        counties = parsed("counties", changes["counties"], parse_counties)
        save_split(application, lambda whole: split_by_counties(whole, counties))


def _issue(grant: Grant) -> list[Licence]:
    return issue_split(grant, "partitioned")


DECLARATION = Purpose(
    name="partition",
    title="Partition",
    explanation="Apply to give some counties, with their stations, to another organisation.",
    route_help="Draft an application to give some `counties` to `holder`.",
    action=Action.PARTITION,
    starts_from=Start.LICENCE,
    consent=Consent.NEW_HOLDER,
    editable=("holder", "counties"),
    apply_edits=_apply_edits,
    require_fileable=at_any_time,
    issue=_issue,
    modifies_sites=False,
    extends_term=False,
    goes_with_licence=False,
)
