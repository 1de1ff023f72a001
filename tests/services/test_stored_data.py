"""What a version stored opens in every later one, and what a version must not touch is refused."""

import hashlib
import io
import json
import subprocess
import sys
from pathlib import Path

import pytest
from django.core.management import call_command
from pypdf import PdfReader

from tests.data import invented_county_file
from tests.licensing.uls.archives import archive
from tests.licensing.uls.archives import licence as uls_licence
from tests.system import System, clean_environment, main_job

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
    from compliance.rules.rulebook import RULES_VERSION
    from licensing.checking.checker import check_next
    from licensing.checking.history import replay
    from licensing.checking.queue import Lane
    from licensing.checking.relay import relay_next
    from licensing.checking.verify import verify
    from licensing.models import CheckRun
    stored = list(CheckRun.objects.order_by("id"))
    while relay_next() is not None or check_next(Lane.BULK):
        pass
    if all(run.rules_version == RULES_VERSION for run in stored):  # findings are worded as they were then
        assert not [one for run in stored for one in replay(run).differences]
        assert {run.findings_written for run in CheckRun.objects.filter(pk__gt=stored[-1].pk)} <= {0}
    report = verify()
    assert report.records and not report.differences and not report.errors, report
    for result in map(replay, CheckRun.objects.all()):
        # Since dropped: separation between mutually exclusive applications, and the review of an empty list.
        changed = [one for one in result.differences if one.kind != "wording"]
        changed = [one for one in changed if one.check != "separation" and one.station]
        # Later rules may be stricter, and nothing else.
        assert all(one.after["outcome"] in ("review", "fail") and not one.after["waived"] for one in changed)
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
        system.python(OPEN_AND_USE)


def test_sql_reads_the_words_of_findings_that_version_0_2_0_deflated(tmp_path):
    system = System(tmp_path)
    with system.database():
        system.run("restore", CHECKOUT / "tests" / "fixtures" / "0.2.0.dump")
        query = "SELECT id, unit, message, remedy, details FROM licensing_{} ORDER BY id"
        words = system.sql(query.format("finding")) + system.sql(query.format("pastfinding"))
    digest = hashlib.sha256(json.dumps(words, sort_keys=True).encode()).hexdigest()
    assert (len(words), digest[:16]) == (434, "50c053304ad9adca")  # as version 0.2.0 itself reads them


def test_demo_accounts_in_production_and_data_of_a_newer_version_are_refused(new_home):
    system = System(new_home())
    with system.database():
        system.run("account", "ada", "--role", "admin")
        in_production = System(system.home, DATABASE_URL=system.database_url, **PRODUCTION)
        system.sql("UPDATE licensing_user SET is_demo = true")
        assert "demo accounts" in in_production.run("service", "web", check=False).stderr
        system.sql(
            "INSERT INTO django_migrations (app, name, applied) VALUES ('licensing', '9999_future', now())"
        )
        refused = system.run("serve", "--port", 0, check=False)
        assert (refused.returncode, "newer version" in refused.stderr) == (2, True)


def test_the_main_job_runs_on_an_upgraded_registry_and_every_decision_is_kept(tmp_path):
    with System(tmp_path) as system:
        with system.database():
            system.run("restore", CHECKOUT / "tests" / "fixtures" / "0.1.0-decisions.dump")
            # The dump's terms end in 2027 and 2036, and the calendar is not what is tested here.
            system.sql("UPDATE licensing_licence SET expires_on = '2099-01-01'")
            system.sql(
                "UPDATE licensing_application SET respond_by = '2099-01-01' WHERE respond_by IS NOT NULL"
            )
            system.start()
        sound, bay, third, examiner = system.accounts(
            **{name: {"organisation": f"Example {name[1:]}"} for name in ("_Sound", "_Bay", "_Third")},
            _examiner={"staff_role": "examiner"},
        )
        paths = {
            title: f"applications/{pk}"
            for title, pk in system.sql("SELECT title, record_ptr_id FROM licensing_application")
        }

        def troubles(path):
            found = examiner.findings(path)
            return {
                (one["check"], one["station"]): one["standing"] for one in found if one["standing"] != "met"
            }

        licence, change = f"licences/{examiner.read(paths['Connecticut'])['licence']}", paths["One more site"]
        [(worcester,)] = system.sql(
            "SELECT 'applications/' || min(record_ptr_id) FROM licensing_application WHERE title ^@ 'Worc'"
        )
        decided = {("power", "Hartford"): "waived", ("stability", "Groton"): "accepted"}
        decided |= {("mask", name): "accepted" for name in ("Hartford", "New Haven", "Groton")}
        assert troubles(licence) == decided
        assert troubles(change) == decided | {("stability", "Danbury"): "open", ("mask", "Danbury"): "open"}
        assert [one["station"] for one in examiner.read(f"{change}/changes")["added"]] == ["Danbury"]
        assert {check: standing for (check, _), standing in troubles(worcester).items()} == {
            "separation": "waived",
            "stability": "accepted",
            "mask": "open",
        }
        assert examiner.finding(worcester, "mask")["decision"]["accepted"] is False

        history = f"findings/{examiner.finding(worcester, 'power')['id']}/history"
        assert [[step["measured"] for step in one.read(history)["results"]] for one in (bay, examiner)] == [
            [4000, 50, 40],
            [50, 40],
        ]
        assert "Third's own" not in bay.get("applications/").text
        assert bay.read(paths["For another"])["needs_consent"]
        assert (
            f'"id":{paths["For another"].partition("/")[2]},'
            not in third.get("filed-applications/?text=Bay").text
        )
        letter = sound.sign_in("_Sound").get(f"/records/{paths['Returned'].partition('/')[2]}/letter.pdf")
        assert (
            PdfReader(io.BytesIO(letter.content)).pages[0].extract_text().count("has no analyser trace") == 1
        )
        [(run,)] = system.sql(
            "SELECT min(id) FROM licensing_checkrun WHERE 'applications/' || record_id = %s", worcester
        )
        replayed = json.loads(system.run("replay", run, "--format", "json").stdout)
        assert (replayed["matches"], {one["kind"] for one in replayed["differences"]}) == (True, {"wording"})

        stations = sound.read(change)["stations"]
        stations[0]["latitude"] += 0.01
        sound.do(f"{change}/amend", version=sound.read(change)["version"], stations=stations)
        assert troubles(change)["power", "Hartford"] == "open"

        # The stranger had one of these by its name. The same archive now goes by FRN.
        (tmp_path / "uls.zip").write_bytes(archive(uls_licence(block="32")))
        system.run("import-uls", tmp_path / "uls.zip")
        assert [one["licensee"] for one in third.read("licences/?call_sign=KNKV001")["results"]] == [
            "Example Paging"
        ]

        for path in (worcester, change):
            examiner.do(f"{path}/dismiss", reason="To clear the channel.")
        examiner.do(f"{licence}/cancel", reason="To clear the channel.")
        (tmp_path / "counties.txt").write_bytes(invented_county_file())
        system.run("load-markets", tmp_path / "counties.txt")
        main_job(sound, bay, examiner, lambda: system.run("verify"))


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
