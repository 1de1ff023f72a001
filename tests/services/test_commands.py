"""The commands that need no server."""

import csv
import io
import json
import re
import zipfile

import numpy as np
import pytest
import shapely
from click.testing import CliRunner

from compliance.geography import outlines
from services.cli import clearband
from tests import forks
from tests.compliance.files.spreadsheets import ods, xlsx
from tests.compliance.files.stations.test_reader import HEADER, ROW
from tests.data import (
    CASES,
    CONNECTICUT,
    MASSACHUSETTS,
    as_csv,
    fcc_markets,
    stability_rows,
    third_party,
    trace_file,
    write_tile,
)
from tests.proposals import row
from tests.system import clean_environment

pytestmark = pytest.mark.quick
GOOD = (
    ",".join(HEADER).encode() + b"\nExample,MTA022,29,=1+1,base,39.7392,-104.9903,250,930.825,1500,45K0F1D\n"
)


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def invoke(line, **files):
        for name, data in files.items():
            (tmp_path / name).write_bytes(data)
        return CliRunner().invoke(clearband, line.split(), catch_exceptions=False)

    return invoke


def findings(result):
    return json.loads(result.stdout)["findings"]


def test_check_in_each_format(run):
    as_json, as_table, as_rows = (
        run(f"check list --format {name}", list=GOOD) for name in ("json", "table", "csv")
    )
    assert [one["check"] for one in findings(as_json)] == [
        "channel",
        "area",
        "bandwidth",
        "power",
        "separation",
        "international",
    ]
    assert (as_json.exit_code, as_table.stdout.splitlines()[-1]) == (
        0,
        "0 fail, 2 review, 4 pass, 0 not applicable",
    )
    assert {row["station"] for row in csv.DictReader(io.StringIO(as_rows.stdout))} == {"'=1+1"}


def test_check_joins_a_holders_areas_if_asked(run):
    ours = {"licensee": "Ours", "channels": 28}
    rows = [
        ours | {"market": market, "counties": " ".join(counties)} | row(market, at, watts=100, haat_m=150)
        for market, counties, at in (
            ("MTA001", CONNECTICUT, (41.98, -72.58)),
            ("MTA008", MASSACHUSETTS, (42.1, -72.58)),
        )
    ]
    assert [run(f"check list {flag}", list=as_csv(rows)).exit_code for flag in ("", "--join-own-areas")] == [
        1,
        0,
    ]


def test_check_exits_1_on_a_failure(run):
    assert run("check list", list=(CASES / "stations.csv").read_bytes()).exit_code == 1


@pytest.mark.parametrize(
    "good, bad, column",
    [
        ("MTA022", "MTA099", "market"),
        (",29,", ",9,", "channels"),
        ("39.7392", "95", "latitude"),
        ("250", "NaN", "haat_m"),
        ("1500", "-5", "erp_w"),
        ("45K0F1D", "45K", "emission"),
    ],
)
def test_check_exits_2_and_names_the_place(run, good, bad, column):
    result = run("check list --format json", list=GOOD.replace(good.encode(), bad.encode()))
    assert (result.exit_code, result.stdout) == (2, "")
    assert result.stderr.startswith(f"list, row 2, column {column}: ")


@pytest.mark.parametrize(
    "line, named",
    [
        ("check missing.csv", "missing.csv"),
        ("check list --markets list", "No header"),
        ("check list --terrain nowhere", "nowhere"),
        ("check-stability list --frequency-mhz nan", "--frequency-mhz"),
        ("check-mask list --frequency-mhz 930.825 --bandwidth-khz 45 --power-w nan", "--power-w"),
        ("haat --latitude 95 --longitude 0 --height-m 1 --terrain .", "--latitude"),
        ("load-markets list", "No header"),
    ],
)
def test_unusable_arguments(run, line, named):
    result = run(line, list=GOOD)
    assert (result.exit_code, named in result.stderr) == (2, True)


