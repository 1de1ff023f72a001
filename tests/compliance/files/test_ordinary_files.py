"""Each file of tests/cases/files, by its command, against the right answer in expected.csv."""

import csv
import json
import shlex

import pytest
from click.testing import CliRunner

from compliance import Source, read_station_list, read_trace
from services.cli import clearband
from tests.data import CASES, invented_county_file

FILES = CASES / "files"
with (FILES / "expected.csv").open() as table:
    ROWS = {row["file"]: row for row in csv.DictReader(table)}


def answered(*starts):
    return [name for name, row in ROWS.items() if row["right answer"].startswith(starts)]


REFUSED = {
    "list_formula_zero.xlsx": "Cell H2 holds a formula",
    "list_formula_haat.xlsx": "Cell H2 holds a formula",
    "list_formula_erp.xlsx": "Cell J2 holds a formula",
    "list_dd_mmss.csv": "could be decimal degrees",
    "list_agl_amsl_column.csv": "column Height Type: The antenna is 1,650 m above sea level",
    "trace_comma_comma.csv": "decimal comma",
} | dict.fromkeys(answered("refuse: voids"), "on the 0° radial are terrain voids")
RIDGE = {"latitude": 39.7392, "longitude": -104.9903, "haat_m": 250, "erp_w": 1500, "kind": "base"}
# NADCON moves a site in Denver 0.05″ south and 1.93″ west.
CONVERTED = {"latitude": 39.7392 - 0.05 / 3600, "longitude": -104.9903 - 1.93 / 3600}
LISTS = {
    **{name: ([{}], "") for name in answered("39.7392", "a base station") if name not in REFUSED},
    **{name: ([{"haat_m": 249.936}], "") for name in answered("HAAT 249.9") if name not in REFUSED},
    **{name: ([CONVERTED], "NAD27 were converted") for name in answered("converted to NAD83")},
    "list_merged_haat.xlsx": ([{}, {"latitude": 39.9, "longitude": -105.1, "erp_w": 900}], ""),
    "list_merged_licensee.xlsx": (
        [{}, {"latitude": 39.9, "longitude": -105.1, "haat_m": 120, "erp_w": 900}],
        "",
    ),
    "list_hidden_row.xlsx": (
        [{}, {"latitude": 39.9, "longitude": -105.1, "haat_m": 120, "erp_w": 9000}],
        "Hidden, but read all the same: row 3",
    ),
    "list_power_gain_loss.csv": ([{"erp_w": 5000}], "The ERP was computed"),
    "list_format_kw.xlsx": ([{"erp_w": 4500}], ""),
    "list_totals_row.csv": ([{}], "Skipped as a total or a summary: row 3"),
}
PEAK = {"peak": 30, "peak_hz": 930_825_000}
TRACES = {
    **dict.fromkeys(answered("peak 30", "one trace"), PEAK),
    **dict.fromkeys(answered("2 traces", "two traces"), PEAK | {"traces": 2}),
    "trace_many_sweeps.csv": PEAK | {"traces": 20},
    "trace_bad_first_row.csv": {"start_hz": 930_765_000, "points": 480, "unit": "dBm"},
    "trace_msvc_nan.csv": {"points": 480},
    # 78.75 dBmV is 8.66 V, which is 1 W in 75 Ω.
    "trace_75ohm.csv": {"peak_dbm": pytest.approx(30, abs=0.01), "impedance_ohm": 75},
    "trace_rbw_mid_line.csv": {"rbw_hz": 300, "unit": "dBm"},
    "trace_units_row.csv": {"unit": "dBm"},
}
del TRACES["trace_comma_comma.csv"]
STABILITY, TERRAIN = answered("fail, 1.5 ppm"), answered("HAAT 250 m")


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "FCCCNTY2K.txt").write_bytes(invented_county_file())

    def invoke(name):
        words = [word.replace("{}", str(FILES / name)) for word in shlex.split(ROWS[name]["command"])]
        return CliRunner().invoke(clearband, [*words, "--format", "json"], catch_exceptions=False)

    return invoke


def test_every_row_has_a_test():
    """The archives need a database, and are in tests/licensing/uls/test_import.py."""
    named = [*REFUSED, *LISTS, *TRACES, *STABILITY, *TERRAIN]
    assert sorted(named) == sorted(name for name in ROWS if not name.startswith("uls_"))


@pytest.mark.parametrize("name", REFUSED)
def test_a_file_that_cannot_be_read_for_sure_is_refused(run, name):
    result = run(name)
    assert (result.exit_code, REFUSED[name] in result.stderr) == (2, True), result.stderr


@pytest.mark.parametrize("name", LISTS)
def test_a_station_list(run, name):
    expected, notice = LISTS[name]
    [filing] = read_station_list(Source.open(FILES / name)).filings
    for station, differences in zip(filing.stations, expected, strict=True):
        figures = {key: getattr(station.transmitters[0] if key == "erp_w" else station, key) for key in RIDGE}
        assert figures == pytest.approx(RIDGE | differences, abs=1e-4)
    result = run(name)
    power = [one["outcome"] for one in json.loads(result.stdout)["findings"] if one["check"] == "power"]
    assert [outcome == "fail" for outcome in power] == [one.get("erp_w", 0) > 3500 for one in expected]
    assert notice in result.stderr


@pytest.mark.parametrize("name", STABILITY)
def test_a_stability_table(run, name):
    [finding] = json.loads(run(name).stdout)["findings"]
    figures = round(finding["measured"], 2), round(finding["details"]["temperature_c"])
    assert (finding["outcome"], figures, finding["details"]["missing"]) == ("fail", (1.5, -30), [])


@pytest.mark.parametrize("name", TRACES)
def test_a_trace(run, name):
    summary = read_trace(Source.open(FILES / name)).summary()
    summary["traces"] = len(summary["traces"])
    expected = {"traces": 1} | TRACES[name]
    assert {key: summary[key] for key in expected} == expected
    assert run(name).exit_code == 0


@pytest.mark.parametrize("name", TERRAIN)
def test_terrain(run, name):
    assert json.loads(run(name).stdout)["haat_m"] == pytest.approx(250, abs=0.01)
