"""Changes to the policy, the county file, the terrain and the version of the rules."""

import hashlib
import json
from dataclasses import asdict
from pathlib import PurePath
from typing import Any

from django.db import transaction
from django.utils import timezone

from compliance import BorderReading, Source, read_county_file, read_population
from compliance.checking.engine import RULES_VERSION
from compliance.figures import counted, listed
from compliance.files.problems import unusable
from compliance.files.values.names import parse_name
from compliance.geography.terrain import Terrain
from compliance.geography.terrain_agreement import disagreements
from compliance.progress import Progress, ignore_progress
from compliance.public_data.sources import MARKETS, POPULATION
from licensing.core.access import Actor
from licensing.core.actions import Action
from licensing.core.database import LockSpace, lock_until_commit
from licensing.core.journal import record_change
from licensing.core.recheck import Recheck
from licensing.core.transitions import guard
from licensing.core.values import parsed, within
from licensing.models import (
    CountyFile,
    PopulationFile,
    Record,
    ReferenceVersion,
    TerrainNeed,
    TerrainPiece,
    TerrainTile,
)
from licensing.reference.data import current_reference
from licensing.reference.downloads import forget_wish, queue_chosen_files
from licensing.reference.tiles import store_tile

EVERYTHING = Recheck(everything=True, is_bulk=True)
_SETTINGS_THAT_FINDINGS_READ = ("border", "international_km", "fetch_public_data", "join_own_areas")


@transaction.atomic
def set_policy(
    *,
    border: str | None = None,
    international_km: float | None = None,
    return_days: int | None = None,
    sites_need_examiner: bool | None = None,
    fetch_public_data: bool | None = None,
    follow_uls: bool | None = None,
    terrain_quota: int | None = None,
    own_registry: bool | None = None,
    join_own_areas: bool | None = None,
    actor: Actor,
) -> ReferenceVersion:
    guard(actor, Action.SET_POLICY, None)
    if border is not None and border not in list(BorderReading):
        raise unusable(None, f"It must be {listed(BorderReading, 'or')}.", field="border")
    if international_km is not None:
        international_km = within("international_km", international_km, 0, 1000, "km")
    if return_days is not None:
        return_days = int(within("return_days", return_days, 1, 365, "days"))
    if terrain_quota is not None:
        terrain_quota = int(within("terrain_quota", terrain_quota, 0, 10_000, "tiles"))
    given = {
        "border": border,
        "sites_need_examiner": sites_need_examiner,
        "international_km": international_km,
        "return_days": return_days,
        "fetch_public_data": fetch_public_data,
        "follow_uls": follow_uls,
        "terrain_quota": terrain_quota,
        "own_registry": own_registry,
        "join_own_areas": join_own_areas,
    }
    if changed := _add_version(**{name: value for name, value in given.items() if value is not None}):
        summary = f"the policy changed to {listed(f'{name} {value}' for name, value in changed.items())}"
        checked_settings = [name for name in changed if name in _SETTINGS_THAT_FINDINGS_READ]
        affected = Recheck(policy=checked_settings, is_bulk=True) if checked_settings else None
        record_change(Action.SET_POLICY, None, actor, summary, details=changed, recheck=affected)
        queue_chosen_files(ReferenceVersion.current())
        if "terrain_quota" in changed:
            TerrainNeed.objects.filter(is_over_quota=True).update(showing=None)
    return ReferenceVersion.current()


@transaction.atomic
def load_markets(file: Source, *, actor: Actor) -> bool:
    """Load the FCC's county file. Return False if the same table was already in force."""
    guard(actor, Action.LOAD_MARKETS, None)
    table = read_county_file(file).mta_by_county
    digest = hashlib.sha256(json.dumps(table, sort_keys=True).encode()).hexdigest()
    name = parsed("file", PurePath(file.name).name[:200], parse_name)
    CountyFile.objects.get_or_create(digest=digest, defaults={"name": name, "mta_by_county": table})
    if changed := _add_version(county_file_id=digest):
        summary = "the FCC's county file was loaded"
        record_change(Action.LOAD_MARKETS, None, actor, summary, details=changed, recheck=EVERYTHING)
    forget_wish(MARKETS)
    return bool(changed)


