"""Writes a file so that a reader finds all of it or none."""

import errno
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO


@contextmanager
def write_whole(path: Path, *, replace: bool = True) -> Iterator[IO[bytes]]:
    """Yield a file that takes the path's name once the block ends well, and is otherwise removed.

    Only its owner can read it. Without `replace`, a name that is taken by then raises FileExistsError.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = None
    try:
        with tempfile.NamedTemporaryFile(dir=path.parent, prefix=".partial-", delete=False) as file:
            partial = Path(file.name)
            yield file
            file.flush()
            os.fsync(file.fileno())
        if replace:
            partial.replace(path)
        else:
            _name_if_free(partial, path)
    finally:
        if partial:
            partial.unlink(missing_ok=True)


def _name_if_free(partial: Path, path: Path) -> None:
    try:
        os.link(partial, path)
    except FileExistsError:
        raise
    except OSError:  # FAT, many network shares and mounted object stores have no hard links
        _rename_if_free(partial, path)


def _rename_if_free(partial: Path, path: Path) -> None:
    """Look and rename under a lock on the folder, so that two writers cannot both find the name free."""
    import fcntl  # Windows has none, and the rest of this module works there

    folder = os.open(path.parent, os.O_RDONLY)
    try:
        fcntl.flock(folder, fcntl.LOCK_EX)
        if os.path.lexists(path):
            raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST), str(path))
        partial.rename(path)
    finally:
        os.close(folder)
