"""`--fetch`: public data for the commands that need no server, through a cache in the home."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, TypeVar

from compliance import InputError, Source
from compliance.arrays import Floats
from compliance.files.problems import Problem
from compliance.geography.structures import Structures
from compliance.geography.terrain import Terrain
from compliance.geography.terrain_cells import cells_needed
from compliance.public_data.sources import STRUCTURES, TERRAIN, PublicSource
from services.cli.output import progress_bar, tell
from services.home import ensure_home

if TYPE_CHECKING:
    from compliance.public_data.cache import Cache

T = TypeVar("T")


@contextmanager
def open_cache(option: str) -> Iterator["Cache"]:
    """Yield the cache. If a download fails, the error names the `option` that takes a file instead."""
    # Loading the HTTP library would slow every command.
    from compliance.public_data.cache import Cache
    from compliance.public_data.client import Client

    try:
        with Client() as client:
            yield Cache(ensure_home() / "cache" / "public", client)
    except InputError as error:
        advice = f"What did arrive is kept. Run it again, or give a copy of the file with {option}."
        raise InputError(*error.problems, Problem(advice)) from None


def fetched_file(source: PublicSource, read: Callable[[Source], T], option: str) -> T:
    with open_cache(option) as cache, progress_bar(f"{source.title}, from {source.host}") as progress:
        return cache.file(source, read, progress)


def fetched_structures() -> Structures | None:
    """Return the register of structures. If it cannot be had, say so: the other duties do not need it."""
    from compliance.public_data.structure_cache import cached_structures

    try:
        with (
            open_cache("--structures") as cache,
            progress_bar(f"{STRUCTURES.title}, from {STRUCTURES.host}") as progress,
        ):
            return cached_structures(
                cache.client, cache.folder / "structures", progress, lambda notice: tell([notice])
            )
    except InputError as error:
        tell([str(error), "Registration numbers are taken as given, and no structure is offered."])
        return None


def with_fetched_terrain(loaded: Terrain, latitude: Floats, longitude: Floats) -> Terrain:
    """Return the loaded terrain, and after it the public terrain that these sites need besides."""
    with open_cache("--terrain") as cache, progress_bar(f"Terrain, from {TERRAIN.host}") as progress:
        fetched = cache.terrain(cells_needed(latitude, longitude, loaded), progress)
    tell(cache.notices)
    return Terrain([*loaded.tiles, *fetched], loaded.notices)
