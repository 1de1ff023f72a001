"""An application for another term of a licence (§1.949)."""

from django.utils import timezone

from compliance.days import filing_day
from licensing.applications.drafting import keep_as_licensed
from licensing.core.actions import Action
from licensing.core.errors import Conflict
from licensing.core.purposes import Consent, Grant, Purpose, Start
from licensing.core.values import long_date
from licensing.licences.calendar.dates import RENEWAL_WINDOW
from licensing.licences.issuing import TERM, reissue
from licensing.models import Licence


def _require_renewal_window(licence: Licence) -> None:
    opens, closes = licence.expires_on - RENEWAL_WINDOW, filing_day(licence.expires_on)
    if not opens <= timezone.localdate() <= closes:
        raise Conflict(f"A renewal is filed from {long_date(opens)} to {long_date(closes)} (§1.949).")


def _issue(grant: Grant) -> list[Licence]:
    grant.licence.expires_on += TERM
    return [reissue(grant, "renewed")]


DECLARATION = Purpose(
    name="renewal",
    title="Renewal",
    explanation="A renewal is submitted in the last 90 days of the term, and keeps the licence in force "
    "until it is decided.",
    route_help="Draft a renewal, to be submitted in the last 90 days of the term.",
    action=Action.RENEW,
    starts_from=Start.LICENCE,
    consent=Consent.NOBODY,
    editable=(),
    apply_edits=keep_as_licensed,
    require_fileable=_require_renewal_window,
    issue=_issue,
    modifies_sites=False,
    extends_term=True,
    goes_with_licence=True,
)
