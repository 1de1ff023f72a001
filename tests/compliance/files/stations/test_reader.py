import io

import pytest
from openpyxl import load_workbook

from compliance import InputError, Source, read_station_list
from compliance.files.stations.export import export_station_list, station_list_template
from tests.compliance.building import filing, station, transmitter
from tests.compliance.files.spreadsheets import delimited, every_way, xlsx
from tests.data import CASES

HEADER = [
    "licensee",
    "market",
    "channels",
    "station",
    "class",
    "latitude",
    "longitude",
    "haat_m",
    "frequency_mhz",
    "erp_w",
    "emission",
]
ROW = [
    "Señal Example",
    "MTA022",
    29,
    "Cañon City",
    "base",
    39.7392,
    -104.9903,
    250.5,
    930.825,
    1500,
    "45K0F1D",
]
MOBILE = ["Señal Example", "MTA022", 29, "Pagers", "mobile", "", "", "", 901.975, 1.25, "45K0F1D"]


def read(data, **options):
    return read_station_list(Source("list", data, **options))


def one(rename=None, delimiter=",", **cells):
    """The station that ROW makes with some cells and headers replaced."""
    row = dict(zip(HEADER, ROW, strict=True)) | cells
    [only] = read(
        delimited([[(rename or {}).get(name, name) for name in row], row.values()], delimiter)
    ).filings
    return only


def problems(data):
    with pytest.raises(InputError) as raised:
        read(data)
    return raised.value.problems


def refusal(rename=None, **cells):
    with pytest.raises(InputError) as raised:
        one(rename, **cells)
    return str(raised.value)


@pytest.mark.parametrize(
    "data", every_way([HEADER, ROW, MOBILE]).values(), ids=every_way([HEADER, ROW, MOBILE])
)
def test_every_ordinary_way_of_saving_reads_alike(data):
    [only] = read(data).filings
    assert (only.licensee, only.area.market.code, only.channels) == ("Señal Example", "MTA022", {29})
    assert list(only.stations) == [
        station(transmitter(930.825, 1500), name="Cañon City", haat_m=250.5),
        station(transmitter(901.975, 1.25), name="Pagers", kind="mobile"),
    ]


@pytest.mark.parametrize(
    "latitude, longitude, expected",
    [
        ("41°45'57\"N", "72°40'24\"W", (41 + 45 / 60 + 57 / 3600, -72 - 40 / 60 - 24 / 3600)),
        ("41-45-57.0 N", "072-40-24.0 W", (41 + 45 / 60 + 57 / 3600, -72 - 40 / 60 - 24 / 3600)),
        ("N 41 45.5", "-72 40.5", (41 + 45.5 / 60, -72 - 40.5 / 60)),
        ("41° 59′ 60″ N", "72:29:60 W", (42, -72.5)),
        ("41,7658", "−72,6734", (41.7658, -72.6734)),
        ("13.45 N", "144.78 E", (13.45, 144.78)),
        ("14 16 30 S", "170 42 0 W", (-14.275, -170.7)),
        ("４１．５", "(72.5)", (41.5, -72.5)),
        ("41.5", "72.5-", (41.5, -72.5)),
        ("52.9", "173.1", (52.9, 173.1)),
    ],
)
def test_coordinates(latitude, longitude, expected):
    site = one(latitude=latitude, longitude=longitude).stations[0]
    assert (site.latitude, site.longitude) == pytest.approx(expected, abs=1e-12)


def test_a_header_can_give_the_hemisphere():
    assert one({"longitude": "Longitude (W)"}, longitude=83).stations[0].longitude == -83


@pytest.mark.parametrize(
    "header, cell, watts",
    [
        ("erp_w", "3,600", 3600),
        ("erp_w", "1.5 kW", 1500),
        ("ERP (kW)", 1.5, 1500),
        ("ERP dBm", 60, 1000),
        ("Power [dBW]", 30, 1000),
        ("EIRP (dBm)", 62.15, 1000),
        ("Power (W) EIRP", 1640.59, 1000),
        ("ErpW", "1 500", 1500),
    ],
)
def test_power_units(header, cell, watts):
    assert one({"erp_w": header}, erp_w=cell).stations[0].transmitters[0].erp_w == pytest.approx(
        watts, rel=1e-6
    )


