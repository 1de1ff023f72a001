"""Public data through the commands, and through a real broker and real workers."""

import json
from collections import deque

import pytest
from click.testing import CliRunner

from compliance.public_data import cache
from services.cli import clearband
from tests.data import as_csv, write_tile
from tests.licensing.reference.test_fetching import FURTHER_ON, IN_THE_HILLS, TILE, colorado
from tests.public_terrain import CENSUS_FILE, COUNTY_FILE, haat_by_formula, serve_everything
from tests.system import System, eventually

HAAT = "haat --latitude 39.52 --longitude -105.42 --height-m 300 --format json"


@pytest.fixture
def run(stand_in, tmp_path, monkeypatch):
    serve_everything(stand_in)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CLEARBAND_HOME", str(tmp_path / "home"))
    monkeypatch.setattr(cache, "_PAUSES_SECONDS", (0, 0))
    whose = {"licensee": "Example Hills", "market": "MTA022", "channels": 28, "haat_m": ""}
    rows = [station | whose for station in colorado(IN_THE_HILLS, FURTHER_ON)["stations"]]
    (tmp_path / "list.csv").write_bytes(as_csv(rows))
    return lambda line: CliRunner().invoke(clearband, line.split(), catch_exceptions=False)


def power_findings(result):
    return [finding for finding in json.loads(result.stdout)["findings"] if finding["check"] == "power"]


def test_check_asks_for_nothing_without_the_flag_and_says_what_to_do(run, stand_in):
    findings = power_findings(run("check list.csv --format json"))
    assert ([finding["outcome"] for finding in findings], stand_in.asked) == (["review", "review"], [])
    assert "--fetch" in findings[0]["message"]
    assert "--fetch" in run(HAAT).stderr


def test_check_fetches_what_the_list_needs_and_then_works_offline(run, stand_in):
    online = run("check list.csv --fetch --format json")
    assert [finding["details"]["haat_m"] for finding in power_findings(online)] == pytest.approx(
        [haat_by_formula(*site, 300) for site in (IN_THE_HILLS, FURTHER_ON)], abs=1.5
    )
    assert {finding["details"]["border_source"] for finding in power_findings(online)} == {"computed"}
    assert set(stand_in.names_asked()) == {"FCCCNTY2K.txt", "USGS_1_n40w106.tif", "USGS_1_n39w106.tif"}
    stand_in.__exit__()
    assert run("check list.csv --fetch --format json").stdout == online.stdout
    assert (
        json.loads(run(f"{HAAT} --fetch").stdout)["haat_m"] == power_findings(online)[0]["details"]["haat_m"]
    )


def test_coverage_fetches_the_census_file_too(run, stand_in):
    [entry] = json.loads(run("coverage list.csv --fetch --format json").stdout)["coverage"]
    assert (entry["population"] is not None, entry["area_km2"] > 0) == (True, True)
    assert "bg_popcen.zip" in stand_in.names_asked()


def test_screen_says_when_it_goes_without_the_register_of_structures(run):
    result = run("screen list.csv --fetch --format json")
    assert (result.exit_code, len(json.loads(result.stdout)["duties"])) == (0, 6)
    assert "r_tower.zip" in result.stderr and "taken as given" in result.stderr


def test_files_that_are_given_are_not_fetched(run, stand_in, tmp_path):
    (tmp_path / "counties.txt").write_bytes(stand_in.files[COUNTY_FILE])
    write_tile(tmp_path / "own", "N39W106", 100)
    first, _ = power_findings(
        run("check list.csv --fetch --markets counties.txt --terrain own --format json")
    )
    assert (first["details"]["haat_m"], set(stand_in.names_asked())) == (300, {"USGS_1_n39w106.tif"})