def test_check_runs_on_the_real_sites_with_the_fccs_markets(run):
    table, counties = fcc_markets(), outlines.counties()
    with third_party("sites/tv_transmitters.csv").open() as file:
        sites = list(csv.DictReader(file))
    points = shapely.points(np.array([(site["longitude"], site["latitude"]) for site in sites], dtype=float))
    rows = []
    for number, (site, county) in enumerate(
        zip(sites, shapely.STRtree(counties.shapes).nearest(points), strict=True)
    ):
        mta = table.mta_by_county[counties.codes[county]]
        cells = (
            f"Example {mta}",
            f"MTA {mta}",
            29,
            f"{site['uid']} {number}",
            "base",
            site["latitude"],
            site["longitude"],
            site["haat_meters"],
            930.825,
            500,
            "45K0F1D",
        )
        rows.append(dict(zip(HEADER, cells, strict=True)))
    result = run(
        "check list --markets counties --format json",
        list=as_csv(rows),
        counties=third_party("FCCCNTY2K.txt").read_bytes(),
    )
    power = [one for one in findings(result) if one["check"] == "power"]
    assert (result.exit_code, len(power), len(findings(result))) == (1, 1835, 6 * 1835)
    assert {one["details"]["border_source"] for one in power} == {"computed"}
    assert {one["rule"][-3:] for one in power} == {"(c)", "(d)", "(e)"}
    assert sum(one["outcome"] == "pass" for one in findings(result) if one["check"] == "area") > 1800


def test_check_stability(run):
    table = as_csv(stability_rows()[:-2])
    outcomes = [
        findings(run(f"check-stability table --frequency-mhz 930.825 --format json {flag}", table=table))
        for flag in ("", "--battery")
    ]
    assert [[one["outcome"] for one in some] for some in outcomes] == [["review"], ["pass"]]


def test_check_mask_asks_for_a_missing_rbw_and_takes_a_path_loss(run):
    files = {"near": trace_file(300, 200).data.partition(b"\n")[2], "wide": trace_file(30_000, 2000).data}
    line = "check-mask near wide --frequency-mhz 930.825 --bandwidth-khz 45 --power-w 100 --format json"
    assert "near, --rbw-hz: " in run(line, **files).stderr
    assert [one["outcome"] for one in findings(run(f"{line} --rbw-hz 300"))] == ["pass", "pass"]
    lossy = f"{line} --rbw-hz 300 --path-loss-db 25"
    assert [one["outcome"] for one in findings(run(lossy))] == ["review", "review"]  # 25 dB over 100 W
    assert [one["outcome"] for one in findings(run(f"{lossy} --power-w 31623"))] == ["pass", "pass"]


def test_read_trace(run):
    summary = json.loads(run("read-trace trace --format json", trace=trace_file(300, 200).data).stdout)
    assert [summary[key] for key in ("points", "start_hz", "stop_hz", "rbw_hz", "unit", "peak")] == [
        401,
        930_725_000,
        930_925_000,
        300,
        "dBm",
        50,
    ]


def test_haat(run, tmp_path):
    write_tile(tmp_path, "N40W100", 500)
    line = "haat --longitude -99.5 --height-m 30 --terrain . --format json --latitude"
    assert json.loads(run(f"{line} 40.5").stdout)["haat_m"] == 30
    assert (run(f"{line} 40.05").exit_code, "N39W100" in run(f"{line} 40.05").stderr) == (2, True)


def with_member(workbook, name, change):
    file = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook)) as old,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
    ):
        for member in old.namelist():
            with new.open(member, "w") as target:
                target.writelines(change(old.read(member)) if member == name else [old.read(member)])
    return file.getvalue()


SHEET, FAR_CELL = (
    "xl/worksheets/sheet1.xml",
    b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>',
)
REPEATED = (
    b'<table:table-row table:number-rows-repeated="1000000"><table:table-cell'
    b' table:number-columns-repeated="16000" '
)
OVERSIZE = {
    "bytes": (lambda: b"x" * (51 * 2**20), "check", "limit of 50 MB"),
    "rows": (lambda: GOOD + b"a,b\n" * 500_001, "check", "limit of 500,000 rows"),
    "one row": (lambda: GOOD + b"," * 40_000_000, "check", "characters long"),
    "points": (lambda: b"1,2\n" * 600_000, "read-trace", "500,000 points"),
    "unpacked size": (
        lambda: with_member(xlsx([HEADER]), SHEET, lambda xml: [xml, *[b" " * 2**20] * 401]),
        "check",
        "limit of 400 MB",
    ),
    "a far cell": (
        lambda: with_member(xlsx([HEADER, ROW]), SHEET, lambda xml: [xml.replace(b"</sheetData>", FAR_CELL)]),
        "check",
        "500,000 rows",
    ),
    "repeated cells": (
        lambda: with_member(
            ods([HEADER]),
            "content.xml",
            lambda xml: [re.sub(rb"<table:table-row[^>]*><table:table-cell ", REPEATED, xml)],
        ),
        "check",
        "500,000 rows",
    ),
}


