"""Backups. Uploads live in the database, so one consistent dump holds everything."""

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from subprocess import DEVNULL, PIPE
from typing import IO

import psycopg
from psycopg.conninfo import conninfo_to_dict, make_conninfo

from compliance.atomic_files import write_whole
from services.database_fitness import require_changeable, require_usable
from services.home import OperatorError
from services.launcher.postgres import embedded_binaries

DEBIAN_PROGRAMS = Path("/usr/lib/postgresql")
_TABLES = "SELECT tablename FROM pg_tables WHERE schemaname = 'public'"
_TRANSIENT_TABLES = (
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
    if not target.parent.is_dir():  # as when a share is not mounted
        raise OperatorError(f"{target} cannot be written: there is no folder {target.parent}.")
    program, tables = _copies_of("pg_dump", url)[0], _ask(url, _TABLES)
    try:
        with write_whole(target.absolute(), replace=False) as partial:
            excluded = (f"--exclude-table-data={table}" for table in _TRANSIENT_TABLES)
            _run(program, "--format=custom", f"--file={partial.name}", *excluded, url=url)
            _read_back(_reader_of(partial.name, url), partial.name, tables)
    except OSError as error:
        raise OperatorError(f"{target} cannot be written: {error.strerror}.") from None


def _read_back(reader: Path, dump: str, tables: set[str]) -> None:
    _run(reader, f"--file={os.devnull}", dump)
    held = re.findall(r"TABLE DATA public (\S+)", _run(reader, "--list", dump))
    if missing := tables - {*held, *_TRANSIENT_TABLES}:
        raise OperatorError(f"The backup lacks the table {min(missing)}, so it was not kept.")


def restore(url: str, source: Path) -> None:
    """Restore a backup into an empty database."""
    # It goes by way of a script, because a newer pg_restore sets parameters that an older server refuses.
    if _ask(url, _TABLES):
        raise OperatorError(
            "The database is not empty. Restore into a new CLEARBAND_HOME, or a new database."
        )
    with _connected(url) as connection:
        require_usable(connection)
        require_changeable(connection)
    dump = str(source.absolute())
    reader, known = _reader_of(dump, url), _ask(url, "SELECT name FROM pg_settings")
    try:
        _run(reader, "--list", dump)
    except OperatorError as error:
        raise OperatorError(f"{source} is not a backup that can be read here. {error}") from None
    # The script has its own BEGIN and COMMIT, so one that is cut short changes nothing.
    omitted = ["--no-owner", "--no-privileges", "--no-comments"]
    unpack = [str(reader), "--file=-", "--single-transaction", *omitted]
    database, environment = _connection_to(url)
    # Only the psql of the same version is sure to know the script's commands.
    load = [str(reader.with_name("psql")), "--no-psqlrc", "--quiet", "--set=ON_ERROR_STOP=1", database]
    with (
        tempfile.TemporaryFile("w+") as errors,
        subprocess.Popen([*unpack, dump], stdout=PIPE, stderr=errors) as script,
        subprocess.Popen(load, env=environment, stdin=PIPE, stdout=DEVNULL, stderr=errors) as psql,
    ):
        assert script.stdout and psql.stdin
        with suppress(BrokenPipeError), psql.stdin, script.stdout:
            psql.stdin.writelines(_preamble(script.stdout, known))
            shutil.copyfileobj(script.stdout, psql.stdin)
        if any([psql.wait(), script.wait()]):
            errors.seek(0)
            raise OperatorError(f"The restore failed, and nothing was changed: {errors.read().strip()}")


def _preamble(script: IO[bytes], known: set[str]) -> Iterator[bytes]:
    """Yield the script up to its first object, less unknown settings. Data is never filtered."""
    for line in script:
        setting = re.match(rb"SET (\w+) = ", line)
        if not setting or setting[1].decode() in known:
            yield line
        if line.startswith(b"-- Name: "):
            return


def _ask(url: str, query: str) -> set[str]:
    with _connected(url) as connection:
        return {str(value) for (value,) in connection.execute(query)}


@contextmanager
def _connected(url: str) -> Iterator[psycopg.Connection]:
    try:
        # With no encoding named, a database in SQL_ASCII would answer in bytes.
        with psycopg.connect(url, connect_timeout=5, client_encoding="UTF8") as connection:
            yield connection
    except psycopg.Error as error:
        raise OperatorError(f"The database cannot be reached: {str(error).splitlines()[0]}") from None


def _connection_to(url: str) -> tuple[str, dict[str, str]]:
    """Return a --dbname argument and an environment, which keeps the password out of the process list."""
    parameters = {name: str(value) for name, value in conninfo_to_dict(url).items()}
    secret = {"PGPASSWORD": parameters.pop("password")} if "password" in parameters else {}
    return f"--dbname={make_conninfo(**parameters)}", os.environ | secret


def _run(program: Path, *arguments: str, url: str | None = None) -> str:
    environment = None
    if url is not None:
        database, environment = _connection_to(url)
        arguments = (database, *arguments)
    done = subprocess.run([program, *arguments], env=environment, capture_output=True, text=True)
    if done.returncode:
        raise OperatorError(f"{program.name} failed, and nothing was changed: {done.stderr.strip()}")
    return done.stdout


def _reader_of(dump: str, url: str) -> Path:
    """Return the oldest pg_restore that can read the dump, since a newer pg_dump may have written it."""
    *older, newest = _copies_of("pg_restore", url)
    for program in older:
        with suppress(OperatorError):
            _run(program, "--list", dump)
            return program
    return newest


def _copies_of(tool: str, url: str) -> list[Path]:
    """Return the installed copies of a tool that are at least as new as the server, the oldest first."""
    [major] = _ask(url, "SELECT current_setting('server_version_num')::int / 10000")
    on_path, embedded = shutil.which(tool), embedded_binaries()
    folders = [on_path and Path(on_path).parent, *DEBIAN_PROGRAMS.glob("*/bin"), embedded]
    found = {}
    for program in (folder / tool for folder in folders if folder and (folder / tool).exists()):
        banner = subprocess.run([program, "--version"], capture_output=True, text=True).stdout
        if (version := re.search(r"\) ([0-9]+)", banner)) and int(version[1]) >= int(major):
            found[int(version[1])] = program
    if not found:
        raise OperatorError(
            f"No {tool} for PostgreSQL {major} was found. Install PostgreSQL's client programs."
        )
    return [found[version] for version in sorted(found)]
