"""What the suite's own options and summaries do, in real runs of pytest on a few invented tests."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.system import clean_environment

CHECKOUT = Path(__file__).parents[1]
ON_WORKERS = ("-p", "xdist.plugin", "--numprocesses=2")
NEEDING_DATA = """
import pytest
from tests.data import third_party

@pytest.fixture(scope="module")
def tiles():
    return third_party("absent/tiles")

@pytest.mark.parametrize("case", range(3))
def test_through_a_fixture(tiles, case): ...
def test_directly(): third_party("absent (1).csv")
def test_for_another_reason(): pytest.skip("It is raining.")
def test_that_needs_nothing(): ...
"""
OF_EACH_SPEED = """
import pytest

@pytest.fixture
def db(): ...

@pytest.mark.parametrize("case", "ab")
def test_rule(case): ...
@pytest.mark.parametrize("case", "abc")
def test_registry(db, case): ...
@pytest.mark.slow
def test_walk(): ...
"""


@pytest.fixture
def run(tmp_path):
    """Gives the output of a run that passed."""

    def run(plugin, source, *options, ci=""):
        (tmp_path / "test_invented.py").write_text(source)
        done = subprocess.run(
            [sys.executable, "-m", "pytest", "-ra", "--color=no", "-p", f"tests.{plugin}", *options],
            cwd=tmp_path,
            env=clean_environment(CI=ci, PYTHONPATH=str(CHECKOUT), PYTEST_DISABLE_PLUGIN_AUTOLOAD="1"),
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return run


def names_in(output):
    return re.findall(r"::test_(\S+)", output)


def test_the_suite_loads_both_plugins(pytestconfig):
    assert all(map(pytestconfig.pluginmanager.has_plugin, ("tests.choosing", "tests.missing_data")))


@pytest.mark.slow
@pytest.mark.parametrize("options", [(), ON_WORKERS], ids=["alone", "on workers"])
def test_under_ci_a_run_ends_with_the_missing_files_and_still_passes(run, options):
    *_, title, first, second, _, totals = run("missing_data", NEEDING_DATA, *options, ci="true").splitlines()
    assert title.strip("! ") == "THIRD-PARTY DATA IS MISSING. Tests that did not run: 4"
    assert (first, second) == ("    1  ../shared/data/absent (1).csv", "    3  ../shared/data/absent/tiles")
    assert "1 passed, 5 skipped" in totals


@pytest.mark.slow
@pytest.mark.parametrize("ci, chosen", [("", "test_"), ("true", "another_reason")])
def test_nothing_is_said_outside_ci_or_of_other_skips(run, ci, chosen):
    output = run("missing_data", NEEDING_DATA, "-k", chosen, ci=ci)
    assert ("skipped" in output, "MISSING" in output) == (True, False)


@pytest.mark.slow
@pytest.mark.parametrize("options", [(), ON_WORKERS], ids=["alone", "on workers"])
def test_a_quick_run_says_how_many_it_left_out(run, options):
    output = run("choosing", OF_EACH_SPEED, "--quick", "--verbose", *options)
    assert set(names_in(output)) == {"rule[a]", "rule[b]", "registry[a]"}
    assert output.splitlines()[-2].strip("= ") == "tests left out by --quick: 3"


@pytest.mark.slow
def test_another_order_has_the_same_tests_and_a_seed_repeats_it(run):
    usual, backwards, shuffled, again, otherwise = (
        names_in(run("choosing", OF_EACH_SPEED, "--collect-only", "--quiet", *options))
        for options in ([], ["--reverse"], ["--shuffle=1"], ["--shuffle=1"], ["--shuffle=2"])
    )
    assert (len(usual), backwards, sorted(shuffled)) == (6, usual[::-1], sorted(usual))
    assert usual != shuffled == again != otherwise
