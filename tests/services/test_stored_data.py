"""What a version stored opens in every later one, and what a version must not touch is refused."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from django.core.management import call_command

from tests.system import System, clean_environment

CHECKOUT = Path(__file__).parents[2]
DUMPS = sorted((CHECKOUT / "tests" / "fixtures").glob("*.dump"))
PRODUCTION = {
    "CLEARBAND_PRODUCTION": "1",
    "CLEARBAND_URL": "https://licensing.example.org",
    "CLEARBAND_SECRET_KEY": "kQ3-" * 6 + "an invented key, for this test and nothing else",
}
OPEN_AND_USE = """
import time_machine
from services.registry import open_registry
with open_registry(), time_machine.travel("2026-12-21"):
    from licensing.checking.checker import check_next
    from licensing.checking.history import replay
    from licensing.checking.queue import Lane
    from licensing.checking.relay import relay_next
    from licensing.checking.verify import verify
    from licensing.models import CheckRun
    while relay_next() is not None or check_next(Lane.BULK):
        pass
    report = verify()
    assert report.records and not report.differences and not report.errors, report
    for result in map(replay, CheckRun.objects.all()):
        assert result.matches or result.run.rules_version != result.rules_version_now
"""


def test_the_migrations_match_the_models(db):
    call_command("makemigrations", "--check", "--dry-run", verbosity=0)


@pytest.mark.parametrize("dump", DUMPS, ids=lambda path: path.name)
def test_a_dump_of_a_released_version_opens_whole(dump, tmp_path):
    system = System(tmp_path)
    with system.database():
        system.run("restore", dump)
        for table, rows in json.loads(dump.with_suffix(".json").read_text()).items():
            assert system.sql(f"SELECT count(*) FROM licensing_{table}")[0][0] >= rows > 0, table
        subprocess.run([sys.executable, "-c", OPEN_AND_USE], env=system.environment, check=True)

        in_production = System(tmp_path, DATABASE_URL=system.database_url, **PRODUCTION)
        assert "demo accounts" in in_production.run("service", "web", check=False).stderr
        system.sql(
            "INSERT INTO django_migrations (app, name, applied) VALUES ('licensing', '9999_future', now())"
        )
        refused = system.run("serve", "--port", 0, check=False)
        assert (refused.returncode, "newer version" in refused.stderr) == (2, True)


def test_there_is_such_a_dump():
    assert DUMPS


def test_data_of_another_postgresql_is_refused_with_instructions(tmp_path):
    (tmp_path / "postgres" / "data").mkdir(parents=True)
    (tmp_path / "postgres" / "data" / "PG_VERSION").write_text("16\n")
    refused = System(tmp_path).run("serve", "--port", 0, check=False)
    assert (refused.returncode, "PostgreSQL 16" in refused.stderr, "clearband backup" in refused.stderr) == (
        2,
        True,
        True,
    )


def test_production_settings_are_clean_and_need_a_secret_key(tmp_path):
    def check(**variables):
        environment = clean_environment(
            CLEARBAND_HOME=str(tmp_path), DATABASE_URL="postgresql:///unused?host=/nowhere", **variables
        )
        command = [sys.executable, CHECKOUT / "manage.py", "check", "--deploy", "--fail-level", "WARNING"]
        return subprocess.run(command, env=environment, capture_output=True, text=True)

    clean, keyless = check(**PRODUCTION), check(**PRODUCTION | {"CLEARBAND_SECRET_KEY": ""})
    assert (clean.returncode, clean.stderr) == (0, "")
    assert (keyless.returncode, "CLEARBAND_SECRET_KEY must be set" in keyless.stderr) == (1, True)
