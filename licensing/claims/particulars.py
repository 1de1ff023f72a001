"""Checks what a claim says: the call sign, the dates, and that the register has room for it."""

import re
from datetime import date

from django.utils import timezone

from compliance import ServiceArea
from compliance.figures import listed
from compliance.files.problems import quoted, unusable
from compliance.spectrum.channel_plan import CHANNEL_TIERS
from licensing.core.errors import Conflict
from licensing.core.values import long_date
from licensing.licences.calendar.dates import RENEWAL_WINDOW
from licensing.licences.issuing import TERM
from licensing.models import Claim, Licence, Status
from licensing.models.records import PROVISIONAL, RETIRED, VOID
from licensing.operations.demo import demo_licences, demo_organisation_ids
from licensing.reference.data import current_reference
from licensing.uls.claimed import ended_claim
from licensing.uls.holdings import Holding

FIRST_YEAR = 1994
"""The year of the first narrowband PCS auction."""


def read_call_sign(text: str) -> str:
    call_sign = "".join(text.split()).upper() if text.isascii() else text
    if re.fullmatch("L[0-9]{9}", call_sign):
        raise unusable(None, f"{call_sign} is a lease, not a licence.", field="call_sign")
    is_ours = re.fullmatch(f"({PROVISIONAL}|{RETIRED}|{VOID})[0-9]+", call_sign)
    if is_ours or not re.fullmatch("(?=.{4,10}$)[A-Z]+[0-9][A-Z0-9]*", call_sign):
        message = f"{quoted(text)} is not a call sign. One has letters and then digits, as in KNKV201."
        raise unusable(None, message, field="call_sign")
    return call_sign


def last_day(granted_on: date, expires_on: date | None) -> date:
    """Check the dates, and return the end of the present term. An old licence has been renewed since."""
    today = timezone.localdate()
    if granted_on > today:
        raise unusable(None, "A licence that you hold was granted today or earlier.", field="granted_on")
    if granted_on.year < FIRST_YEAR:
        raise unusable(None, f"No narrowband PCS licence is older than {FIRST_YEAR}.", field="granted_on")
    if expires_on is None:
        terms = 1
        while granted_on + terms * TERM < today:
            terms += 1
        return granted_on + terms * TERM
    latest = max(granted_on + TERM, today + TERM + RENEWAL_WINDOW if granted_on + TERM < today else today)
    if not today <= expires_on <= latest:
        message = f"It must be from today to {long_date(latest)}. A term is ten years (§24.15)."
        raise unusable(None, message, field="expires_on")
    return expires_on


def imported_licence(call_sign: str) -> Licence | None:
    return Licence.objects.filter(call_sign=call_sign, uls_id__isnull=False).first()


def require_room(claim: Claim) -> list[Licence]:
    """Raise unless the claim could be recorded now. Return the demo's licences that must give way to it."""
    claimed, table = Holding.of(claim.showing), current_reference().counties
    if licence := imported_licence(claim.call_sign):
        _require_same_licence(claim, licence)
        return []
    market = claimed.area.market
    if wrong := sorted(channel for channel in claimed.channels if CHANNEL_TIERS[channel] is not market.tier):
        raise Conflict(f"Channel {wrong[0]} is not licensed for {market} (§24.129). Correct the draft first.")
    whole = ServiceArea(market).county_codes(table)
    if whole and (foreign := sorted(claimed.area.counties - whole)):
        raise unusable(None, f"County {foreign[0]} is not in {market}.", field="counties")

    is_real = claim.application.organisation_id not in demo_organisation_ids()
    made_up = set(demo_licences()) if is_real else set()
    is_free = ended_claim(claim.call_sign) is not None
    namesake = None if is_free else Licence.objects.filter(call_sign=claim.call_sign).first()
    if namesake and namesake not in made_up:
        raise Conflict(
            f"The register already has {namesake}, which is {namesake.status}, for {namesake.holder}."
        )
    in_the_way = [namesake] if namesake else []
    on_channel = Licence.objects.filter(
        status=Status.ACTIVE, showing__channels__overlap=claim.showing.channels
    )
    for other in on_channel.exclude(call_sign=claim.call_sign).select_related("showing").order_by("id"):
        if shared := claimed.shared_channels(Holding.of(other.showing), table):
            if other not in made_up:
                way_out = "give that call sign" if other.uls_id else "ask its holder or an examiner to end it"
                raise Conflict(
                    f"Channel {listed(sorted(shared))} is already licensed in {other.showing.area}, as "
                    f"{other.call_sign} to {other.holder}. If yours covers other counties, list them. "
                    f"If that licence is yours, {way_out}."
                )
            in_the_way.append(other)
    return in_the_way


def _require_same_licence(claim: Claim, licence: Licence) -> None:
    claimed, held = Holding.of(claim.showing), Holding.of(licence.showing)
    if licence.status != Status.ACTIVE:
        raise Conflict(f"The register has {licence} from ULS, and it is {licence.status}.")
    if not claimed.shared_channels(held, current_reference().counties):
        raise Conflict(f"ULS gives {licence} {held}, and this draft is for {claimed}. Check the call sign.")
    # Otherwise a holder could send every change of sites this way, past the examiner.
    claimed_before = Claim.objects.filter(
        status=Claim.Status.CONFIRMED,
        application__granted_licence=licence,
        application__organisation=claim.application.organisation_id,
        showing__channels__overlap=claim.showing.channels,
    )
    if licence.holder_id == claim.application.organisation_id and claimed_before.exists():
        raise Conflict(f"You have claimed {licence} already. Change its sites on its own page.")
