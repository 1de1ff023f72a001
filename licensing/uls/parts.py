"""The licences that were split here from an imported one. ULS does not know of them."""

from collections.abc import Collection

from compliance.geography.markets import CountyTable
from licensing.core.access import Actor
from licensing.core.actions import Action
from licensing.core.journal import record_change
from licensing.models import Licence, LicenceVersion, Status
from licensing.uls.cases import refer_to_examiner
from licensing.uls.clocks import keys_of_misses, settle_build_out_case
from licensing.uls.holdings import Holding
from licensing.uls.licence_merge import State


def ids_of_parts(licence_ids: Collection[int]) -> list[int]:
    """Return the ids of the licences that were split from these, and from those in turn."""
    first_versions = LicenceVersion.objects.filter(number=1, application__base_licence__in=licence_ids)
    parts = list(first_versions.values_list("licence", flat=True))
    return [*parts, *ids_of_parts(parts)] if parts else []


def active_parts(licence: Licence) -> list[Licence]:
    return list(
        Licence.objects.filter(pk__in=ids_of_parts([licence.pk]), status=Status.ACTIVE).order_by("id")
    )


def share_with_part(whole: Licence, part: Licence, actor: Actor, *, is_whole: bool) -> bool:
    """Copy a licence's build-out dates and notes to its part. Return whether anything changed."""
    former_keys = keys_of_misses(part)
    differing = [name for name in Licence.SHARED_WITH_PARTS if getattr(part, name) != getattr(whole, name)]
    if differing:
        for name in differing:
            setattr(part, name, getattr(whole, name))
        part.save(update_fields=differing)
        record_change(Action.IMPORT, part, actor, f"{part} took the dates and notes that ULS gives {whole}")
    return settle_build_out_case(part, former_keys, is_whole=is_whole) or bool(differing)


def refer_affected_part(
    whole: Licence, part: Licence, base: State, uls: State, holder_here: int, table: CountyTable | None
) -> list[str]:
    """Open a case on the part if ULS has taken away what it was split from, and return the conflict."""
    held = Holding.of(part.showing)

    def is_within(holding: Holding) -> bool:
        return held.channels <= holding.channels and holding.area.encloses(held.area, table)

    if base.status == Status.ACTIVE != uls.status:
        change = f"now calls {uls.status}"
    elif uls.holder.pk not in (base.holder.pk, holder_here):
        change = f"now gives to {uls.holder}"
    elif is_within(base.holding) and not is_within(uls.holding):
        change = f"no longer gives all of {held}"
    else:
        return []
    conflicts = [f"Licence {part.call_sign} was split here from {whole}, which ULS {change}."]
    refer_to_examiner(part, conflicts)
    return conflicts
