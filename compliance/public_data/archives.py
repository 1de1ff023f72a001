"""Follows a set of the FCC's archives: the weekly one, then the daily ones since, in order."""

import tempfile
from abc import ABC, abstractmethod
from contextlib import ExitStack
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from typing import IO, Any

from compliance.figures import counted, listed
from compliance.files.problems import InputError, unusable
from compliance.files.reference.fcc_archive import open_archive
from compliance.progress import Progress, ignore_progress
from compliance.public_data.client import Client, FetchError, Forbidden, NoSuchFile, Redirected, Unreachable
from compliance.public_data.sources import STRUCTURES, ULS

MOST_WEEKLY_BYTES, MOST_DAILY_BYTES = 400 * 2**20, 100 * 2**20
LONGEST_GAP = timedelta(days=6)
"""A daily archive is overwritten after a week, so a longer gap can miss one."""
_DAYS = ("sun", "mon", "tue", "wed", "thu", "fri", "sat")  # the order in which they follow a weekly archive

Memory = dict[str, Any]
"""What was loaded, as JSON: `checked_at`, and `files`, with each one's `stamp` and `created_at` by name."""


@dataclass(frozen=True)
class ArchiveSet:
    folder: str
    weekly: str
    daily_prefix: str

    @property
    def dailies(self) -> list[str]:
        return [f"{self.daily_prefix}{day}.zip" for day in _DAYS]

    def address(self, name: str) -> str:
        return f"{self.folder}{'complete' if name == self.weekly else 'daily'}/{name}"


LICENCE_ARCHIVES = ArchiveSet(ULS.address, "l_market.zip", "l_mk_")
STRUCTURE_ARCHIVES = ArchiveSet(STRUCTURES.address, "r_tower.zip", "r_tow_")


@dataclass(frozen=True)
class FetchedArchive:
    name: str
    address: str
    file: IO[bytes]
    stamp: str
    created_at: datetime
    is_weekly: bool
    is_empty: bool


class Store(ABC):
    """Where a set of archives goes."""

    @abstractmethod
    def load(self, archive: FetchedArchive, memory: Memory) -> None:
        """Apply the archive and save the memory: both, or neither.

        An archive that came late is older than some that were loaded, and must not undo them.
        """

    @abstractmethod
    def remember(self, memory: Memory) -> None:
        """Save the memory alone."""


def follow(
    client: Client, archives: ArchiveSet, store: Store, memory: Memory, progress: Progress = ignore_progress
) -> str:
    """Load what is new since `memory`, and return a summary. An error keeps what was loaded before it."""
    run = _Run(client, archives, store, memory, progress)
    run.load_weekly()
    run.load_dailies()
    store.remember(run.memory | {"checked_at": datetime.now(UTC).isoformat()})
    return run.summary()