RUN = "from services.cli import main; main()"
CAPPED = f"import resource; resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30)); {RUN}"
ON_ONE_PROCESSOR = f"import os; os.sched_setaffinity(0, [min(os.sched_getaffinity(0))]); {RUN}"


@pytest.mark.slow
@pytest.mark.parametrize("make, command, reason", OVERSIZE.values(), ids=OVERSIZE)
def test_past_a_limit_comes_a_refusal_within_a_gigabyte(tmp_path, make, command, reason):
    (tmp_path / "big").write_bytes(make())

    done = forks.run(forks.python, [CAPPED, command, str(tmp_path / "big")], clean_environment())
    assert (done.returncode, reason in done.stderr) == (2, True), done.stderr


@pytest.mark.slow
@pytest.mark.parametrize("output", ["json", "csv", "table"])
def test_a_long_list_gives_the_same_findings_on_several_processors_as_on_one(tmp_path, output):
    def place(n):
        return f"{35 + n / 900},{-100 if n < 70 else -102 - 2 * (n % 7)}"  # only the first are neighbours

    rows = [
        f"Exämple {n % 7},MTA0{n % 7 + 10},29,Site 😀{n},base,{place(n)},90,930.825,{n + 1},45K0F1D"
        for n in range(2_100)
    ]
    (tmp_path / "list.csv").write_text("\n".join([",".join(HEADER), *rows]))
    words = ["check", str(tmp_path / "list.csv"), "--format", output]
    shared, alone = (
        forks.run(forks.python, [one, *words], clean_environment()) for one in (RUN, ON_ONE_PROCESSOR)
    )
    assert (shared.returncode, shared.stdout) == (1, alone.stdout)
    if output == "json":
        found = json.loads(shared.stdout.encode("ascii"))["findings"]
        assert (len(found), found[0]["licensee"], found[0]["station"]) == (12_600, "Exämple 0", "Site 😀0")


def test_a_question_says_how_to_answer_it_and_the_answer_is_taken(run):
    files = {"list": GOOD.replace(b"erp_w", b"Strength").replace(b"class,", b"").replace(b"base,", b"")}
    asked = run("check list", **files)
    assert (asked.exit_code, '"Strength"' in asked.stderr, "--column" in asked.stderr) == (2, True, True)
    saved = {"answers": b'{"values": {"class": "base"}}'}
    answered = run("check list --column Strength=erp_w:kW --mapping answers --format json", **saved)
    assert next(one["measured"] for one in findings(answered) if one["check"] == "power") == 1_500_000
    assert {"erp_w", "error_ppm", "level"} < {
        one["field"] for one in json.loads(run("fields --format json").stdout)["fields"]
    }


def test_screen_lists_three_duties_and_fails_nothing(run):
    result = run("screen list --format json", list=GOOD.replace(b"39.7392,-104.9903", b"38.43,-79.82"))
    duties = {one["duty"]: one for one in json.loads(result.stdout)["duties"]}
    assert (result.exit_code, [one["status"] for one in duties.values()]) == (
        0,
        ["due", "unknown", "unknown"],
    )
    assert duties["exposure"]["details"]["exempt_beyond_m"] == pytest.approx(
        (1500 / 0.0128 / 930.825) ** 0.5, 1e-3
    )


def test_coverage_gives_people_only_with_the_census_file(run):
    listed = GOOD.replace(b"emission", b"emission,counties").replace(b"45K0F1D", b"45K0F1D,08031")
    capped = json.loads(run("coverage list --format json", list=listed).stdout)["coverage"][0]
    assert (capped["area_percent"] < 10, "only up to the lawful" in capped["notices"][0]) == (True, True)
    # A nationwide licence has no border to keep its power down.
    listed = listed.replace(b"MTA022,29", b"NWA255,1").replace(b"930.825", b"940.025")
    people = b"08,031,1,1,30,39.74,-104.99\n08,031,1,2,10,39.74,-103\n"
    without, counted = (
        json.loads(run(f"coverage list --format json {more}", list=listed, people=people).stdout)["coverage"][
            0
        ]
        for more in ("", "--population people")
    )
    assert (without["population"], without["area_percent"]) == (None, pytest.approx(100, 0.01))
    assert (counted["population"], counted["population_percent"], counted["meets_ten_year"]) == (30, 75, True)
