"""Backups. Uploads live in the database, so one consistent dump holds everything."""

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import psycopg
from psycopg.conninfo import conninfo_to_dict, make_conninfo

from services.home import OperatorError
from services.launcher.postgres import embedded_binaries

_PASSING = (
    "licensing_heartbeat",
    "licensing_ratecount",
    "licensing_cache",
    "licensing_export",
    "licensing_upload",
    "django_session",
)


def back_up(url: str, target: Path) -> None:
    if target.exists():
        raise OperatorError(f"{target} exists already. Choose another name.")
    try:
        with tempfile.NamedTemporaryFile(dir=target.absolute().parent, prefix=".backup-") as partial:
            _run(
                "pg_dump",
                url,
                "--format=custom",
                f"--file={partial.name}",
                *(f"--exclude-table-data={t}" for t in _PASSING),
            )
            os.link(partial.name, target)  # the name appears only once the file is whole
    except OSError as error:
        raise OperatorError(f"{target} cannot be written: {error.strerror}.") from None


def restore(url: str, source: Path) -> None:
    if _ask(url, "SELECT count(*) FROM pg_tables WHERE schemaname = 'public'"):
        raise OperatorError(
            "The database is not empty. Restore into a new CLEARBAND_HOME, or a new database."
        )
    _run(
        "pg_restore",
        url,
        "--single-transaction",
        "--no-owner",
        "--no-privileges",
        "--no-comments",
        str(source.absolute()),
    )


def _ask(url: str, query: str) -> int:
    try:
        with psycopg.connect(url, connect_timeout=5) as connection:
            return int(connection.execute(query).fetchall()[0][0])
    except psycopg.Error as error:
        raise OperatorError(f"The database cannot be reached: {str(error).splitlines()[0]}") from None


def _run(tool: str, url: str, *arguments: str) -> None:
    program = _matching(tool, _ask(url, "SELECT current_setting('server_version_num')::int / 10000"))
    parameters = {name: str(value) for name, value in conninfo_to_dict(url).items()}
    # A password in the arguments would show in the process list.
    environment = os.environ | (
        {"PGPASSWORD": parameters.pop("password")} if "password" in parameters else {}
    )
    done = subprocess.run(
        [program, f"--dbname={make_conninfo(**parameters)}", *arguments],
        env=environment,
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise OperatorError(f"{tool} failed, and nothing was changed: {done.stderr.strip()}")


def _matching(tool: str, server_major: int) -> str:
    """The oldest copy of the tool that is at least as new as the server."""
    embedded = embedded_binaries()
    candidates = [
        shutil.which(tool),
        *Path("/usr/lib/postgresql").glob(f"*/bin/{tool}"),
        embedded and embedded / tool,
    ]
    found = {}
    for program in map(str, filter(None, candidates)):
        version = re.search(
            r"\) ([0-9]+)", subprocess.run([program, "--version"], capture_output=True, text=True).stdout
        )
        if version and int(version[1]) >= server_major:
            found[int(version[1])] = program
    if not found:
        raise OperatorError(
            f"No {tool} for PostgreSQL {server_major} was found. Install PostgreSQL's client programs."
        )
    return found[min(found)]