@dataclass
class _Run:
    client: Client
    archives: ArchiveSet
    store: Store
    memory: Memory
    progress: Progress
    loaded: list[FetchedArchive] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    def load_weekly(self) -> None:
        name, checked_at = self.archives.weekly, self.memory.get("checked_at")
        is_after_gap = checked_at and datetime.now(UTC) - datetime.fromisoformat(checked_at) > LONGEST_GAP
        if not is_after_gap and self._is_unchanged(name):
            return
        with ExitStack() as files:
            weekly, known = self._download(name, files), self._created_at(name)
            if weekly.is_empty:
                raise unusable(weekly.address, "The weekly archive holds no records.")
            is_new = known is None or weekly.created_at > known
            if known and weekly.created_at < known:
                stale = (
                    f"The server's weekly archive, of {_day(weekly.created_at)}, is older than the one loaded"
                )
                self.remarks.append(f"{stale}, and was passed over.")
            # The gap is closed, so a daily archive that fails does not bring this download again.
            self.memory = self.memory | {"checked_at": datetime.now(UTC).isoformat()}
            self._take(weekly, is_wanted=is_new or bool(is_after_gap and weekly.created_at == known))

    def load_dailies(self) -> None:
        weekly_at, fetched, failure = self._created_at(self.archives.weekly), [], None
        assert weekly_at
        with ExitStack() as files:
            for name in self.archives.dailies:
                try:
                    if not self._is_unchanged(name):
                        fetched.append(self._download(name, files))
                except InputError as error:
                    if isinstance(error, NoSuchFile | Redirected) and not isinstance(error, Forbidden):
                        self.missing.append(name)
                        continue
                    failure = error  # the days after it wait, so that they are applied in order
                    break
            for daily in sorted(fetched, key=lambda daily: daily.created_at):
                known = self._created_at(daily.name)
                is_new = known is None or daily.created_at > known
                self._take(daily, is_wanted=is_new and daily.created_at >= weekly_at)
        if failure:
            raise failure

    def summary(self) -> str:
        weekly_at = self._created_at(self.archives.weekly)
        assert weekly_at
        dates = sorted(filter(None, map(self._created_at, self.archives.dailies)))
        dates = [weekly_at, *(date for date in dates if date > weekly_at)]
        loaded = [f"the weekly archive of {_day(weekly_at)}" for archive in self.loaded if archive.is_weekly]
        if dailies := len(self.loaded) - len(loaded):
            loaded.append(counted(dailies, "daily archive"))
        sentences = [
            f"Loaded {listed(loaded)}." if loaded else "Nothing is new.",
            f"The latest archive is of {_day(dates[-1])}.",
            *self.remarks,
        ]
        if self.missing:
            sentences.append(f"The server does not have {listed(self.missing)}.")
        sentences += [
            f"Changes between {_day(earlier)} and {_day(later)} may be lacking until the next weekly archive."
            for earlier, later in pairwise(dates)
            if later - earlier > LONGEST_GAP
        ]
        return " ".join(sentences)

    def _known(self, name: str) -> dict[str, str]:
        return self.memory.get("files", {}).get(name, {})

    def _created_at(self, name: str) -> datetime | None:
        return datetime.fromisoformat(known["created_at"]) if (known := self._known(name)) else None

    def _is_unchanged(self, name: str) -> bool:
        if not (stamp := self._known(name).get("stamp")):
            return False
        try:
            return self.client.stamp(self.archives.address(name)) == stamp
        except Unreachable:
            raise
        except FetchError:  # the server may only be refusing HEAD, and the download will tell
            return False

    def _download(self, name: str, files: ExitStack) -> FetchedArchive:
        address, is_weekly = self.archives.address(name), name == self.archives.weekly
        try:
            # It has no name, so a killed worker leaves nothing behind. With no buffer, closing cannot fail.
            file = files.enter_context(tempfile.TemporaryFile(buffering=0))  # noqa: SIM115
        except OSError as error:
            raise FetchError(address, f"The download cannot be saved: {error.strerror}.") from None
        if is_weekly:
            answer = self.client.download(address, file, MOST_WEEKLY_BYTES, self.progress)
        else:
            answer = self.client.download(address, file, MOST_DAILY_BYTES)
        if file.tell() != answer.size:
            raise FetchError(address, "The download cannot be saved: the disk is full.")
        with open_archive(address, file) as archive:
            return FetchedArchive(
                name, address, file, answer.stamp, archive.created_at, is_weekly, archive.is_empty
            )

    def _take(self, archive: FetchedArchive, *, is_wanted: bool) -> None:
        """Load the archive if it is wanted, and in any case remember its stamp."""
        created_at = max(archive.created_at, self._created_at(archive.name) or archive.created_at)
        seen = {archive.name: {"stamp": archive.stamp, "created_at": created_at.isoformat()}}
        self.memory = self.memory | {"files": self.memory.get("files", {}) | seen}
        if is_wanted and not archive.is_empty:
            archive.file.seek(0)
            self.store.load(archive, self.memory)
        else:
            self.store.remember(self.memory)
        if is_wanted:
            self.loaded.append(archive)


def _day(moment: datetime) -> str:
    return f"{moment:%-d %B %Y}"
