"""Asks the public servers for files, and accepts only whole answers of the kind expected."""

import re
import threading
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.metadata import version
from io import BytesIO
from typing import IO
from urllib.parse import urljoin, urlsplit

import requests
import urllib3

from compliance.figures import number
from compliance.files.problems import InputError, Problem, quoted
from compliance.files.source import MOST_BYTES, Source
from compliance.progress import Progress, ignore_progress
from compliance.public_data.sources import MIRROR_VARIABLE, mirror

CONNECT_SECONDS, ANSWER_SECONDS, STALL_SECONDS = 4.0, 10.0, 15.0
SLOWEST_BYTES_PER_SECOND = 10_000
_MOST_REDIRECTS = 3
_READ_BYTES = 2**18
_WEB_PAGE = re.compile(rb"(?:\xef\xbb\xbf)?\s*<(?:!doctype|!--|\?xml|html|head|body)", re.IGNORECASE)


class FetchError(InputError):
    """A download failed. The message gives the address and the cause."""

    def __init__(self, address: str, cause: str) -> None:
        super().__init__(Problem(cause, address))


class Unreachable(FetchError):
    """No connection could be made, so the server's other files would fail too."""


class NoSuchFile(FetchError):
    """The server answered 403 or 404."""


class Forbidden(NoSuchFile):
    """The server answered 403. Only the USGS's means by that a file that is missing."""


class Redirected(FetchError):
    """The server points to some other file. The FCC's answer that way for a file that is missing."""


@dataclass(frozen=True)
class Answer:
    stamp: str
    """The ETag, date and size, which change when the file does. Empty if the server gives no ETag or date."""
    size: int
    """The size of the whole file."""
    is_partial: bool


class Client:
    """A connection to the public servers, or to their mirror. It honours the usual proxy variables."""

    def __init__(self) -> None:
        self._mirror = mirror()
        if self._mirror and not self._mirror.lower().startswith(("http://", "https://")):
            raise FetchError(MIRROR_VARIABLE, "It must start with http:// or https://.")
        self._session = requests.Session()
        # The FCC's servers refuse a library's own name.
        self._session.headers.update(
            {"User-Agent": f"Clearband/{version('clearband')}", "Accept-Encoding": "identity"}
        )

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *_: object) -> None:
        self._session.close()

    def stamp(self, address: str) -> str:
        """Return the file's stamp, as in `Answer`, without downloading it."""
        with self._ask("HEAD", address, {}) as response:
            return _stamp(response, _announced_size(response))

    def source(self, address: str, progress: Progress = ignore_progress) -> Source:
        """Download a file that is small enough for the readers."""
        content = BytesIO()
        self.download(address, content, MOST_BYTES, progress)
        return Source(address, content.getvalue())

    def download(
        self,
        address: str,
        file: IO[bytes],
        most_bytes: int,
        progress: Progress = ignore_progress,
        part: range | None = None,
    ) -> Answer:
        """Write a file, or the bytes in `part`, to `file`. A server may ignore `part` and send the whole."""
        headers = {"Range": f"bytes={part.start}-{part.stop - 1}"} if part else {}
        with self._ask("GET", address, headers) as response:
            is_partial = response.status_code == requests.codes.partial_content
            expected, size = _lengths(address, response, part)
            if max(expected or 0, size or 0) > most_bytes:
                raise _too_large(address, most_bytes)
            written = 0
            for block in _blocks(address, response):
                if not written and not (is_partial and part and part.start) and _WEB_PAGE.match(block):
                    raise FetchError(address, "The server sent a web page instead of the file.")
                if (written := written + len(block)) > most_bytes:
                    raise _too_large(address, most_bytes)
                with _saving(address):
                    file.write(block)
                progress(written, expected or most_bytes)
            if not written or written != (expected or written):
                raise FetchError(address, f"The download was cut off after {written:,} bytes.")
            with _saving(address):
                file.flush()
            return Answer(_stamp(response, size), size or written, is_partial)

    @contextmanager
    def _ask(self, method: str, address: str, headers: Mapping[str, str]) -> Iterator[requests.Response]:
        """Yield a successful response. A redirect is followed only to the same file on the same server."""
        host = urlsplit(address).netloc
        root = f"{self._mirror}/{host}/" if self._mirror else f"https://{host}/"
        url = root + address.split("/", 3)[3] if self._mirror else address
        for _ in range(_MOST_REDIRECTS + 1):
            with self._send(method, address, url, headers) as response:
                if not response.is_redirect:
                    _require_success(address, response)
                    yield response
                    return
                location = response.headers["Location"]
            url = urljoin(url, location) if re.fullmatch(r"[\w:/.%~+-]+", location) else ""
            if not url.startswith(root) or url.rpartition("/")[2] != address.rpartition("/")[2]:
                break
        raise Redirected(address, f"The server redirected to {quoted(location)}, which is not followed.")

    def _send(self, method: str, address: str, url: str, headers: Mapping[str, str]) -> requests.Response:
        """Return the response once its headers are in."""
        # A thread bounds the wait, as the look-up of a name has no timeout.
        future: Future[requests.Response] = Future()

        def send() -> None:
            try:
                request = self._session.prepare_request(requests.Request(method, url, headers))
                options = self._session.merge_environment_settings(url, {}, True, None, None)
                # The session's own `send` reads the whole body of a redirect, however large.
                adapter = self._session.get_adapter(url)
                future.set_result(adapter.send(request, timeout=(CONNECT_SECONDS, STALL_SECONDS), **options))
            except Exception as error:
                future.set_exception(error)

        threading.Thread(target=send, daemon=True).start()
        server = f"The mirror at {urlsplit(url).hostname}" if self._mirror else "The server"
        try:
            return future.result(ANSWER_SECONDS)
        except (TimeoutError, requests.ReadTimeout):
            raise FetchError(
                address, f"{server} did not answer in {number(ANSWER_SECONDS)} seconds."
            ) from None
        except requests.exceptions.ProxyError as error:
            raise Unreachable(address, f"The proxy did not connect: {_root_cause(error)}.") from None
        except (OSError, ValueError) as error:
            raise Unreachable(address, f"{server} cannot be reached: {_root_cause(error)}.") from None


