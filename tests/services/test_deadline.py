"""A request that takes too long is stopped, and saves nothing."""

import os
import signal
import socket
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager, suppress
from http.client import HTTPConnection, HTTPResponse

import psutil
import pytest
import requests
from django.db import OperationalError, connection, transaction
from django.http import HttpRequest, HttpResponse

from licensing.core.database import run_sql
from licensing.models import Organisation
from licensing.operations import health
from services.web import deadline, gunicorn_settings, monitoring
from tests.faults.injuries import blocked_at
from tests.proposals import IN_HARTFORD
from tests.system import System, eventually, free_port


def test_a_request_is_rolled_back_at_its_first_query_after_the_deadline(db):
    @transaction.atomic
    def view(request):
        Organisation.objects.create(name="Example Half Saved")
        time.sleep(0.6)
        with suppress(Exception):
            Organisation.objects.create(name="Example Other Half")
        return HttpResponse()

    with pytest.raises(deadline.OutOfTime):
        deadline.within(0.5, HttpRequest(), view)
    assert not Organisation.objects.exists()


def test_a_late_request_that_has_finished_its_work_keeps_its_answer():
    def view(request):
        time.sleep(0.02)
        return HttpResponse(status=201)

    assert deadline.within(0.01, HttpRequest(), view).status_code == 201


def test_the_server_ends_a_long_query_by_itself(db, settings):
    settings.REQUEST_SECONDS = 0
    deadline.bound_queries(connection)
    with pytest.raises(OperationalError, match="statement timeout"):
        run_sql("SELECT pg_sleep(30)")


def test_a_health_check_that_hangs_answers_that_the_system_is_down(db, client, monkeypatch):
    monkeypatch.setattr(monitoring, "_HEALTH_SECONDS", 0.2)
    monkeypatch.setattr(health, "part_states", lambda: run_sql("SELECT pg_sleep(30)"))
    answer = client.get("/healthz")
    assert (answer.status_code, answer.json()["problems"]) == (503, ["the check took too long"])


@contextmanager
def web_with_a_short_deadline(home, **variables):
    """Gives the system, the server's process, and an applicant's client."""
    system, port = System(home), free_port()
    variables |= {"CLEARBAND_REQUEST_SECONDS": "2", "CLEARBAND_WEB_PROCESSES": "1"}
    with system.database():
        system.address = f"http://127.0.0.1:{port}"
        client = system.cast()[0]
        command = [system.program, "service", "web", "--bind", f"127.0.0.1:{port}"]
        environment = system.environment | variables | {"DATABASE_URL": system.database_url}
        with subprocess.Popen(command, env=environment) as web:
            try:
                eventually(client.is_up)
                yield system, psutil.Process(web.pid), client, port
            finally:
                web.terminate()


def test_a_request_that_waits_too_long_is_stopped_and_saves_nothing(new_home):
    with web_with_a_short_deadline(new_home()) as (system, _, client, port):
        with socket.create_connection(("127.0.0.1", port), 30) as slow, blocked_at(system, "licensing_event"):
            slow.sendall(
                b"POST /api/v1/precheck/ HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n"
                b"Authorization: %s\r\nContent-Length: 99\r\n\r\n{" % client.headers["Authorization"].encode()
            )
            answer = client.post("applications/", json=IN_HARTFORD)
            stopped = HTTPResponse(slow)
            stopped.begin()
            assert (stopped.status, stopped.getheader("Connection")) == (503, "close")
            assert not system.sql(
                "SELECT FROM pg_stat_activity WHERE state = 'active' AND query ~ '^INSERT.*ing_event'"
            )
        assert (answer.status_code, "too long" in answer.json()["detail"]) == (503, True)
        assert system.sql("SELECT FROM licensing_record") == []
        assert [client.get("applications/").status_code for _ in range(8)] == [200] * 8
        assert_keep_alive_is_true(port)


def assert_keep_alive_is_true(port):
    """A request with no token is refused with its body unread."""
    for body, headers, said in [
        (b"{}", {}, "keep-alive"),
        (b"{", {"Content-Length": "99"}, "close"),
        (b"{", {"Content-Length": "1000000"}, "close"),
        (b"1\r\n{\r\n", {"Transfer-Encoding": "chunked"}, "close"),
    ]:
        with closing(HTTPConnection("127.0.0.1", port, timeout=30)) as server:
            for _ in range(2 if said == "keep-alive" else 1):
                server.request("POST", "/api/v1/applications/", body, headers)
                answer = server.getresponse()
                assert (answer.getheader("Connection"), bool(answer.read())) == (said, True), headers


def test_neither_a_lock_nor_readers_who_stall_keep_the_threads(new_home):
    with web_with_a_short_deadline(new_home(), CLEARBAND_LOCK_WAIT_SECONDS="0.1") as (
        system,
        _,
        client,
        port,
    ):
        with blocked_at(system, "licensing_event"):
            answer = client.post("applications/", json=IN_HARTFORD)
        assert (answer.status_code, answer.headers["Retry-After"]) == (503, "5")
        assert system.sql("SELECT FROM licensing_record") == []

        with ExitStack() as readers:
            for _ in range(gunicorn_settings.threads):
                reader = readers.enter_context(socket.socket())
                reader.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
                reader.connect(("127.0.0.1", port))
                reader.sendall(b"GET /outlines/counties.geojson HTTP/1.1\r\nHost: localhost\r\n\r\n" * 5)
                assert reader.recv(12) == b"HTTP/1.1 200"
            assert client.get("applications/").status_code == 200


def test_gunicorn_replaces_a_process_whose_request_does_not_stop(new_home):
    waiting = "SELECT pid FROM pg_locks WHERE NOT granted"
    with web_with_a_short_deadline(new_home(), GUNICORN_CMD_ARGS="--timeout 5") as (system, web, client, _):
        [worker] = web.children()
        with blocked_at(system, "licensing_event") as until_blocked:
            answer = ThreadPoolExecutor(1).submit(client.post, "applications/", json=IN_HARTFORD)
            until_blocked()
            [(backend,)] = system.sql(waiting)
            os.kill(backend, signal.SIGSTOP)  # so that not even PostgreSQL's timeout ends the wait
            try:
                assert isinstance(answer.exception(60), requests.ConnectionError)
            finally:
                os.kill(backend, signal.SIGCONT)
        eventually(lambda: web.children() not in ([], [worker]) and client.is_up())
        assert client.read("applications")["results"] == []
