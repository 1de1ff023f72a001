"""The stability tables, traces and terrain of tests/cases/layouts, by their commands."""

import json

import pytest
from click.testing import CliRunner

from services.cli import clearband
from tests.data import CASES

LAYOUTS = CASES / "layouts"
COMMANDS = {
    "stab": "check-stability --frequency-mhz 930.825",
    "trace": "read-trace",
    "terrain": "haat --latitude 39.5 --longitude -104.5 --height-m 50 --terrain",
}


def run(name):
    words = [*COMMANDS[name.partition("_")[0]].split(), str(LAYOUTS / name), "--format", "json"]
    return CliRunner().invoke(clearband, words, catch_exceptions=False)


@pytest.mark.parametrize(
    "name, cause",
    [
        ("stab_other_carrier.csv", "row 2: The file says 150 MHz"),
        ("stab_reference_oscillator.csv", "12.8 MHz reference oscillator"),
        ("terrain_all_zero", "Every height in N39W105.hgt.gz is 0 m"),
        ("terrain_z_scale", "ModelPixelScale Z gives the heights a scale of 0.1"),
    ],
)
def test_a_file_that_is_not_what_it_is_used_as_is_refused(name, cause):
    result = run(name)
    assert (result.exit_code, cause in result.stderr) == (2, True), result.stderr


@pytest.mark.parametrize("name", ["stab_high_channel.csv", "stab_three_channels.csv"])
def test_the_high_channel_fails(name):
    [finding] = json.loads(run(name).stdout)["findings"]
    figures = round(finding["measured"], 2), finding["details"]["temperature_c"]
    assert (finding["outcome"], figures) == ("fail", (1.5, -30))


@pytest.mark.parametrize("name", ["trace_percent_column.csv", "trace_percent_duty.csv"])
def test_percentages_are_no_trace(name):
    summary = json.loads(run(name).stdout)
    assert (summary["traces"], summary["peak_hz"]) == ([{"trace": 1, "peak": 30}], 930_825_000)


def test_gridfloat():
    assert json.loads(run("terrain_gridfloat").stdout)["haat_m"] == pytest.approx(250, abs=0.01)
