"""`check` on a sheet that says nothing of its licences."""

import json
from xml.etree import ElementTree

import pytest

from tests.data import DENVER, HARTFORD, invented_county_file
from tests.services.test_commands import findings, run  # noqa: F401

SHEET = (
    "Site,Lat,Lon,HAAT (m),Frequency (MHz),ERP (W),Emission\n"
    f"<b>Hartford</b> & co,{HARTFORD[0]},{HARTFORD[1]},30,940.425,50,45K0F1D\n"
    f"Denver,{DENVER[0]},{DENVER[1]},250,930.825,5000,45K0F1D\n"
    f"Denver,{DENVER[0]},{DENVER[1]},250,940.025,100,45K0F1D\n"
    f"UHF,{DENVER[0]},{DENVER[1]},250,451.2,100,11K0F1D\n"
    "Pagers,,,,901.975,2,45K0F1D\n"
).encode()


@pytest.fixture
def check(run):  # noqa: F811
    return lambda words, sheet=SHEET: run(
        f"check sheet {words}", sheet=sheet, counties=invented_county_file()
    )


def test_each_finding_gives_its_market_and_no_site_is_passed_over(check):
    result = check("--markets counties --format json")
    power = {
        (one["station"], one["market"]): one["outcome"] for one in findings(result) if one["check"] == "power"
    }
    assert power == {
        ("<b>Hartford</b> & co", "MTA001"): "pass",
        ("Denver", "MTA022"): "fail",
        ("Pagers", "MTA022"): "pass",
        ("Denver", "NWA255"): "pass",
    }
    [stray] = [one for one in findings(result) if one["station"] == "UHF"]
    assert (stray["outcome"], stray["market"], result.exit_code) == ("fail", None, 1)
    assert "1 mobile station" in result.stderr


def test_without_the_county_file_it_says_how_to_get_the_markets(check):
    result = check("")
    assert (result.exit_code, "--markets" in result.stderr, "--fetch" in result.stderr) == (2, True, True)


def test_a_site_that_has_lost_its_position_is_not_taken_for_a_mobile(check):
    result = check(
        "--markets counties --format json", SHEET.partition(b"\n")[0] + b"\nLost,,,90,940.425,5,45K0F1D\n"
    )
    assert [(one["station"], one["outcome"]) for one in findings(result)] == [("Lost", "review")]


def test_geojson_has_a_point_for_each_station_with_its_worst_outcome(check):
    result = check("--markets counties --format geojson")
    features = json.loads(result.stdout)["features"]
    assert [
        (one["properties"]["name"], one["properties"]["outcome"], one["geometry"]["coordinates"])
        for one in features
    ] == [
        ("<b>Hartford</b> & co", "pass", list(HARTFORD[::-1])),
        ("Denver", "fail", list(DENVER[::-1])),
        ("UHF", "fail", list(DENVER[::-1])),
    ]
    assert (result.exit_code, "1 station has no position" in result.stderr) == (1, True)


def test_kml_keeps_a_name_as_text(check):
    marks = ElementTree.fromstring(check("--markets counties --format kml").stdout_bytes).findall(
        ".//{*}Placemark"
    )
    assert [mark.findtext("{*}name") for mark in marks] == ["<b>Hartford</b> & co", "Denver", "UHF"]
    assert marks[0].findtext(".//{*}coordinates") == f"{HARTFORD[1]},{HARTFORD[0]}"
