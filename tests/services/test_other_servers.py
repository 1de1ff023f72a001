"""Debian's own PostgreSQL, behind a pooler, and with tools of another version."""

import errno
import os
import subprocess
from pathlib import Path

import psycopg
import pytest

from services import backup
from services.home import OperatorError
from services.launcher.postgres import EmbeddedPostgres
from tests.debian import debian_pgbouncer, debian_postgres
from tests.system import System

pytestmark = pytest.mark.xdist_group("debian")
DUMP = Path(__file__).parents[1] / "fixtures" / "0.1.0.dump"
LOG = "SELECT json_agg((id, summary, details) ORDER BY id) FROM licensing_auditentry"


def ask(url, query):
    with psycopg.connect(url, autocommit=True) as connection:
        cursor = connection.execute(query)
        return cursor.fetchone()[0] if cursor.description else None


def empty_database(url, name, options=""):
    ask(url, f"CREATE DATABASE {name} {options}")
    return url.replace("/postgres?", f"/{name}?")


@pytest.fixture(scope="module")
def server():
    with debian_postgres("fsync=off") as url:
        backup.restore(url, DUMP)
        ask(url, "CREATE TABLE note AS SELECT 'SET transaction_timeout = 0;' AS text")
        yield url


@pytest.fixture
def dump(server, tmp_path, monkeypatch):
    """Made with only the embedded server's tools at hand, which are of version 17."""
    with monkeypatch.context() as patch:
        patch.setenv("PATH", "")
        patch.setattr(backup, "DEBIAN_PROGRAMS", tmp_path)
        backup.back_up(server, tmp_path / "backup.dump")
        backup.restore(empty_database(server, tmp_path.name), tmp_path / "backup.dump")
    return tmp_path / "backup.dump"


def test_a_backup_by_newer_tools_restores_onto_its_own_version_and_a_later_one(server, dump, tmp_path):
    with EmbeddedPostgres(tmp_path) as later:
        urls = [
            server.replace("/postgres?", f"/{tmp_path.name}?"),
            empty_database(server, "every_tool"),
            later.url,
        ]
        for url in urls[1:]:
            backup.restore(url, dump)
        assert ask(server, LOG)
        for url in urls:
            assert (ask(url, LOG), ask(url, "TABLE note")) == (
                ask(server, LOG),
                "SET transaction_timeout = 0;",
            )


def test_a_backup_that_is_cut_short_restores_nothing(server, dump):
    dump.write_bytes(dump.read_bytes()[:-2000])
    url = empty_database(server, "cut_short")
    with pytest.raises(OperatorError, match=r"nothing was changed.*end of file"):
        backup.restore(url, dump)
    assert ask(url, "SELECT count(*) FROM pg_tables WHERE schemaname = 'public'") == 0


def test_a_file_that_is_no_backup_is_named(server, tmp_path):
    (tmp_path / "sites.csv").write_text("station,latitude\n" * 100)
    with pytest.raises(OperatorError, match=r"sites\.csv is not a backup"):
        backup.restore(empty_database(server, "no_backup"), tmp_path / "sites.csv")


def test_a_backup_that_cannot_be_read_back_is_not_kept(server, tmp_path, monkeypatch):
    def run_on_a_bad_disk(command, run=subprocess.run, **options):
        done = run(command, **options)
        for file in tmp_path.iterdir() if "--format=custom" in command else ():
            file.write_bytes(file.read_bytes()[:-2000])
        return done

    monkeypatch.setattr(subprocess, "run", run_on_a_bad_disk)
    with pytest.raises(OperatorError, match="pg_restore failed"):
        backup.back_up(server, tmp_path / "backup.dump")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    "mode, said",
    [
        ("transaction", "use session pooling"),
        ("statement", "use session pooling"),
        ("session", "older version"),
    ],
)
def test_only_a_pooler_that_keeps_sessions_gets_as_far_as_the_data(server, tmp_path, mode, said):
    with debian_pgbouncer(server, mode) as url:
        refused = System(tmp_path, DATABASE_URL=url).run("health", check=False)
    assert (refused.returncode, said in refused.stderr) == (2, True), refused.stderr


def test_a_backup_needs_no_hard_links(server, tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.EPERM, "Operation not permitted")

    monkeypatch.setattr(os, "link", refuse)
    backup.back_up(server, tmp_path / "backup.dump")
    backup.restore(url := empty_database(server, "no_links"), tmp_path / "backup.dump")
    assert (list(tmp_path.iterdir()), ask(url, LOG)) == ([tmp_path / "backup.dump"], ask(server, LOG))


def refusal(home, url, *command):
    refused = System(home, DATABASE_URL=url, REDIS_URL="unix:///nowhere").run(*command, check=False)
    assert (refused.returncode, "Nothing was changed" in refused.stderr) == (2, True), refused.stderr
    return refused.stderr


@pytest.mark.parametrize("encoding", ["SQL_ASCII", "LATIN1"])
def test_a_database_that_is_not_utf8_is_refused_and_its_data_can_be_moved(server, tmp_path, encoding):
    name = encoding.lower()
    old = empty_database(server, name, f"ENCODING {encoding} LOCALE 'C' TEMPLATE template0")
    for command in (["migrate"], ["restore", DUMP], ["service", "relay"]):
        assert f"has the encoding {encoding}" in refusal(tmp_path, old, *command)
    assert ask(old, "SELECT count(*) FROM pg_tables WHERE schemaname = 'public'") == 0

    ask(f"{old}&client_encoding=UTF8", "CREATE TABLE licensing_station AS SELECT 'Peñasco 20°' AS name")
    assert "`clearband backup FILE`" in refusal(tmp_path, old, "health")
    System(tmp_path, DATABASE_URL=old).run("backup", tmp_path / "old.dump")
    backup.restore(new := empty_database(server, f"from_{name}"), tmp_path / "old.dump")
    assert ask(new, "TABLE licensing_station") == "Peñasco 20°"


def test_a_role_is_told_which_right_it_lacks(server, tmp_path):
    ask(server, "CREATE ROLE guest LOGIN")
    owner = empty_database(server, "not_owned")
    guest = owner.replace("clearband@", "guest@")
    for command in (["migrate"], ["restore", DUMP]):
        assert "guest may not create tables" in refusal(tmp_path, guest, *command)
    ask(owner, "GRANT CREATE ON SCHEMA public TO guest")
    assert "may not add the extension" in refusal(tmp_path, guest, "migrate")
    backup.restore(owner, DUMP)
    assert "may not read and write" in refusal(tmp_path, guest, "health")
    for kind in ("TABLES", "SEQUENCES"):
        ask(owner, f"GRANT ALL ON ALL {kind} IN SCHEMA public TO guest")
    assert "does not own the table" in refusal(tmp_path, guest, "migrate")
    # Those grants are enough for all but a migration.
    assert "older version" in System(tmp_path, DATABASE_URL=guest).run("health", check=False).stderr
