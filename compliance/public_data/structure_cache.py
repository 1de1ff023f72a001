"""Keeps the register of antenna structures in a folder, for the commands that need no server."""

import fcntl
import io
import json
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import IO

from compliance.atomic_files import write_whole
from compliance.files.problems import InputError, unusable
from compliance.files.reference.structure_file import read_structure_archive, read_structure_file
from compliance.geography.structures import Structures
from compliance.progress import Progress, ignore_progress
from compliance.public_data.archives import STRUCTURE_ARCHIVES, FetchedArchive, Memory, Store, follow
from compliance.public_data.client import Client

_MEMORY = "structures.json"


def cached_structures(
    client: Client,
    folder: Path,
    progress: Progress = ignore_progress,
    tell: Callable[[str], object] = lambda notice: None,
) -> Structures:
    """Bring the folder's archives up to date, and return their register.

    If that fails and the folder has a weekly archive, `tell` is given the cause, and what it has is used.
    """
    cache = _Cache(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with (folder / "structures.lock").open("a") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)  # another command may be filling the folder
            follow(client, STRUCTURE_ARCHIVES, cache, cache.read(), progress)
    except (InputError, OSError) as error:
        failure = error
        if isinstance(error, OSError):
            failure = unusable(str(folder), f"The download cannot be saved: {error.strerror}.")
            cache.read()
        if cache.register is None:
            raise failure from None
        tell(f"{failure} The saved register of structures, of {cache.register.dated:%-d %B %Y}, is used.")
    assert cache.register
    return cache.register


class _Cache(Store):
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.register: Structures | None = None
        self.dailies: dict[Path, int] = {}
        """The time at which each daily archive in the folder was made."""

    def read(self) -> Memory:
        """Read the folder, and return its memory. That is empty if a file is damaged, so all come again."""
        self.register = None
        try:
            register = read_structure_file(self.folder / STRUCTURE_ARCHIVES.weekly).applied_to(None)
            for path in sorted(self.folder.glob(f"{STRUCTURE_ARCHIVES.daily_prefix}*.zip")):
                self.dailies[path] = 0  # if it is damaged, the next weekly archive removes it
                daily = read_structure_file(path)
                register, self.dailies[path] = daily.applied_to(register), daily.created_at
            self.register = register
            return dict(json.loads((self.folder / _MEMORY).read_bytes()))
        except (ValueError, TypeError, OSError):
            return {}

    def load(self, archive: FetchedArchive, memory: Memory) -> None:
        read = read_structure_archive(archive.address, archive.file, is_weekly=archive.is_weekly)
        register = read.applied_to(self.register)
        if read.created_at >= register.weekly_at:
            # A daily archive is saved with its date, as the server uses its name again after a week.
            dated = f"{Path(archive.name).stem}_{archive.created_at:%Y%m%d}.zip"
            archive.file.seek(0)
            self._write(archive.name if archive.is_weekly else dated, archive.file)
        for path, created_at in self.dailies.items():
            if archive.is_weekly and created_at < register.weekly_at:
                path.unlink(missing_ok=True)
        self.register = register
        self.remember(memory)

    def remember(self, memory: Memory) -> None:
        self._write(_MEMORY, io.BytesIO(json.dumps(memory).encode()))

    def _write(self, name: str, content: IO[bytes]) -> None:
        with write_whole(self.folder / name) as file:
            shutil.copyfileobj(content, file)
