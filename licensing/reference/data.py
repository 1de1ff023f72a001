"""The stored policy, county file and terrain, as the rules read them."""

from collections.abc import Sequence
from functools import lru_cache, partial

from django.forms import model_to_dict

from compliance import BorderReading, Policy, Population, Reference
from compliance.files.reference.mapped_tile import MappedTile
from compliance.filings.reference import Fetching
from compliance.geography.markets import CountyTable
from compliance.geography.terrain import Grid, Terrain
from licensing.models import CountyFile, PopulationFile, ReferenceVersion, TerrainTile
from licensing.reference.fetched_terrain import grids_between, tiles_up_to
from licensing.reference.tiles import map_tile

HOW_TO_LOAD_MARKETS = (
    "An administrator gets it in the console, under Reference data, or with clearband fetch or load-markets."
)


def reference_from(version: ReferenceVersion) -> Reference:
    return Reference(
        counties=_county_table(version.county_file_id) if version.county_file_id else None,
        terrain=_terrain(tuple(version.tiles), version.last_piece),
        policy=Policy(BorderReading(version.border), version.international_km, version.join_own_areas),
        fetching=Fetching.ON if version.fetch_public_data else Fetching.OFF,
    )


@lru_cache(maxsize=2)
def reference_numbered(version_id: int | None) -> Reference:
    return reference_from(ReferenceVersion.objects.get(pk=version_id) if version_id else ReferenceVersion())


@lru_cache(maxsize=64)
def terrain_fetched_between(earlier_id: int | None, later_id: int | None) -> Sequence[Grid] | None:
    """Return where terrain was fetched between two versions, or None if they differ in anything else."""
    versions = ReferenceVersion.objects.filter(pk__in=[earlier_id or 0, later_id or 0]).order_by("id")
    if len(versions) < 2:
        return None
    earlier, later = (
        model_to_dict(version, exclude=["id", "created_at", "last_piece"]) for version in versions
    )
    return grids_between(versions[0].last_piece, versions[1].last_piece) if earlier == later else None


def current_reference() -> Reference:
    return reference_from(ReferenceVersion.current())


@lru_cache(maxsize=2)
def _county_table(digest: str) -> CountyTable:
    return CountyTable(CountyFile.objects.get(pk=digest).mta_by_county)


@lru_cache(maxsize=2)
def _terrain(digests: tuple[str, ...], last_piece: int) -> Terrain:
    rows = TerrainTile.objects.filter(pk__in=digests).order_by("pk").values_list("digest", "name", "grid")
    loaded = [MappedTile(name, Grid(**grid), partial(map_tile, digest)) for digest, name, grid in rows]
    return Terrain([*loaded, *tiles_up_to(last_piece)])


def has_county_file() -> bool:
    return ReferenceVersion.current().county_file_id is not None


def is_fetching() -> bool:
    return ReferenceVersion.current().fetch_public_data


def population_in(version: ReferenceVersion) -> Population | None:
    return _population(version.population_file_id) if version.population_file_id else None


@lru_cache(maxsize=2)
def _population(digest: str) -> Population:
    return Population.unpack(bytes(PopulationFile.objects.get(pk=digest).packed))