def test_headers_as_people_write_them():
    names = {
        "latitude": "Lat",
        "longitude": "Long.",
        "haat_m": "HAAT (ft)",
        "frequency_mhz": "Freq MHz",
        "station": "Site Name",
        "x": "Distance to border (miles)",
    }
    site = one(names, haat_m=1000, x=100).stations[0]
    assert (site.haat_m, site.border_km, site.transmitters[0].frequency_hz) == (304.8, 160.9344, 930_825_000)


def test_units_on_a_row_of_their_own():
    header = [name.split("_")[0] for name in HEADER]
    site = (
        read(delimited([header, [""] * 7 + ["ft", "MHz", "kW", ""], [*ROW[:7], 1000, 930.825, 2, ROW[-1]]]))
        .filings[0]
        .stations[0]
    )
    assert (site.haat_m, site.transmitters[0].erp_w) == (304.8, 2000)


@pytest.mark.parametrize(
    "header, cell",
    [
        ("Frequency", "930825000"),
        ("Frequency", "930.825"),
        ("Freq (kHz)", "930,825"),
        ("frequency_mhz", "930,825"),
    ],
)
def test_frequencies(header, cell):
    assert (
        one({"frequency_mhz": header}, frequency_mhz=cell, latitude="39 N", longitude="105 W", haat_m=1)
        .stations[0]
        .transmitters[0]
        .frequency_hz
        == 930_825_000
    )


def test_a_frequency_never_passes_through_a_float():
    assert "whole number of hertz" in refusal(frequency_mhz="930.82500000000000001")


@pytest.mark.parametrize(
    "text, code",
    [
        ("MTA 22", "MTA022"),
        ("mta-022", "MTA022"),
        ("Denver", "MTA022"),
        ("Dallas", "MTA007"),
        ("MTA 22 Denver", "MTA022"),
        ("Nationwide", "NWA255"),
        ("Region 4", "RPC004"),
    ],
)
def test_markets(text, code):
    assert one(market=text).area.market.code == code


@pytest.mark.parametrize(
    "text, channels",
    [("N-29", {29}), ("26 27", {26, 27}), ("26, 27", {26, 27}), ("N-26; N27", {26, 27}), ("Ch. 29", {29})],
)
def test_channels(text, channels):
    assert one(channels=text).channels == channels


def test_a_county_code_that_lost_its_zero():
    assert one(counties="8031 08001").area.counties == {"08031", "08001"}


@pytest.mark.parametrize(
    "cells, place, cause",
    [
        ({"market": "MTA052"}, "market", "not a market"),
        ({"market": "MTA 22 Boston"}, "market", "disagree"),
        ({"channels": 9}, "channels", "reserved"),
        ({"channels": "26.27"}, "channels", "not a list"),
        ({"latitude": 95}, "latitude", "-90 to 90"),
        ({"latitude": "NaN"}, "latitude", "not a coordinate"),
        ({"haat_m": "nan"}, "haat_m", "not a number"),
        ({"erp_w": "inf"}, "erp_w", "not a number"),
        ({"erp_w": -5}, "erp_w", "out of range"),
        ({"erp_w": ""}, "erp_w", "needed"),
        ({"erp_w": "5 horsepower"}, "erp_w", "unit"),
        ({"emission": "4K0F1D"}, "emission", "4K00F1D"),
        ({"class": "satellite"}, "class", "base, fixed or mobile"),
        ({"latitude": 40, "longitude": 83}, "longitude", "west"),
        ({"latitude": 13.45, "longitude": -144.78}, "longitude", "east"),
        ({"latitude": -104.99, "longitude": 39.74}, "latitude", "swapped"),
        ({"latitude": -72.67, "longitude": 41.77}, "latitude", "swapped"),
        ({"latitude": "72 W"}, "latitude", "swapped"),
        ({"latitude": "-41 N"}, "latitude", "contradicts"),
        ({"latitude": "41 61 0 N"}, "latitude", "over 60"),
        ({"latitude": "", "longitude": ""}, "latitude", "needs a position"),
        ({"station": "a\0b"}, "station", "control character"),
        ({"counties": "46113"}, "counties", "46102"),
    ],
)
def test_an_error_names_the_row_the_column_and_the_cause(cells, place, cause):
    message = refusal(**cells)
    assert f"list, row 2, column {place}: " in message
    assert cause in message


