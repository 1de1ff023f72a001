"""Public data for the commands that need no server: fetched once into a folder, and then read from it."""

import hashlib
import json
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import date
from functools import partial
from pathlib import Path
from typing import TypeVar

from compliance.atomic_files import write_whole
from compliance.files.problems import InputError, unusable
from compliance.files.source import Source
from compliance.geography.fetched_terrain import Piece, cells_in, fetched_tiles
from compliance.geography.terrain import Tile
from compliance.geography.terrain_cells import Cells, has_us_land
from compliance.progress import Progress, ignore_progress
from compliance.public_data.client import Client, FetchError, Unreachable
from compliance.public_data.sources import PublicSource
from compliance.public_data.terrain import fetch_piece

T = TypeVar("T")
_PAUSES_SECONDS = (1, 2)


class Cache:
    def __init__(self, folder: Path, client: Client) -> None:
        self.folder, self.client = folder, client
        self.notices: list[str] = []

    def file(
        self, source: PublicSource, read: Callable[[Source], T], progress: Progress = ignore_progress
    ) -> T:
        """Return what `read` makes of the source's file. A download is kept only if it can be read."""
        path = self.folder / source.address.rpartition("/")[2]
        with suppress(InputError):  # it is missing, or was damaged
            return read(Source.open(path))
        downloaded = _with_retries(partial(self.client.source, source.address, progress))
        result = read(downloaded)
        with self._writing(), write_whole(path) as file:
            file.write(downloaded.data)
        return result

    def terrain(self, wanted: Cells, progress: Progress = ignore_progress) -> list[Tile]:
        """Return tiles with these cells, fetching those that are lacking. What arrives is kept at once."""
        today, pieces = date.today(), {tile: list(self._pieces_of(tile)) for tile in wanted}
        for done, (tile, cells) in enumerate(wanted.items()):
            held = cells_in(piece for piece in pieces[tile] if not lacks_land(piece))
            if not cells & ~held:
                continue
            is_answered = not cells & ~cells_in(pieces[tile])
            in_all = partial(_as_part_of_all, progress, done, len(wanted))
            try:
                piece = _with_retries(
                    partial(fetch_piece, self.client, tile, cells & ~held, held, today, in_all)
                )
            except FetchError:
                if is_answered:  # as absent, which will do with no network
                    continue
                raise
            self._keep(piece)
            pieces[tile] = list(self._pieces_of(tile))
        progress(1, 1)
        for tile, own in pieces.items():
            lacking = wanted[tile] & ~cells_in(piece for piece in own if not piece.is_absent)
            if has_us_land(tile, lacking):
                self.notices.append(
                    f"The USGS's server gave no tile {tile}, though there is land in it. No HAAT is computed"
                    " there, and a declared one goes untested. It will be asked for again."
                )
        return fetched_tiles([piece for own in pieces.values() for piece in own], self.folder / "unpacked")

    def _pieces_of(self, tile: str) -> Iterator[Piece]:
        """Yield the tile's pieces, and pass over any that is damaged."""
        for path in (self.folder / "terrain").glob(f"{tile}-*.json"):
            with suppress(OSError, ValueError, KeyError, TypeError):
                facts, samples = json.loads(path.read_bytes()), path.with_suffix(".npz")
                facts["fetched_on"] = date.fromisoformat(facts["fetched_on"])
                if hashlib.sha256(samples.read_bytes()).hexdigest() == facts["digest"]:
                    yield Piece(**facts, read_packed=samples.read_bytes)

    def _keep(self, piece: Piece) -> None:
        path = self.folder / "terrain" / f"{piece.tile}-{piece.digest[:32]}.npz"
        facts = {name: value for name, value in vars(piece).items() if name != "read_packed"}
        with self._writing():
            with write_whole(path) as file:
                file.write(piece.read_packed())
            with write_whole(path.with_suffix(".json")) as file:
                file.write(json.dumps(facts, default=str).encode())

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise unusable(str(self.folder), f"The download cannot be saved: {error.strerror}.") from None


def lacks_land(piece: Piece) -> bool:
    """Return whether the server gave no tile for land of the United States, so that it is asked again."""
    return piece.is_absent and has_us_land(piece.tile, piece.cells)


def _as_part_of_all(progress: Progress, before: int, parts: int, done: int, total: int) -> None:
    progress(before * total + done, parts * total)


def _with_retries(fetch: Callable[[], T]) -> T:
    for pause in _PAUSES_SECONDS:
        try:
            return fetch()
        except Unreachable:
            raise
        except FetchError:
            time.sleep(pause)
    return fetch()
