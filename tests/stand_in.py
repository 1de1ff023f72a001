"""A stand-in for the public servers, on loopback. It is reached through CLEARBAND_DATA_MIRROR."""

import hashlib
import re
import threading
from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

NO_MIRROR = "http://"
"""An address with no host, so that a test which forgets the stand-in asks no server at all."""
WEB_PAGE = b"<!DOCTYPE html>\n<html><head><title>Page not found</title></head><body>Sorry.</body></html>"


@dataclass
class Asked:
    method: str
    address: str
    headers: dict
    sent: int = 0


class StandIn:
    """Serves `files`, by their real addresses.

    `faults[address]` names what goes wrong with each request for it, or is a deque with one for each in turn.
    """

    def __init__(self):
        self.files, self.faults, self.asked = {}, {}, []
        self.gives_ranges = True
        self.make = lambda address: None
        """Gives a file that is not in `files`."""
        self.stalling, self.released = threading.Event(), threading.Event()
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.stand_in, self._server.handle_error = self, lambda *_: None
        self.url = f"http://127.0.0.1:{self._server.server_port}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.released.set()
        self._server.shutdown()
        self._server.server_close()

    def names_asked(self, method="GET"):
        return [asked.address.rpartition("/")[2] for asked in self.asked if asked.method == method]

    @property
    def bytes_sent(self):
        return sum(asked.sent for asked in self.asked)

    def next_fault(self, address):
        fault = self.faults.get(address, self.faults.get("*"))
        return (fault.popleft() if fault else None) if isinstance(fault, deque) else fault


class _Handler(BaseHTTPRequestHandler):
    protocol_version, disable_nagle_algorithm = "HTTP/1.1", True

    def log_message(self, *_):
        pass

    def do_GET(self):
        stand_in = self.server.stand_in
        address = "https:/" + re.sub("^http://[^/]+", "", self.path)  # a proxy is given the whole URL
        self.asked = Asked(self.command, address, dict(self.headers))
        stand_in.asked.append(self.asked)
        fault, content = stand_in.next_fault(address), stand_in.files.get(address) or stand_in.make(address)
        if fault == "silence":
            self._stall()
        elif fault == "web page" or address.endswith("/sorry.html"):
            self._send(200, WEB_PAGE, {"Content-Type": "text/html"})
        elif isinstance(fault, int):
            self._send(fault, WEB_PAGE)
        elif isinstance(fault, str) and fault.startswith("redirect"):
            self._send(302, b"", {"Location": fault.partition(" ")[2] or "/www.fcc.gov/sorry.html"})
        elif content is None and "fcc.gov" in address:
            self._send(302, b"", {"Location": "/www.fcc.gov/sorry.html"})
        elif content is None:
            self._send(403 if "amazonaws" in address else 404, b"<?xml version='1.0'?><Error/>")
        else:
            self._send_file(content, fault)

    do_HEAD = do_GET

    def _send_file(self, content, fault):
        tag = hashlib.sha256(b"%d%b%b" % (len(content), content[: 2**20], content[-(2**16) :])).hexdigest()[
            :16
        ]
        headers = {
            "ETag": f'"{tag}{"-2" if fault == "changed" else ""}"',
            "Last-Modified": "Sun, 20 Dec 2026 14:40:45 GMT",
        }
        wanted = re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("Range", ""))
        if not wanted or not self.server.stand_in.gives_ranges:
            return self._send(200, content, headers, fault)
        first, last = int(wanted[1]) + (fault == "wrong range"), min(int(wanted[2]), len(content) - 1)
        headers["Content-Range"] = f"bytes {first}-{last}/{len(content)}"
        self._send(206, content[first : last + 1], headers, fault)

    def _send(self, status, body, headers=None, fault=None):
        self.send_response(status)
        length = {} if fault in ("endless", "cut off unannounced") else {"Content-Length": len(body)}
        for name, value in {**(headers or {}), **length}.items():
            self.send_header(name, str(value))
        self.end_headers()
        if self.command == "HEAD":
            return
        is_halved = fault in ("cut off", "cut off unannounced", "stall")
        self.close_connection = self.close_connection or is_halved or fault == "endless"
        body = body[: len(body) // 2] if is_halved else body
        if fault == "damaged":
            body = body[: len(body) // 4] + b"\xff" * (len(body) - len(body) // 4)
        self.asked.sent = len(body)
        with suppress(OSError):
            self.wfile.write(body)
            while fault == "endless":
                self.wfile.write(bytes(2**20))
        if fault == "stall":
            self._stall()

    def _stall(self):
        self.close_connection = True
        self.server.stand_in.stalling.set()
        self.server.stand_in.released.wait(120)
