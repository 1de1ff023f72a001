"""Runs each service of docker-compose.yml as a process, with its own command, environment and home."""

import os
import re
import signal
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import yaml

from tests.data import invented_county_file, write_tile
from tests.debian import debian_postgres, debian_redis
from tests.proposals import IN_WORCESTER
from tests.system import Client, System, clean_environment, eventually, free_port, main_job

CHECKOUT = Path(__file__).parents[2]
OPERATORS_SETTINGS = {
    "CLEARBAND_URL": "https://licensing.example.org",
    "CLEARBAND_SECRET_KEY": "an invented key that is long enough for this test alone",
    "POSTGRES_PASSWORD": "invented",
    "CLEARBAND_MAIL_FROM": "licensing@example.org",
    "EMAIL_URL": "consolemail://",
}


def compose_services():
    def substitute(match):
        name, kind, fallback = match.groups()
        assert kind == "-" or name in (CHECKOUT / "deploy" / "env.example").read_text()
        return OPERATORS_SETTINGS[name] if kind == "?" else fallback or '""'

    return yaml.safe_load(
        re.sub(r"\$\{(\w+):([?-])([^}]*)}", substitute, (CHECKOUT / "docker-compose.yml").read_text())
    )["services"]


def test_the_image_is_built_once_and_never_pulled():
    ours = {name: one for name, one in compose_services().items() if one["image"] == "clearband"}
    assert [name for name, one in ours.items() if "build" in one] == ["migrate"]
    del ours["migrate"]
    assert [(one["pull_policy"], "migrate" in one["depends_on"]) for one in ours.values()] == [
        ("never", True)
    ] * 6


def test_the_services_of_the_compose_file_do_the_main_job(tmp_path):
    services = {name: one for name, one in compose_services().items() if one["image"] == "clearband"}
    address = f"127.0.0.1:{free_port()}"

    with ExitStack() as stack:
        # Only the network differs: what compose reaches by name is on a socket here.
        servers = {
            "DATABASE_URL": stack.enter_context(debian_postgres()),
            "REDIS_URL": stack.enter_context(debian_redis()),
        }

        def start(name, words, replica=0):
            path = f"{Path(sys.executable).parent}:{os.defpath}"
            environment = clean_environment(
                **services[name]["environment"] | servers,
                CLEARBAND_HOME=str(tmp_path / f"{name}-{replica}"),
                PATH=path,
            )
            command = [re.sub(r"(0\.0\.0\.0|127\.0\.0\.1):8000", address, word) for word in words]
            process = subprocess.Popen(command, env=environment, cwd="/", start_new_session=True)
            stack.callback(kill, process)
            return process

        def kill(process):
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
                process.wait()

        assert start("migrate", services["migrate"]["command"]).wait() == 0
        running = {name: service for name, service in services.items() if name != "migrate"}
        for name, service in running.items():
            for replica in range(int(service.get("deploy", {}).get("replicas", 1))):
                start(name, service["command"], replica)

        eventually(lambda: Client(f"http://{address}").is_up() == "ok", 180, 0.5)
        checks = [start(name, service["healthcheck"]["test"][1:]) for name, service in running.items()]
        assert [check.wait() for check in checks] == [0] * len(running)

        operator = System(tmp_path / "operator", **services["migrate"]["environment"] | servers)
        operator.address = f"http://{address}"
        a, b, examiner = operator.cast()
        assert a.get("licences/", allow_redirects=False).headers["Location"].startswith("https://")
        for client in (a, b, examiner):
            client.headers["X-Forwarded-Proto"] = "https"
        main_job(a, b, examiner, lambda: None)

        # No two of these processes share a folder, so the reference data must travel through the database.
        (tmp_path / "counties.txt").write_bytes(invented_county_file())
        operator.run("load-markets", tmp_path / "counties.txt")
        operator.run("load-terrain", write_tile(tmp_path / "terrain", "N42W072", 150))
        path = b.submit(
            IN_WORCESTER, counties=None, stations=[IN_WORCESTER["stations"][0] | {"antenna_height_m": 25}]
        )
        details = b.finding(path, "power")["details"]
        assert (details["border_source"], details["haat_source"]) == ("computed", "computed")
        operator.run("verify")
        operator.run("backup", tmp_path / "backup.dump")
