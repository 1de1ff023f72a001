"""A channel that ULS gives to one licence while another holds it here.

Both stay in force, because an import revokes no grant that was made here. An examiner has a case on each.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping

from compliance.figures import listed
from compliance.geography.markets import CountyTable
from licensing.core.database import is_preview
from licensing.models import AssignedChannel, Licence, Status, UlsBaseline
from licensing.uls.cases import refer_to_examiner
from licensing.uls.holdings import Holding, Unrepresentable


def require_given_once(holding: Holding, uls_ids: Collection[int], table: CountyTable | None) -> None:
    """Raise Unrepresentable if ULS also gives one of these channels to a known licence in `uls_ids`."""
    others = UlsBaseline.objects.filter(
        status=Status.ACTIVE,
        licence__status=Status.ACTIVE,
        showing__channels__overlap=sorted(holding.channels),
    )
    for other in others.select_related("licence", "showing").defer("records"):
        if other.licence.uls_id in uls_ids and (
            shared := holding.shared_channels(Holding.of(other.showing), table)
        ):
            raise Unrepresentable(
                f"Channel {listed(sorted(shared))} is already licensed in {holding.area}: the archive also "
                f"gives it to {other.licence}."
            )


def settle_rivals(
    imported: Collection[int], former: Mapping[int, Holding | None], table: CountyTable | None
) -> dict[int, list[str]]:
    """Assign the channels, and open a case on each side of a new overlap. Return conflicts by licence.

    `former` has what each licence that the import changed held before it, or None if it was not active.
    """
    active = Licence.objects.filter(status=Status.ACTIVE).select_related("showing", "holder").in_bulk()
    holdings = {pk: Holding.of(licence.showing) for pk, licence in active.items()}
    on_channel: dict[int, list[int]] = defaultdict(list)
    for pk, holding in holdings.items():
        for channel in holding.channels:
            on_channel[channel].append(pk)

    def overlapping(holding: Holding | None) -> list[int]:
        if holding is None:
            return []
        near = sorted({pk for channel in holding.channels for pk in on_channel[channel]})
        return [pk for pk in near if holding.shared_channels(holdings[pk], table)]

    conflicts: dict[int, list[str]] = defaultdict(list)
    referred: set[frozenset[int]] = set()
    for pk in imported:
        for rival in (other for other in overlapping(holdings.get(pk)) if other != pk):
            shared = holdings[pk].shared_channels(holdings[rival], table)
            conflict = (
                f"Channel {listed(sorted(shared))} is held in one area by both {_with_origin(active[pk])} "
                f"and {_with_origin(active[rival])}. An examiner must end or change one of them."
            )
            conflicts[pk].append(conflict)
            held, rival_held = (former.get(key, holdings[key]) for key in (pk, rival))
            is_new = not (held and rival_held and shared <= held.shared_channels(rival_held, table))
            if is_new and (pair := frozenset((pk, rival))) not in referred:
                referred.add(pair)
                for key in sorted(pair):
                    refer_to_examiner(active[key], [conflict])

    moved = [holding for pk in former for holding in (former[pk], holdings.get(pk))]
    concerned = {*former, *(pk for holding in moved for pk in overlapping(holding))}
    if not is_preview():  # the constraints would make a grant wait for these rows
        AssignedChannel.objects.filter(licence__in=concerned).delete()
        _assign_channels([active[pk] for pk in concerned if pk in active])
    return conflicts


def _with_origin(licence: Licence) -> str:
    return f"{licence} ({licence.holder}, {'from ULS' if licence.uls_id else 'granted here'})"


def _assign_channels(licences: list[Licence]) -> None:
    """Store the licences' channels, those that ULS gives first: the database takes one holder for each."""
    baselines = UlsBaseline.objects.filter(licence__in=licences).select_related("showing").defer("records")
    from_uls = {baseline.pk: Holding.of(baseline.showing) for baseline in baselines}

    def precedence(licence: Licence) -> tuple[bool, bool, int]:
        differs_from_uls = from_uls.get(licence.pk) != Holding.of(licence.showing)
        return licence.pk not in from_uls, differs_from_uls, -licence.pk

    for licence in sorted(licences, key=precedence):
        AssignedChannel.objects.bulk_create(AssignedChannel.rows_for(licence), ignore_conflicts=True)
