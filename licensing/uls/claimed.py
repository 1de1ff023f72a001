"""Lets an import take over a licence that was recorded here on a claim, before ULS gave it."""

from compliance import StationList
from licensing.core.access import Actor
from licensing.core.actions import Action
from licensing.models import Claim, Licence, Status, UlsBaseline
from licensing.models.records import VOID
from licensing.records.publishing import lock_licence, publish
from licensing.stations.showings import save_showing
from licensing.uls.cases import refer_to_examiner
from licensing.uls.holders import holder_of
from licensing.uls.licences import UlsLicence


def claim_of(licence: Licence) -> Claim | None:
    """Return the confirmed claim that put the licence in the register, if one did."""
    claims = Claim.objects.filter(status=Claim.Status.CONFIRMED, application__granted_licence=licence)
    return claims.order_by("id").first()


def ended_claim(call_sign: str) -> Licence | None:
    """Return the ended licence of this call sign, if only a claim vouched for it. It may have been wrong."""
    ended = Licence.objects.filter(call_sign=call_sign, uls_id=None).exclude(status=Status.ACTIVE).first()
    return ended if ended and claim_of(ended) else None


def free_call_sign(ended: Licence) -> None:
    """Give an ended claim another call sign, so that the true licence can be recorded."""
    licence = lock_licence(ended.pk, None)
    former, licence.call_sign = licence.call_sign, f"{VOID}{licence.pk % 10**6}"
    publish(Action.REISSUE, licence, None, f"the ended claim of {former} is now {{record}}")


def adopt(licence: Licence, claim: Claim, read: UlsLicence, actor: Actor) -> list[str]:
    """Store the claim as what ULS last gave, less its sites, so that the merge can go on. Return conflicts.

    The claimant keeps the licence, unless the FRNs show that ULS's licensee is another organisation.
    """
    claimant, earlier_remarks = claim.application.organisation, list(read.remarks)
    named = holder_of(read, None, actor)
    has_other_frn = bool(claimant.frn and read.frn) and claimant.frn != read.frn
    is_another = named != claimant and (has_other_frn or named.memberships.exists())
    stands_in = named != claimant and not is_another
    if stands_in:
        read.remarks[:] = [
            *earlier_remarks,
            f"ULS names {read.holder}. It stays with {claimant}, by its claim.",
        ]
    licence.uls_baseline = UlsBaseline.objects.create(
        licence=licence,
        status=Status.ACTIVE,
        expires_on=claim.expires_on,
        holder=named if stands_in else claimant,
        holder_name=(read.holder or "") if stands_in else "",
        claimant=claimant if stands_in else None,
        showing=save_showing(claim.showing.area, claim.showing.channels, StationList(())),
    )
    conflicts = [f"It was claimed here by {claimant}. ULS gives it to {named}, which is used."] * is_another
    refer_to_examiner(licence, conflicts)
    return conflicts