def _require_success(address: str, response: requests.Response) -> None:
    if response.status_code == requests.codes.forbidden:
        raise Forbidden(address, "The server refused the file, or does not have it (status 403).")
    if response.status_code == requests.codes.not_found:
        raise NoSuchFile(address, "The server has no such file (status 404).")
    if response.status_code not in (requests.codes.ok, requests.codes.partial_content):
        raise FetchError(address, f"The server answered with status {response.status_code}.")


def _announced_size(response: requests.Response) -> int | None:
    length = response.headers.get("Content-Length", "")
    is_plain = response.headers.get("Content-Encoding", "identity") == "identity"
    return int(length) if is_plain and re.fullmatch("[0-9]{1,18}", length) else None


def _lengths(address: str, response: requests.Response, part: range | None) -> tuple[int | None, int | None]:
    """Return the number of bytes to expect, and the size of the whole file, where the server says."""
    if response.status_code == requests.codes.ok:
        return _announced_size(response), _announced_size(response)
    given = re.fullmatch(r"bytes (\d{1,18})-(\d{1,18})/(\d{1,18})", response.headers.get("Content-Range", ""))
    if part and given:
        first, last, size = map(int, given.groups())
        if (first, last + 1) == (part.start, min(part.stop, size)):
            return last + 1 - first, size
    raise FetchError(address, "The server sent a part of the file that was not asked for.")


def _stamp(response: requests.Response, size: int | None) -> str:
    marks = [response.headers.get(name, "") for name in ("ETag", "Last-Modified")]
    return " ".join([*marks, str(size)]) if any(marks) else ""


def _blocks(address: str, response: requests.Response) -> Iterator[bytes]:
    """Yield the body as it arrives. Raise FetchError if it stops, or slows to a trickle."""
    started, received = time.monotonic(), 0
    try:
        while block := response.raw.read1(_READ_BYTES, decode_content=True):
            received += len(block)
            if time.monotonic() - started > 2 * STALL_SECONDS + received / SLOWEST_BYTES_PER_SECOND:
                raise FetchError(address, f"The download slowed to a trickle, after {received:,} bytes.")
            yield block
    except urllib3.exceptions.ReadTimeoutError:
        raise FetchError(address, f"The download stalled after {received:,} bytes.") from None
    except (urllib3.exceptions.HTTPError, OSError):
        raise FetchError(address, f"The download was cut off after {received:,} bytes.") from None


@contextmanager
def _saving(address: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise FetchError(address, f"The download cannot be saved: {error.strerror}.") from None


def _too_large(address: str, most_bytes: int) -> FetchError:
    return FetchError(address, f"The file is over the limit of {number(most_bytes / 2**20)} MB.")


def _root_cause(error: BaseException) -> str:
    """Return the system's own words for a failed connection. They never hold a proxy's password."""
    while inner := error.__cause__ or error.__context__:
        error = inner
    if isinstance(error, OSError) and not isinstance(error, requests.RequestException):
        return str(error.strerror or error).rstrip(".")
    return "the address, or that of the proxy, is not valid"
