"""What the FCC's weekly and daily archives have in common: a zip, dated by its member `counts`."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta, timezone
from pathlib import PurePosixPath
from typing import IO

from compliance.files.problems import InputError, unusable
from compliance.files.source import ZIP_FAULTS

MOST_UNPACKED_BYTES = 4 * 2**30
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_HOURS_FROM_UTC = {"EDT": -4, "EST": -5}
_CREATION = re.compile(r"File Creation Date: +\w+ +(\w+) +(\d\d?) +(\d\d?):(\d\d):(\d\d) +(E[DS]T) +(2\d{3})")


class FccArchive:
    def __init__(self, name: str, zipped: zipfile.ZipFile) -> None:
        self.name, self.zipped = name, zipped
        self.members = {PurePosixPath(member.filename).name.upper(): member for member in zipped.infolist()}
        if sum(member.file_size for member in zipped.infolist()) > MOST_UNPACKED_BYTES:
            raise unusable(name, f"Unpacked, it is over the limit of {MOST_UNPACKED_BYTES // 2**20:,} MB.")
        self.created_at = self._creation()

    @property
    def is_empty(self) -> bool:
        """Whether it has nothing but its date, as on a day with no changes."""
        return not any(member.file_size for name, member in self.members.items() if name != "COUNTS")

    def _creation(self) -> datetime:
        text, created_at = "", None
        if "COUNTS" in self.members:
            with self.zipped.open(self.members["COUNTS"]) as counts:
                text = counts.read(4096).decode("latin-1")
        if match := _CREATION.search(text):
            month, day, hour, minute, second, zone, year = match.groups()
            with suppress(ValueError):
                eastern = timezone(timedelta(hours=_HOURS_FROM_UTC[zone]))
                created_at = datetime(
                    int(year),
                    _MONTHS.index(month) + 1,
                    int(day),
                    int(hour),
                    int(minute),
                    int(second),
                    0,
                    eastern,
                )
        if created_at is None:
            raise unusable(self.name, 'The archive has no "counts" file that gives its creation date.')
        if created_at > datetime.now(UTC) + timedelta(days=365):  # every true archive would then look stale
            raise unusable(self.name, f"The archive is dated {created_at:%-d %B %Y}, which is yet to come.")
        return created_at


@contextmanager
def open_archive(name: str, file: IO[bytes]) -> Iterator[FccArchive]:
    """Yield the archive. Damage that is met while it is open is raised as an InputError."""
    try:
        with zipfile.ZipFile(file) as zipped:
            yield FccArchive(name, zipped)
    except InputError:
        raise
    except ZIP_FAULTS:
        raise unusable(name, "This is not a zip archive that can be read. Download it again.") from None
