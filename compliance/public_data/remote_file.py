"""A file on a server, which a library reads as if it were at hand."""

import io
import tempfile
from contextlib import suppress
from itertools import groupby

from compliance.public_data.client import Client, FetchError

_CHUNK_BYTES = 2**15


class RemoteFile:
    """Downloads only the chunks that are read, into a temporary copy. With no ranges, all of it comes."""

    def __init__(self, client: Client, address: str, most_bytes: int) -> None:
        self.address, self._client, self._most_bytes = address, client, most_bytes
        self.error: BaseException | None = None
        """What made a read come up short. A library's callback must not raise."""
        self._copy = tempfile.TemporaryFile()  # noqa: SIM115
        try:
            self._first = client.download(address, self._copy, most_bytes, part=range(2 * _CHUNK_BYTES))
        except BaseException:
            self.close()
            raise
        self._chunks, self.size, self.is_whole = {0, 1}, self._first.size, not self._first.is_partial

    def close(self) -> None:
        with suppress(OSError):  # what could not be written has been reported
            self._copy.close()

    def open(self, path: str, mode: str = "rb") -> io.RawIOBase:
        """Open the file by its name. There are no others, such as those that GDAL looks for beside it."""
        if path != self.address.rpartition("/")[2]:
            raise FileNotFoundError(path)
        return _Reader(self)

    def read(self, start: int, count: int) -> bytes:
        stop = min(start + count, self.size)
        if self.error or start >= stop:
            return b""
        try:
            self._download(range(start // _CHUNK_BYTES, (stop - 1) // _CHUNK_BYTES + 1))
            self._copy.seek(start)
            return self._copy.read(stop - start)
        except BaseException as error:
            self.error = error
            return b""

    def _download(self, chunks: range) -> None:
        for is_held, run in groupby(chunks, lambda chunk: self.is_whole or chunk in self._chunks):
            if is_held:
                continue
            missing = list(run)
            part, content = range(missing[0] * _CHUNK_BYTES, (missing[-1] + 1) * _CHUNK_BYTES), io.BytesIO()
            answer = self._client.download(self.address, content, self._most_bytes, part=part)
            if (answer.stamp, answer.size) != (self._first.stamp, self._first.size):
                raise FetchError(self.address, "The file changed on the server while it was being read.")
            self._copy.seek(part.start if answer.is_partial else 0)
            self._copy.write(content.getbuffer())
            self._chunks.update(missing)
            self.is_whole = not answer.is_partial


class _Reader(io.RawIOBase):
    def __init__(self, file: RemoteFile) -> None:
        self._file, self._position = file, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._file.size)[whence]
        return self._position

    def read(self, size: int = -1) -> bytes:
        content = self._file.read(self._position, self._file.size if size < 0 else size)
        self._position += len(content)
        return content
