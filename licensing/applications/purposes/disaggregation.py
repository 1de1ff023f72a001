"""An application to give some of a licence's channels to another organisation (§24.104)."""

from compliance.files.values.names import parse_channels
from licensing.applications.drafting import save_split
from licensing.core.actions import Action
from licensing.core.purposes import Changes, Consent, Grant, Purpose, Start, at_any_time
from licensing.core.values import parsed
from licensing.licences.issuing import issue_split
from licensing.models import Application, Licence
from licensing.stations.proposals import split_by_channels


def _apply_edits(application: Application, changes: Changes) -> None:
    if "channels" in changes:
        channels = parsed("channels", changes["channels"], parse_channels)
        save_split(application, lambda whole: split_by_channels(whole, channels))


def _issue(grant: Grant) -> list[Licence]:
    return issue_split(grant, "disaggregated")


DECLARATION = Purpose(
    name="disaggregation",
    title="Disaggregation",
    explanation="Apply to give some channels, with their transmitters, to another organisation.",
    route_help="Draft an application to give some `channels` to `holder`.",
    action=Action.DISAGGREGATE,
    starts_from=Start.LICENCE,
    consent=Consent.NEW_HOLDER,
    editable=("holder", "channels"),
    apply_edits=_apply_edits,
    require_fileable=at_any_time,
    issue=_issue,
    modifies_sites=False,
    extends_term=False,
    goes_with_licence=False,
)
