"""Changes to the policy, the county file, the terrain and the version of the rules."""

import hashlib
import io
import json
import zlib
from dataclasses import asdict
from pathlib import PurePath
from typing import Any

import numpy as np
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
from licensing.core.access import Actor
from licensing.core.database import LockSpace, lock_until_commit
from licensing.core.journal import record_change
from licensing.core.recheck import Recheck
from licensing.core.transitions import Action, guard
from licensing.core.values import parsed, within
from licensing.models import CountyFile, PopulationFile, Record, ReferenceVersion, TerrainTile
from licensing.reference.data import current_reference

EVERYTHING = Recheck(everything=True, is_bulk=True)


@transaction.atomic
def set_policy(
    *,
    border: str | None = None,
    international_km: float | None = None,
    return_days: int | None = None,
    sites_need_examiner: bool | None = None,
    actor: Actor,
) -> ReferenceVersion:
    guard(actor, Action.SET_POLICY, None)
    if border is not None and border not in list(BorderReading):
        raise unusable(None, f"It must be {listed(BorderReading, 'or')}.", field="border")
    given = {
        "border": border,
        "sites_need_examiner": sites_need_examiner,
        "international_km": None
        if international_km is None
        else within("international_km", international_km, 0, 1000, "km"),
        "return_days": None
        if return_days is None
        else int(within("return_days", return_days, 1, 365, "days")),
    }
    if changed := _advance(**{name: value for name, value in given.items() if value is not None}):
        summary = f"the policy changed to {listed(f'{name} {value}' for name, value in changed.items())}"
        bears_on_findings = [name for name in changed if name in ("border", "international_km")]
        scope = Recheck(policy=bears_on_findings, is_bulk=True) if bears_on_findings else None
        record_change(Action.SET_POLICY, None, actor, summary, details=changed, recheck=scope)
    return ReferenceVersion.current()


@transaction.atomic
def load_markets(file: Source, *, actor: Actor) -> bool:
    """False if that table was already loaded."""
    guard(actor, Action.LOAD_MARKETS, None)
    table = read_county_file(file).mta_by_county
    digest = hashlib.sha256(json.dumps(table, sort_keys=True).encode()).hexdigest()
    name = parsed("file", PurePath(file.name).name[:200], parse_name)
    CountyFile.objects.get_or_create(digest=digest, defaults={"name": name, "mta_by_county": table})
    if changed := _advance(county_file_id=digest):
        record_change(
            Action.LOAD_MARKETS,
            None,
            actor,
            "the FCC's county file was loaded",
            details=changed,
            recheck=EVERYTHING,
        )
    return bool(changed)


@transaction.atomic
def load_population(file: Source, *, actor: Actor) -> bool:
    """False if that file was already loaded. No finding depends on it."""
    guard(actor, Action.LOAD_POPULATION, None)
    population, digest = read_population(file), hashlib.sha256(file.data).hexdigest()
    name = parsed("file", PurePath(file.name).name[:200], parse_name)
    if not PopulationFile.objects.filter(pk=digest).exists():
        PopulationFile.objects.bulk_create(
            [PopulationFile(digest, name, population.pack())], ignore_conflicts=True
        )
    if changed := _advance(population_file_id=digest):
        record_change(Action.LOAD_POPULATION, None, actor, "the Census file was loaded", details=changed)
    return bool(changed)


@transaction.atomic
def load_terrain(terrain: Terrain, *, actor: Actor, progress: Progress = ignore_progress) -> int:
    """Returns how many tiles were new. A tile replaces an earlier one with the same grid."""
    guard(actor, Action.LOAD_TERRAIN, None)
    replaced = {tile.grid for tile in terrain.tiles}
    staying = [tile for tile in current_reference().terrain.tiles if tile.grid not in replaced]
    if found := next(disagreements(terrain.tiles, staying), None):
        raise unusable(
            None, f"{found} The second is already loaded; only a tile on its own grid replaces it."
        )
    grids = {}
    for done, tile in enumerate(terrain.tiles, 1):
        array, grid = io.BytesIO(), asdict(tile.grid)
        np.save(array, np.asarray(tile.samples))
        digest = hashlib.sha256(json.dumps(grid).encode() + array.getvalue()).hexdigest()
        if not TerrainTile.objects.filter(pk=digest).exists():
            name, samples = parsed("file", tile.name, parse_name), zlib.compress(array.getbuffer(), 1)
            TerrainTile.objects.bulk_create([TerrainTile(digest, name, grid, samples)], ignore_conflicts=True)
        grids[digest] = grid
        progress(done, len(terrain.tiles))

    lock_until_commit(LockSpace.REFERENCE)
    loaded = dict(
        TerrainTile.objects.filter(pk__in=ReferenceVersion.current().tiles).values_list("digest", "grid")
    )
    new = sorted(grids.keys() - loaded.keys())
    if new:
        _advance(
            tiles=sorted({*grids, *(digest for digest, grid in loaded.items() if grid not in grids.values())})
        )
        summary = f"{counted(len(new), 'terrain tile was', 'terrain tiles were')} loaded"
        record_change(Action.LOAD_TERRAIN, None, actor, summary, recheck=Recheck(tiles=new, is_bulk=True))
    return len(new)


@transaction.atomic
def adopt_rules() -> None:
    """Called at every start. New code with a new version of the rules checks every record again."""
    if _advance(rules_version=RULES_VERSION):
        record_change(
            Action.ADOPT_RULES,
            None,
            None,
            f"version {RULES_VERSION} of the rules was adopted",
            recheck=EVERYTHING,
        )


@transaction.atomic
def recheck(record: Record | None = None, *, actor: Actor) -> None:
    """One record, even if it was set aside, or everything."""
    guard(actor, Action.RECHECK, record)
    scope = Recheck(records=[record.pk]) if record else EVERYTHING
    record_change(
        Action.RECHECK, record, actor, f"a new check of {record or 'every record'} was ordered", recheck=scope
    )


def _advance(**values: Any) -> dict[str, Any]:
    """Add a version with these values, if any is new. Returns those that are."""
    lock_until_commit(LockSpace.REFERENCE)
    version = ReferenceVersion.current()
    changed = {name: value for name, value in values.items() if getattr(version, name) != value}
    if changed:
        for name, value in (changed | {"id": None, "created_at": timezone.now()}).items():
            setattr(version, name, value)
        version.save(force_insert=True)
    return changed