@transaction.atomic
def load_population(file: Source, *, actor: Actor) -> bool:
    """Load the Census file, which no finding depends on. Return False if it was already in force."""
    guard(actor, Action.LOAD_POPULATION, None)
    population, digest = read_population(file), hashlib.sha256(file.data).hexdigest()
    name = parsed("file", PurePath(file.name).name[:200], parse_name)
    if not PopulationFile.objects.filter(pk=digest).exists():
        PopulationFile.objects.bulk_create(
            [PopulationFile(digest, name, population.pack())], ignore_conflicts=True
        )
    if changed := _add_version(population_file_id=digest):
        record_change(Action.LOAD_POPULATION, None, actor, "the Census file was loaded", details=changed)
    forget_wish(POPULATION)
    return bool(changed)


@transaction.atomic
def load_terrain(terrain: Terrain, *, actor: Actor, progress: Progress = ignore_progress) -> int:
    """Load terrain tiles, and return how many were new. A tile replaces an earlier one on the same grid."""
    guard(actor, Action.LOAD_TERRAIN, None)
    replaced = {tile.grid for tile in terrain.tiles}
    staying = [tile for tile in current_reference().terrain.loaded if tile.grid not in replaced]
    if disagreement := next(disagreements(terrain.tiles, staying), None):
        raise unusable(
            None, f"{disagreement} The second is already loaded; only a tile on its own grid replaces it."
        )
    grids = {}
    for done, tile in enumerate(terrain.tiles, 1):
        grids[store_tile(tile)] = asdict(tile.grid)
        progress(done, len(terrain.tiles))

    lock_until_commit(LockSpace.REFERENCE)
    loaded = dict(
        TerrainTile.objects.filter(pk__in=ReferenceVersion.current().tiles).values_list("digest", "grid")
    )
    new = sorted(grids.keys() - loaded.keys())
    if new:
        _add_version(
            tiles=sorted({*grids, *(digest for digest, grid in loaded.items() if grid not in grids.values())})
        )
        summary = f"{counted(len(new), 'terrain tile was', 'terrain tiles were')} loaded"
        record_change(Action.LOAD_TERRAIN, None, actor, summary, recheck=Recheck(tiles=new, is_bulk=True))
    return len(new)


@transaction.atomic
def adopt_fetched_terrain() -> None:
    """Put in force the pieces of terrain that have been stored, and check the records on them again."""
    lock_until_commit(LockSpace.REFERENCE)
    earlier = ReferenceVersion.current().last_piece
    if new := list(TerrainPiece.objects.filter(pk__gt=earlier).order_by("id").values_list("id", flat=True)):
        _add_version(last_piece=new[-1])
        # Not which tiles, since that would tell where a draft's sites are.
        affected = Recheck(pieces=(earlier, new[-1]), is_bulk=True)
        record_change(Action.FETCH_TERRAIN, None, None, "terrain arrived from the USGS", recheck=affected)


@transaction.atomic
def adopt_rules() -> None:
    """Check every record again if this code has a new version of the rules. Called at every start."""
    if _add_version(rules_version=RULES_VERSION):
        summary = f"version {RULES_VERSION} of the rules was adopted"
        record_change(Action.ADOPT_RULES, None, None, summary, recheck=EVERYTHING)


@transaction.atomic
def recheck(record: Record | None = None, *, actor: Actor) -> None:
    """Order a new check of one record, even if it was set aside, or of every record."""
    guard(actor, Action.RECHECK, record)
    affected = Recheck(records=[record.pk]) if record else EVERYTHING
    summary = f"a new check of {record or 'every record'} was ordered"
    record_change(Action.RECHECK, record, actor, summary, recheck=affected)


def _add_version(**values: Any) -> dict[str, Any]:
    """Add a version of the reference data if any of these values is new. Return those that are."""
    lock_until_commit(LockSpace.REFERENCE)
    version = ReferenceVersion.current()
    changed = {name: value for name, value in values.items() if getattr(version, name) != value}
    if changed:
        for name, value in (changed | {"id": None, "created_at": timezone.now()}).items():
            setattr(version, name, value)
        version.save(force_insert=True)
    return changed
