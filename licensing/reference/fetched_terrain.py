"""Stores the terrain that is fetched, and puts it in force."""

from collections.abc import Sequence
from functools import lru_cache, partial
from pathlib import Path

from django.conf import settings
from django.db import transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from compliance.geography.fetched_terrain import Piece, cells_in, fetched_tiles
from compliance.geography.terrain import Grid, Tile
from compliance.geography.terrain_cells import grid_of, has_us_land
from compliance.progress import Progress
from compliance.public_data.client import Client, NoSuchFile
from compliance.public_data.terrain import fetch_piece
from licensing.core.database import LockSpace, lock_until_commit
from licensing.models import Download, TerrainPiece

_FACTS = ("tile", "cells", "address", "is_absent", "fetched_on", "digest")


def _pieces(rows: QuerySet[TerrainPiece]) -> list[Piece]:
    return [Piece(*facts, partial(_packed, pk)) for pk, *facts in rows.values_list("pk", *_FACTS)]  # type: ignore[call-arg]


def _packed(pk: int) -> bytes:
    return bytes(TerrainPiece.objects.get(pk=pk).samples)


def tiles_up_to(last_piece: int) -> list[Tile]:
    pieces = _pieces(TerrainPiece.objects.filter(pk__lte=last_piece)) if last_piece else []
    return fetched_tiles(pieces, Path(settings.CACHE_DIR) / "terrain")


@lru_cache(maxsize=64)
def grids_between(earlier_piece: int, later_piece: int) -> Sequence[Grid]:
    """Return where the pieces lie that came after the one, up to the other."""
    rows = TerrainPiece.objects.filter(pk__gt=earlier_piece, pk__lte=later_piece)
    return [grid_of(tile, cells) for tile, cells in rows.values_list("tile", "cells")]


def fetch_tile(client: Client, download: Download, progress: Progress) -> str:
    """Fetch and store the wanted cells that the registry lacks. A `Fetcher`."""
    stored = _pieces(TerrainPiece.objects.filter(tile=download.tile))
    held = cells_in(piece for piece in stored if not piece.is_absent)
    if not (lacking := download.cells & ~held):
        return "It is at hand."
    piece = fetch_piece(client, download.tile, lacking, held, timezone.localdate(), progress)
    if not piece.is_absent or piece.cells & ~cells_in(stored):
        _store(piece, download)
    if piece.is_absent and has_us_land(piece.tile, piece.cells):
        raise NoSuchFile(piece.address, "The server has no such tile, though there is land in it.")
    return piece.source


@transaction.atomic
def _store(piece: Piece, download: Download) -> None:
    lock_until_commit(LockSpace.REFERENCE)  # so that ids follow the order of commits
    TerrainPiece.objects.create(
        **{name: getattr(piece, name) for name in _FACTS}, samples=piece.read_packed()
    )
    Download.objects.filter(pk=download.pk).update(cells_answered=F("cells_answered").bitor(piece.cells))
