"""The stored policy, county file and terrain, as the rules read them."""

from functools import lru_cache, partial

from compliance import BorderReading, Policy, Population, Reference
from compliance.geography.markets import CountyTable
from compliance.geography.terrain import Grid, Terrain, Tile
from licensing.models import CountyFile, PopulationFile, ReferenceVersion, TerrainTile
from licensing.reference.tiles import map_tile

HOW_TO_LOAD_MARKETS = (
    "An administrator loads it in the console, under Reference data, or with clearband load-markets."
)


def reference_from(version: ReferenceVersion) -> Reference:
    return Reference(
        counties=_county_table(version.county_file_id) if version.county_file_id else None,
        terrain=_terrain(tuple(version.tiles)),
        policy=Policy(BorderReading(version.border), version.international_km),
    )


@lru_cache(maxsize=2)
def reference_numbered(version_id: int | None) -> Reference:
    return reference_from(ReferenceVersion.objects.get(pk=version_id) if version_id else ReferenceVersion())


def current_reference() -> Reference:
    return reference_from(ReferenceVersion.current())


@lru_cache(maxsize=2)
def _county_table(digest: str) -> CountyTable:
    return CountyTable(CountyFile.objects.get(pk=digest).mta_by_county)


@lru_cache(maxsize=2)
def _terrain(digests: tuple[str, ...]) -> Terrain:
    rows = TerrainTile.objects.filter(pk__in=digests).order_by("pk").values_list("digest", "name", "grid")
    return Terrain(Tile(name, Grid(**grid), partial(map_tile, digest)) for digest, name, grid in rows)


def has_county_file() -> bool:
    return ReferenceVersion.current().county_file_id is not None


def population_in(version: ReferenceVersion) -> Population | None:
    return _population(version.population_file_id) if version.population_file_id else None


@lru_cache(maxsize=2)
def _population(digest: str) -> Population:
    return Population.unpack(bytes(PopulationFile.objects.get(pk=digest).packed))