def test_a_number_that_could_be_either_is_refused():
    assert "could be 1.5 or 1500" in refusal(haat_m="250,5", erp_w="1,500")


def test_the_files_decimal_mark_settles_its_other_numbers():
    european = {"latitude": "39,7392", "longitude": "-104,9903", "frequency_mhz": "930,825", "delimiter": ";"}
    assert [
        one(**european, haat_m=1, erp_w=cell).stations[0].transmitters[0].erp_w for cell in ("1.500", "1,500")
    ] == [1500, 1.5]


def test_every_bad_row_is_reported_at_once():
    rows = [HEADER, [*ROW[:5], 95, *ROW[6:]], MOBILE, [], [*ROW[:9], -1, "bad"]]
    assert [(problem.row, problem.field) for problem in problems(delimited(rows))] == [
        (2, "latitude"),
        (5, "erp_w"),
        (5, "emission"),
    ]


def test_one_station_cannot_be_in_two_places():
    assert (
        "differs"
        in problems(delimited([HEADER, ROW, [*ROW[:3], "CAÑON CITY", "base", 40, *ROW[6:]]]))[0].message
    )


def test_an_unquoted_thousands_comma_is_not_read_as_two_cells():
    assert "12 cells" in problems(delimited([HEADER, ROW]).replace(b"1500", b"1,500"))[0].message


def test_an_open_quotation_mark_does_not_swallow_rows():
    assert (
        "left open"
        in problems(delimited([[*HEADER, "notes"], [*ROW, "x"], [*MOBILE, ""]]).replace(b",x", b',"x'))[
            0
        ].message
    )


def test_ignored_columns_and_assumed_units_are_named():
    header = [name.replace("haat_m", "HAAT") for name in HEADER]
    assert read(delimited([[*header, "Tower owner"], [*ROW, "x"]])).notices == [
        'Ignored columns: "Tower owner".',
        'Column "HAAT" names no unit, and was read as metres.',
    ]


def test_a_separate_column_of_units_is_used():
    assert (
        one({"erp_w": "Power", "x": "Power unit"}, erp_w=2, x="kW").stations[0].transmitters[0].erp_w == 2000
    )


def test_one_figure_in_two_units_must_agree():
    assert one({"x": "HAAT (ft)"}, x=821).stations[0].haat_m == 250.5
    assert "disagrees" in refusal({"x": "HAAT (ft)"}, x=250.5)


def test_a_missing_column_is_named():
    assert "column erp_w: The column is missing" in refusal({"erp_w": "Strength"})


def test_two_sheets_of_stations_need_a_choice():
    workbook = xlsx([HEADER, ROW], [HEADER, MOBILE])
    assert "Name one sheet" in problems(workbook)[0].message
    assert read(workbook, sheet="Sheet 2").filings[0].stations.names == ["Pagers"]


@pytest.mark.parametrize("file_format", ["csv", "xlsx"])
def test_an_export_imports_again_unchanged(file_format):
    names = ["=1+1", "+x", "-x", "@x", "'=x", "'plain", 'a, "b"; c', "007", "1e3", "#1"]
    odd = [
        station(
            transmitter(watts=1.125e-5, equipment="=A1"), name=name, haat_m=-1.125, at=(41.76583333333, -72.5)
        )
        for name in names
    ]
    filings = [
        *read_station_list(Source.open(CASES / "stations.csv")).filings,
        filing(*odd, licensee="=cmd|x", counties=["09001", "09003"]),
    ]
    again = read(export_station_list(filings, file_format))
    assert [(f.licensee, f.area, f.channels, list(f.stations)) for f in again.filings] == [
        (f.licensee, f.area, f.channels, list(f.stations)) for f in filings
    ]
    assert again.notices == []


def test_exported_cells_are_never_formulas():
    ours = [filing(station(name="=1+1"), licensee="@SUM(A1)")]
    assert b"\n'@SUM(A1),MTA022,29,'=1+1,base,39.7392,-104.9903," in export_station_list(ours)
    sheet = load_workbook(io.BytesIO(export_station_list(ours, "xlsx"))).active
    assert (sheet["D2"].value, sheet["D2"].data_type) == ("=1+1", "s")


@pytest.mark.parametrize("file_format", ["csv", "xlsx"])
def test_the_template_reads(file_format):
    assert read(station_list_template(file_format)).filings[0].stations.names == ["Denver 1", "Pagers"]
