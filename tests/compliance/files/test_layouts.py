"""Each command of tests/cases/layouts/expected.csv gives the right answer that its row describes."""

import json
import shlex
from dataclasses import dataclass, field

import pytest
from click.testing import CliRunner

from services.cli import clearband
from tests.data import CASES, DENVER, cases, invented_county_file

LAYOUTS = CASES / "layouts"
ROWS = {row["file"]: row for row in cases("layouts/expected.csv")}


@dataclass
class Answer:
    status: int
    said: str = ""
    """Words of the refusal, or of a notice."""
    figures: dict = field(default_factory=dict)


def refused(words):
    return Answer(2, words)


def passes(said="", **figures):
    return Answer(0, said, figures)


def fails(said="", **figures):
    return Answer(1, said, figures)


RIDGE = {"stations": ["Ridge"], "haat_m": 250, "erp_w": 1500}
AT_DENVER = {"position": DENVER, **RIDGE}
COLD_DRIFT = fails(ppm=pytest.approx(1.5, abs=0.005), temperature_c=-30)
ONE_TRACE = passes("Not levels", traces=[{"trace": 1, "peak": 30}], peak_hz=930_825_000)
ANSWERS = {
    "list_superscript_haat.xlsx": passes("without the footnote mark in row 2", haat_m=250),
    "list_superscript_border.html": fails("without the footnote mark in row 2", border_km=25, power="fail"),
    "list_struck_value.xlsx": fails("the struck-out text in row 2", border_km=120, erp_w=2500, power="fail"),
    "list_struck_row.xlsx": passes("Struck through, and left out: row 3", stations=["Ridge"]),
    "list_duplex_offset.csv": refused("column Offset: It gives a second frequency"),
    "list_cut_header_unit.csv": refused("column Site_HAAT_: Its header seems to be cut short"),
    "list_cut_header_ignored.csv": refused("column Station_HA: It was not understood"),
    "list_geometry_collection.geojson": fails(stations=["Ridge", "Mesa"], erp_w=5000, power="fail"),
    "list_erp_under_budget.csv": refused("give 4,255.7 W ERP, not 3,400 W"),
    "stab_other_carrier.csv": refused("row 2: The file says 150 MHz"),
    "stab_reference_oscillator.csv": refused("12.8 MHz reference oscillator"),
    "stab_high_channel.csv": COLD_DRIFT,
    "terrain_all_zero": refused("Every height in N39W105.hgt.gz is 0 m, though it covers land"),
    "terrain_z_scale": refused("ModelPixelScale Z gives the heights a scale of 0.1"),
    "trace_percent_duty.csv": ONE_TRACE,
    "trace_percent_column.csv": ONE_TRACE,
    "stab_three_channels.csv": COLD_DRIFT,
    "list_overall_height.csv": passes(structure=("due", 91.4)),
    "terrain_gridfloat": passes(haat_m=pytest.approx(250, abs=0.01)),
    "list_description_table.kml": passes(**AT_DENVER),
    "list_shapefile.zip": passes(**AT_DENVER),
    "list_float_noise.csv": passes(frequency_hz=930_825_000),
    # Denver County is so small that the site is near its border, and fails on power.
    "list_county_decimal.csv": fails(area="Ridge is inside MTA022 (1 county).", power="fail"),
    "list_projected_no_crs.geojson": refused("are projected, such as 500831.0, 4398811.0, and it names no"),
    "list_radio_mobile_units.txt": passes(**AT_DENVER),
    "list_no_name_column.csv": passes(
        "named by its position", stations=["Site 39.7392N 104.9903W", "Site 39.9000N 105.1000W"]
    ),
    "list_empty_site_column.csv": passes(stations=["Ridge", "Mesa"]),
}


@pytest.fixture(scope="module")
def county_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("layouts") / "counties.txt"
    path.write_bytes(invented_county_file())
    return path


def run(words):
    return CliRunner().invoke(clearband, [*map(str, words), "--format", "json"], catch_exceptions=False)


def figures_of(words, output):
    """Return the figures in a command's output. Those of a list are its first station's."""
    if words[0] == "screen":
        [duty] = [duty for duty in output["duties"] if duty["duty"] == "structure"]
        return {"structure": (duty["status"], duty["details"]["height_m"])}
    if words[0] == "check-stability":
        [finding] = output["findings"]
        return {"ppm": finding["measured"], **finding["details"]}
    if words[0] != "check":
        return output
    first = {finding["check"]: finding for finding in reversed(output["findings"])}
    return first["power"]["details"] | {
        "stations": list(dict.fromkeys(finding["station"] for finding in output["findings"])),
        "frequency_hz": first["channel"]["measured"],
        "erp_w": first["power"]["measured"],
        "power": first["power"]["outcome"],
        "area": first["area"]["message"],
    }


def position_of(words):
    """Return the first station's position, which an area finding gives only without the county file."""
    at = words.index("--markets")
    findings = json.loads(run(words[:at] + words[at + 2 :]).stdout)["findings"]
    details = next(finding["details"] for finding in findings if finding["check"] == "area")
    return details["latitude"], details["longitude"]


def test_every_file_has_a_row_and_every_row_an_answer():
    assert {path.name for path in LAYOUTS.iterdir()} - {"expected.csv"} == ROWS.keys() == ANSWERS.keys()


@pytest.mark.parametrize("name", ROWS)
def test_the_right_answer(name, county_file):
    answer, paths = ANSWERS[name], {"{}": LAYOUTS / name, "FCCCNTY2K.txt": county_file}
    words = [paths.get(word, word) for word in shlex.split(ROWS[name]["command"])]
    result = run(words)
    assert result.exit_code == answer.status, result.output
    assert answer.said in result.stderr
    if answer.status == 2:
        assert not result.stdout
        return
    found = figures_of(words, json.loads(result.stdout))
    if "position" in answer.figures:
        found["position"] = position_of(words)
    assert answer.figures and {key: found[key] for key in answer.figures} == answer.figures
