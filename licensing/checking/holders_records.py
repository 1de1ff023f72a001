"""Finds the records that a change to a licence affects through its holder, or through their waivers."""

from collections.abc import Iterable, Sequence

import numpy as np
from django.db.models import Q, QuerySet

from compliance import RULES, FilingStanding
from compliance.arrays import Floats
from compliance.filings.former_sites import BORDER_NEIGHBOURHOOD_KM
from compliance.filings.stations import NO_STATIONS, ONE_SITE_KM
from compliance.judging.shared_sites import changed_points_km
from licensing.checking.filings import filings_of
from licensing.core.record_snapshot import RecordSnapshot
from licensing.models import Condition, Licence, Record, Status, TermStatus, Waiver
from licensing.models.records import OPEN
from licensing.models.terms import SETTLED
from licensing.stations.showings import showings_of, stations_of


def _records_of(holders: Iterable[int], family: int = 0) -> QuerySet[Record]:
    """Return the holders' open records outside `family`. A split's remainder counts as the applicant's."""
    places = [f"holder {pk}" for pk in holders]
    held = Record.objects.filter(status__in=OPEN, places__overlap=places)
    records = held.exclude(pk=family).exclude(family=family)
    return records.select_related("showing", "licence", "application__remainder")


def reached_by_licence(snapshots: Sequence[RecordSnapshot]) -> set[int]:
    """Return the records that a change to a licence affects, given its snapshots before and after."""
    licensed = [snapshot for snapshot in snapshots if snapshot.standing == FilingStanding.LICENSED]
    if not licensed:
        return set()
    holdings = {(side.holder_id, side.area, tuple(side.channels)) for side in licensed}
    is_same_holding = len(licensed) == 2 and len(holdings) == 1
    reached = set() if is_same_holding else _with_waivers_on({c for side in licensed for c in side.channels})
    records = list(_records_of({side.holder_id for side in licensed}, licensed[0].family))
    if not records:
        return reached
    conditions = Condition.objects.filter(record=licensed[0].family, status__in=SETTLED)
    if not is_same_holding and conditions.exists():
        return reached | {record.pk for record in records}
    lists = [filing.stations for filing in filings_of(licensed)]
    pairs = [lists] if is_same_holding else [[stations, NO_STATIONS] for stations in lists]
    return reached | _with_stations_near(
        records, np.concatenate([changed_points_km(*pair) for pair in pairs])
    )


def reached_by_equipment(equipment_id: int) -> set[int]:
    """Return the holder's applications to change a licence that uses the equipment, or near its sites."""
    return compared_with(Licence.objects.filter(equipment_uses__equipment=equipment_id))


def compared_with(licences: QuerySet[Licence]) -> set[int]:
    """Return the holders' applications to change these licences, or near their sites."""
    # The licence's station may now fail, and the applications are compared with it.
    reached: set[int] = set()
    for licence in licences.select_related("showing"):
        applications = _records_of([licence.holder_id]).exclude(status=Status.ACTIVE)
        reached |= {record.pk for record in applications if record.family == licence.pk}
        reached |= _with_stations_near(applications, stations_of(licence.showing).points_km)
    return reached


def _with_stations_near(records: Iterable[Record], points_km: Floats) -> set[int]:
    """Return the records with a station near any of the points."""
    placed = points_km[~np.isnan(points_km[:, 0])]
    if not len(placed):
        return set()
    corners, found = [*placed.min(axis=0), *placed.max(axis=0)], set()
    for record in records:
        # A licence's stations add up with others at their sites. An application's are compared further out.
        km = ONE_SITE_KM if record.is_licence else BORDER_NEIGHBOURHOOD_KM
        near = (showing for showing in showings_of(record) if showing.may_be_within(km, corners))
        if any(stations_of(showing).are_near(placed, km).any() for showing in near):
            found.add(record.pk)
    return found


def _with_waivers_on(channels: set[int]) -> set[int]:
    """Return the records with a waiver that touches the channels. It cannot cover another's segment."""
    checks = [check for check, rule in RULES.items() if rule.intrusion]
    waivers = Waiver.objects.filter(
        check_name__in=checks, status__in=(TermStatus.REQUESTED, *SETTLED), record__status__in=OPEN
    )
    if not (owners := set(waivers.values_list("record", flat=True))):
        return set()
    touching = Q(showing__channels_touched__overlap=list(channels)) | Q(application__remainder__isnull=False)
    sharing = Q(pk__in=owners) | Q(family__in=owners) | Q(application__amends__in=owners)
    return set(Record.objects.filter(sharing, touching, status__in=OPEN).values_list("id", flat=True))
