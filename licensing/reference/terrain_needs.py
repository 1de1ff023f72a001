"""Works out the terrain that records lack, and queues it within each organisation's quota."""

import logging
from collections.abc import Iterable

import numpy as np
from django.db import DatabaseError, transaction
from django.db.models import Exists, F, OuterRef, QuerySet
from django.db.models.functions import Coalesce, Now

from compliance import StationList
from compliance.geography.terrain_cells import Cells, cells_needed
from compliance.public_data.sources import TERRAIN
from licensing.core.actions import Action
from licensing.core.database import LockSpace, lock_until_commit, wake_relay
from licensing.core.journal import record_change
from licensing.core.loading import load_record
from licensing.core.recheck import Recheck
from licensing.models import Download, Organisation, Record, ReferenceVersion, Status, TerrainNeed
from licensing.models.records import OPEN
from licensing.reference.data import reference_from
from licensing.stations.showings import showings_of, stations_of

logger = logging.getLogger(__name__)
QUOTAS_OF_ALL_NEWCOMERS = 2
"""Anyone can found organisations, so those that hold no licence also share this many quotas."""
_RECORDS_AT_ONCE = 50


def queue_needed_terrain() -> bool:
    """Queue the terrain of open records whose stations have changed. Return False if none had."""
    version = ReferenceVersion.current()
    if not version.fetch_public_data:
        return False
    is_known = Exists(TerrainNeed.objects.filter(record=OuterRef("pk"), showing=OuterRef("showing")))
    changed = Record.objects.filter(~is_known, status__in=OPEN).order_by("-id").values_list("id", flat=True)
    ids = list(changed[:_RECORDS_AT_ONCE])
    for pk in ids:
        _ask_for_record(load_record(pk), version)
    return bool(ids)


def ask_for_list(organisation: Organisation | None, stations: StationList) -> bool:
    """Queue the terrain of a list that is not stored. Return False if the quota kept any of it back."""
    cells = _cells_of([stations], ReferenceVersion.current())
    with transaction.atomic():
        lock_until_commit(LockSpace.DOWNLOADS)
        return _queue(cells, organisation.pk if organisation else None, is_charged=True)


def _cells_of(lists: Iterable[StationList], version: ReferenceVersion) -> Cells:
    sites = np.hstack([[own.latitude[own.sited], own.longitude[own.sited]] for own in lists])
    return cells_needed(sites[0], sites[1], reference_from(version).terrain)


def _ask_for_record(record: Record, version: ReferenceVersion) -> None:
    try:
        cells = _cells_of(map(stations_of, showings_of(record)), version)
    except DatabaseError:
        raise
    except Exception:  # one bad record must not hold up the others
        logger.exception("The terrain that %s needs cannot be worked out.", record)
        cells = {}
    with transaction.atomic():
        lock_until_commit(LockSpace.DOWNLOADS)
        # A licence was granted or imported, so its sites are real.
        is_over_quota = not _queue(cells, record.organisation_id, is_charged=not record.is_licence)
        was_over_quota = TerrainNeed.objects.filter(record=record.pk, is_over_quota=True).exists()
        need = {"showing": record.showing, "tiles": sorted(cells), "is_over_quota": is_over_quota}
        TerrainNeed.objects.update_or_create(record_id=record.pk, defaults=need)
        if is_over_quota != was_over_quota:
            summary = f"{record} is {'over' if is_over_quota else 'within'} the quota of fetched terrain"
            record_change(
                Action.REACH_TERRAIN_QUOTA, record, None, summary, recheck=Recheck(records=[record.pk])
            )


def _queue(cells: Cells, organisation_id: int | None, *, is_charged: bool) -> bool:
    """Queue the cells. Return False if some are of new tiles for which the quota has no room."""
    known = Download.objects.filter(source=TERRAIN.name, tile__in=cells)
    wanted = dict(known.values_list("tile", "cells"))
    new = sorted(cells.keys() - wanted.keys())
    fitting = new[: _room_for(organisation_id)] if new and is_charged else new
    charge = {"is_charged": is_charged, "charged_to_id": organisation_id if is_charged else None}
    Download.objects.bulk_create(
        Download(source=TERRAIN.name, tile=tile, cells=cells[tile], due_at=Now(), **charge)
        for tile in fitting
    )
    grown = [tile for tile, bits in wanted.items() if cells[tile] & ~bits]
    # A tile that the server lacks is asked for ever more seldom, but its new cells need an answer now.
    known.filter(tile__in=grown, lease=None, cells=F("cells_answered")).update(busy_until=None)
    for tile in grown:
        known.filter(tile=tile).update(cells=F("cells").bitor(cells[tile]), due_at=Coalesce("due_at", Now()))
    if fitting or grown:
        wake_relay()
    return len(fitting) == len(new)


def _room_for(organisation_id: int | None) -> int:
    """Return how many more tiles may be fetched for the organisation. People who have none share a quota."""
    quota = ReferenceVersion.current().terrain_quota
    licensees = Record.objects.filter(status=Status.ACTIVE).values("holder")
    charged = Download.objects.filter(is_charged=True)
    room = quota - charged.filter(charged_to=organisation_id).count()
    if not licensees.filter(holder=organisation_id).exists():
        room = min(room, QUOTAS_OF_ALL_NEWCOMERS * quota - charged.exclude(charged_to__in=licensees).count())
    return max(room, 0)


def organisations_over_quota() -> QuerySet[Organisation]:
    refused = TerrainNeed.objects.filter(is_over_quota=True, record__status__in=OPEN)
    return Organisation.objects.filter(pk__in=refused.values("record__organisation")).order_by("name")
