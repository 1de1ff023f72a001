"""Debian's own PostgreSQL and Redis, started for one test or benchmark on unix sockets."""

import os
import shutil
import signal
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest
from psycopg.conninfo import conninfo_to_dict

from services.launcher.postgres import short_temporary_folder
from tests.system import eventually


def required(tool, package):
    """Outside CI, a test that needs a missing tool is skipped."""
    if not tool:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"This needs Debian's {package} package.")
    return tool


@contextmanager
def _server(command, stop_signal, **options):
    process = subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, cwd="/", **options
    )
    try:
        yield
    finally:
        process.send_signal(stop_signal)
        process.wait()


@contextmanager
def _folder():
    folder = short_temporary_folder()
    try:
        yield folder
    finally:
        shutil.rmtree(folder)


def _unprivileged(folder):
    """The servers refuse to run as root."""
    if os.geteuid() != 0:
        return {}
    shutil.chown(folder, "nobody")
    return {"user": "nobody"}


@contextmanager
def debian_postgres(*settings):
    programs = required(
        max(Path("/usr/lib/postgresql").glob("*/bin/postgres"), default=None), "postgresql"
    ).parent
    with _folder() as folder:
        owner = _unprivileged(folder)
        initdb = [
            programs / "initdb",
            "-D",
            folder / "data",
            "-U",
            "clearband",
            "-A",
            "trust",
            "-E",
            "UTF8",
            "--locale=C.UTF-8",
            "--no-sync",
        ]
        subprocess.run(initdb, check=True, capture_output=True, cwd="/", **owner)
        options = [
            word for setting in ("listen_addresses=", "port=5432", *settings) for word in ("-c", setting)
        ]
        with _server(
            [programs / "postgres", "-D", folder / "data", "-k", folder, *options], signal.SIGINT, **owner
        ):
            eventually(
                lambda: (
                    subprocess.run(
                        [programs / "pg_isready", "-q", "-h", folder, "-p", "5432", "-U", "clearband"]
                    ).returncode
                    == 0
                )
            )
            yield f"postgresql://clearband@/postgres?host={folder}&port=5432"


@contextmanager
def debian_redis():
    program = required(shutil.which("redis-server"), "redis-server")
    with _folder() as folder:
        path = folder / "redis.sock"
        with _server(
            [program, "--port", "0", "--unixsocket", path, "--save", "", "--dir", folder], signal.SIGTERM
        ):
            eventually(lambda: path.exists())
            yield f"unix://{path}"


@contextmanager
def debian_pgbouncer(url, mode):
    program = required(shutil.which("pgbouncer", path="/usr/sbin:/usr/bin"), "pgbouncer")
    with _folder() as folder:
        (folder / "pgbouncer.ini").write_text(
            f"[databases]\n* = host={conninfo_to_dict(url)['host']} user=clearband\n"
            f"[pgbouncer]\nunix_socket_dir = {folder}\nauth_type = any\npool_mode = {mode}\n"
        )
        with _server([program, folder / "pgbouncer.ini"], signal.SIGTERM, **_unprivileged(folder)):
            eventually(lambda: (folder / ".s.PGSQL.6432").exists())
            yield f"postgresql://clearband@/postgres?host={folder}&port=6432"