def test_a_failed_download_stops_the_command_and_keeps_what_came(run, stand_in):
    stand_in.faults[TILE] = "cut off"
    failed = run("check list.csv --fetch")
    assert (failed.exit_code, failed.stdout) == (2, "")
    assert f"{TILE}: The download was cut off" in failed.stderr and "--terrain" in failed.stderr
    stand_in.faults[TILE], stand_in.asked = deque([503]), []
    assert run("check list.csv --fetch").exit_code == 0
    assert "FCCCNTY2K.txt" not in stand_in.names_asked()


def test_a_tile_that_is_refused_on_land_is_told_of_and_asked_for_again(run, stand_in):
    stand_in.faults[TILE] = deque([403])
    refused = run("check list.csv --fetch --format json")
    assert ("gave no tile n40w106" in refused.stderr, power_findings(refused)[0]["outcome"]) == (
        True,
        "review",
    )
    healed = run("check list.csv --fetch --format json")
    assert (healed.stderr, power_findings(healed)[0]["outcome"]) == ("", "pass")


def test_a_county_file_that_is_cut_short_is_not_cached(run, stand_in):
    stand_in.faults[COUNTY_FILE] = deque(["cut off unannounced"])
    assert run("check list.csv --fetch").exit_code == 2
    assert run("check list.csv --fetch").exit_code == 0


def test_a_damaged_cache_is_filled_again(run, tmp_path):
    before = run("check list.csv --fetch --format json").stdout
    for path in (tmp_path / "home" / "cache").rglob("*.*"):
        path.write_bytes(path.read_bytes()[:1000])
    assert run("check list.csv --fetch --format json").stdout == before


@pytest.mark.slow
def test_fetch_loads_now_with_the_policy_off(stand_in, new_home):
    serve_everything(stand_in)
    stand_in.faults[CENSUS_FILE] = deque(["web page"])
    with System(new_home(), CLEARBAND_DATA_MIRROR=stand_in.url) as system, system.database():
        partly = system.run("fetch", "population", "markets", check=False)
        assert (partly.returncode, partly.stdout) == (2, "The county file is loaded.\n")
        assert "web page" in partly.stderr and "load-population" in partly.stderr
        system.run("fetch", "population")
        policy = json.loads(system.run("policy", "--format", "json").stdout)
        assert [policy[name] for name in ("county_file", "population_file", "fetch_public_data")] == [
            "FCCCNTY2K.txt",
            "bg_popcen.zip",
            False,
        ]


@pytest.mark.slow
def test_serve_fetches_by_itself_outlives_a_killed_worker_and_backs_it_all_up(stand_in, new_home, tmp_path):
    serve_everything(stand_in)
    stand_in.faults[TILE] = deque([None, "stall"])
    with System(new_home(), CLEARBAND_DATA_MIRROR=stand_in.url) as system:
        system.start("--fetch")
        assert "which terrain tiles" in (system.home / "serve.err").read_text()
        [engineer] = system.accounts(engineer={"organisation": "Example Hills"})
        path = (
            f"applications/{engineer.do('applications', **colorado(IN_THE_HILLS) | {'counties': None})['id']}"
        )

        assert stand_in.stalling.wait(60)
        eventually(lambda: "terrain is on its way" in engineer.finding(path, "power")["message"])
        for worker in system.part("bulk-checker").children():
            worker.kill()
        eventually(lambda: system.sql("SELECT 1 FROM licensing_download WHERE last_error LIKE '%stopped%'"))
        eventually(lambda: engineer.finding(path, "power")["outcome"] == "pass")
        haat_m = engineer.finding(path, "power")["details"]["haat_m"]
        assert haat_m == pytest.approx(haat_by_formula(*IN_THE_HILLS, 300), abs=1.5)
        run_id = engineer.read(path)["check_run"]
        system.run("backup", tmp_path / "all.dump")

    (tmp_path / "restored").mkdir()
    with System(tmp_path / "restored") as restored, restored.database():  # with no mirror
        restored.run("restore", tmp_path / "all.dump")
        assert json.loads(restored.run("replay", run_id, "--format", "json").stdout)["matches"]
        assert json.loads(restored.run("verify", "--format", "json").stdout)["agrees"]
