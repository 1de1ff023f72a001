import errno
import io
import os
import socket
import threading
from collections import deque
from pathlib import Path

import pytest

from compliance.public_data import client as client_module
from compliance.public_data.client import Client, FetchError, NoSuchFile, Redirected, Unreachable
from tests.stand_in import StandIn

ADDRESS = "https://transition.fcc.gov/bureaus/oet/info/maps/areas/data/2000/FCCCNTY2K.txt"
CONTENT = b"FIPS,MTA\n" * 5000


@pytest.fixture
def served(stand_in, monkeypatch):
    monkeypatch.setattr(client_module, "STALL_SECONDS", 0.4)
    stand_in.files[ADDRESS] = CONTENT
    return stand_in


@pytest.fixture
def closed_port():
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


def download(address=ADDRESS, most_bytes=2**22, **options):
    with Client() as client:
        client.download(address, file := io.BytesIO(), most_bytes, **options)
    return file.getvalue()


def test_the_mirror_is_asked_for_host_and_path_under_our_own_name(served):
    assert download() == CONTENT
    [asked] = served.asked
    assert (asked.address, asked.headers["User-Agent"].partition("/")[0]) == (ADDRESS, "Clearband")


@pytest.mark.parametrize(
    "fault, kind, cause",
    [
        ("cut off", FetchError, "cut off after 22,500 bytes"),
        ("web page", FetchError, "a web page instead"),
        ("redirect", Redirected, 'redirected to "/www.fcc.gov/sorry.html"'),
        ("stall", FetchError, "stalled after 22,500 bytes"),
        ("silence", FetchError, "did not answer"),
        ("endless", FetchError, "over the limit of 4 MB"),
        (404, NoSuchFile, "status 404"),
        (503, FetchError, "status 503"),
    ],
)
def test_a_bad_answer_is_named_with_its_address(served, fault, kind, cause):
    served.faults[ADDRESS] = fault
    with pytest.raises(kind, match=f"^{ADDRESS}: .*{cause}"):
        download()
    assert len(served.asked) == 1


def test_a_file_that_says_it_is_too_large_is_not_read(served):
    with Client() as client, pytest.raises(FetchError, match="over the limit"):
        client.download(ADDRESS, file := io.BytesIO(), len(CONTENT) - 1)
    assert file.getvalue() == b""


def test_a_trickle_is_given_up(served, monkeypatch):
    monkeypatch.setattr(client_module, "STALL_SECONDS", 0.05)
    monkeypatch.setattr(client_module, "SLOWEST_BYTES_PER_SECOND", 10**15)
    served.faults[ADDRESS] = "endless"
    with (
        Client() as client,
        Path(os.devnull).open("wb") as sink,
        pytest.raises(FetchError, match=r"trickle|stalled"),
    ):
        client.download(ADDRESS, sink, 10**15)


def test_a_redirect_is_followed_only_to_the_same_file_on_the_same_server(served):
    served.files["https://transition.fcc.gov/moved/FCCCNTY2K.txt"] = b"moved"
    served.faults[ADDRESS] = "redirect /transition.fcc.gov/moved/FCCCNTY2K.txt"
    assert download() == b"moved"
    with StandIn() as other:
        served.faults[ADDRESS] = f"redirect {other.url}/transition.fcc.gov/FCCCNTY2K.txt"
        with pytest.raises(Redirected):
            download()
        assert other.asked == []


def test_a_loop_of_redirects_ends(served):
    served.faults[ADDRESS] = "redirect FCCCNTY2K.txt"
    with pytest.raises(Redirected):
        download()


def test_a_range_must_be_the_one_asked_for(served):
    assert download(part=range(9, 18)) == b"FIPS,MTA\n"
    assert download(part=range(44_991, 50_000)) == b"FIPS,MTA\n"
    served.faults[ADDRESS] = deque(["wrong range"])
    with pytest.raises(FetchError, match="not asked for"):
        download(part=range(9, 18))


def test_a_full_disk_is_named(served):
    class Full(io.BytesIO):
        def write(self, _):
            raise OSError(errno.ENOSPC, "No space left on device")

    with Client() as client, pytest.raises(FetchError, match="cannot be saved: No space left"):
        client.download(ADDRESS, Full(), 2**22)


def test_with_no_network_the_cause_is_plain(served, monkeypatch, closed_port):
    monkeypatch.setenv("CLEARBAND_DATA_MIRROR", f"http://127.0.0.1:{closed_port}")
    with pytest.raises(Unreachable, match=r"cannot be reached: Connection refused\.$"):
        download()


def test_a_look_up_that_hangs_is_given_up(served, monkeypatch):
    released = threading.Event()
    monkeypatch.setattr(client_module, "ANSWER_SECONDS", 0.2)
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_: released.wait(30) and [])
    with pytest.raises(FetchError, match=r"did not answer in 0\.2 seconds"):
        download()
    released.set()


def test_the_proxy_is_used_and_its_password_is_never_shown(served, monkeypatch, closed_port):
    monkeypatch.setenv("CLEARBAND_DATA_MIRROR", f"http://127.0.0.1:{closed_port}")
    monkeypatch.setenv("no_proxy", "example.invalid")
    monkeypatch.setenv("http_proxy", served.url.replace("//", "//ada:hunter2@"))
    assert download() == CONTENT
    assert served.asked[0].headers["Proxy-Authorization"] == "Basic YWRhOmh1bnRlcjI="
    monkeypatch.setenv("http_proxy", f"http://ada:hunter2@127.0.0.1:{closed_port}")
    with pytest.raises(Unreachable, match=r"The proxy did not connect: Connection refused\.$"):
        download()


def test_a_mirror_that_is_no_address_stops_everything(monkeypatch):
    monkeypatch.setenv("CLEARBAND_DATA_MIRROR", "mirror")
    with pytest.raises(FetchError, match="CLEARBAND_DATA_MIRROR: It must start with http"):
        Client()
