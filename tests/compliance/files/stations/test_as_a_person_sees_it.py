"""Station lists: how cells look, what is no record, which columns stop a file, and a person's answers."""

import io
import json
import zipfile
from decimal import Decimal

import pytest

from compliance import ColumnMapping, InputError, Source, read_station_list
from compliance.files.stations.reader import read_stations
from compliance.files.values.cells import as_formatted
from tests.compliance.files.spreadsheets import Shown, delimited, ods, xls, xlsx
from tests.compliance.files.stations.test_reader import HEADER, ROW, one, problems, read, refusal
from tests.data import third_party

OTHER = [*ROW[:3], "Mesa", "base", 39.9, -105.1, 120, 930.825, 900, "45K0F1D"]


def figures(result):
    return [(s.name, s.haat_m, s.transmitters[0].erp_w) for filing in result.filings for s in filing.stations]


def table(drop=(), **cells):
    row = {name: cell for name, cell in zip(HEADER, ROW, strict=True) if name not in drop} | cells
    return delimited([list(row), row.values()])


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_formats_merged_cells_hidden_rows_and_errors_in_each_kind_of_workbook(write):
    rows = [
        HEADER,
        [*ROW[:7], Shown(1000, '0" ft"'), 930.825, Shown(4.5, '0.0" kW"'), ROW[-1]],
        ["", *OTHER[1:7], "", *OTHER[8:]],
    ]
    result = read(write(rows, merged=[(1, 0, 2, 0), (1, 7, 2, 7)], hidden=[2]))
    assert figures(result) == [("Cañon City", 304.8, 4500), ("Mesa", 304.8, 900)]
    assert result.notices == ["Hidden, but read all the same: row 3."]
    [problem] = problems(write([HEADER, [*ROW[:7], "#DIV/0!", *ROW[8:]]]))
    assert (problem.row, problem.message) == (2, 'Cell H2 shows the error "#DIV/0!".')


@pytest.mark.parametrize(
    "value, number_format, shown",
    [
        ("1500", '0.0," kW"', "1.500 kW"),
        ("930825000", '0.000,," MHz"', "930.825000 MHz"),
        ("820", "#,##0\\ \\f\\t", "820 ft"),
        ("500", '[>=1000]0.0," kW";0" W"', "500 W"),
        ("-104.5", '0.0" E";0.0" W"', "-104.5 W"),
        ("820", "0 [$ft-409]", "820 ft"),
        ("39.5", '0.0\\"', '39.5"'),
        ("0.85", "0%", "85%"),
        ("22", '"MTA"0', "MTA22"),
        ("-12", "#,##0_);[Red](#,##0)", "-12"),
        ("1500", "0.00E+00", "1500"),
    ],
)
def test_a_number_format(value, number_format, shown):
    assert str(as_formatted(Decimal(value), number_format)) == shown


def test_titles_banners_totals_footnotes_dittos_and_a_second_table():
    second = [
        "Site",
        "Licensee",
        "Market",
        "Channels",
        "Class",
        "Lat",
        "Lon",
        "HAAT",
        "MHz",
        "ERP (kW)",
        "Emission",
    ]
    rows = [
        ["Ft Collins network, for a 300 ft tower"],
        HEADER,
        ["Northern region"],
        ROW,
        ['"', *OTHER[1:]],
        ["Northern Total", *[""] * 7, 1861.65, 2400],
        [],
        second,
        ["Butte", *ROW[:3], "base", 40, -105, 60, 930.825, 2, "45K0F1D"],
        ["* Surveyed in 2024", " by a contractor"],
    ]
    result = read(delimited(rows))
    assert figures(result) == [("Cañon City", 250.5, 1500), ("Mesa", 120, 900), ("Butte", 60, 2000)]
    assert {"Skipped as a total or a summary: row 6.", "Skipped as a note: rows 3 and 10."} < set(
        result.notices
    )


@pytest.mark.parametrize(
    "rows, row",
    [
        ([HEADER, ROW, ["", "", "", "Mesa"]], 3),
        ([HEADER, ROW, [*[""] * 8, 930.875]], 3),
        ([HEADER, ROW, ["Total Wine", *OTHER[1:8], "", *OTHER[9:]]], 3),
        ([OTHER, HEADER, ROW], 1),
        ([HEADER, [*ROW[:3], "#REF!", *ROW[4:]]], 2),
    ],
)
def test_part_of_a_record_is_never_taken_for_a_note(rows, row):
    assert {problem.row for problem in problems(delimited(rows))} == {row}


@pytest.mark.parametrize(
    "cells",
    [
        {"Frequency 2 (MHz)": 930.8375},
        {"F2": 930.8375},
        {"No. of carriers": 3},
        {"Peak ERP correction (dB)": 3},
        {"AMSL (m)": 1650, "antenna_height_m": 30},
        {"Height (m)": 1650},
        {"Remarks": "From the NAD27 survey"},
        {"Units": "furlongs"},
        {"Basis": "TPO"},
        {"Remarks": "ERP in kW"},
        {"Notes": "heights in feet"},
        {"": 44},
    ],
    ids=str,
)
def test_a_column_that_could_change_a_figure_stops_the_file(cells):
    [problem] = problems(table(**cells))
    assert (problem.is_question, problem.field) == (True, next(iter(cells)) or "#12")


@pytest.mark.parametrize(
    "cells",
    [
        {"Azimuth (deg)": 120, "Downtilt": 2, "Tower owner": "X", "Rx frequency (MHz)": 901.975},
        {"Zip": 80202, "Monthly rent": "$1,200", "Lease number": 1234567, "Power company": "Example Power"},
        {"ERP limit (W)": 3500, "Bandwidth (kHz)": 50, "Type": "Monopole", "Location": "Behind the barn"},
        {"Antenna gain (dB)": 9, "Cable length (ft)": 120, "Units": 40, "Widgets": 3},
    ],
)
def test_a_column_that_cannot_is_named_and_passed_over(cells):
    result = read(table(**cells))
    assert figures(result) == [("Cañon City", 250.5, 1500)]
    assert [name for name in cells if f'"{name}"' not in " ".join(result.notices)] == []


@pytest.mark.parametrize(
    "cells, cause",
    [
        ({"haat_m": -999}, "mark for no value"),
        ({"haat_m": 8200}, "out of range"),
        ({"antenna_height_m": 1650}, "No antenna stands 1,650 m"),
        ({"ground_elevation_m": 8000}, "out of range"),
        ({"antenna_height_m": 30, "ground_elevation_m": 1600, "RCAMSL (m)": 1700}, "add up to 1,630.0 m"),
        ({"Tx power (W)": 500, "Gain (dBd)": 12, "Loss (dB)": 2}, "give 5,000 W ERP, not 1,500 W"),
        ({"Lat (DMS)": "39 50 0 N", "Lon (DMS)": "104 59 25 W"}, "10.5 km from"),
        ({"Datum": "Old Hawaiian"}, '"Old Hawaiian" is not a datum'),
        ({"Datum": "NAD27", "latitude": 21.3, "longitude": -157.8}, "NAD27 position can be converted only"),
        ({"latitude": "52 54 0", "longitude": "173 6 0"}, "both east and west"),
        ({"latitude": 39, "Lat min": "", "longitude": -104, "Lon min": 59}, "lacks its minutes"),
    ],
)
def test_figures_are_tested_for_sense(cells, cause):
    assert cause in refusal(**cells)


def test_a_total_loss_is_not_added_to_its_parts():
    budget = {
        "Tx power (W)": 100,
        "Gain (dBd)": 13,
        "Line loss (dB)": 2,
        "Filter loss (dB)": 1,
        "Total loss (dB)": 3,
    }
    assert figures(read(table(["erp_w"], **budget)))[0][2] == pytest.approx(1000)


def test_many_positions_with_no_pair_of_digits_over_59_may_be_minutes_and_seconds():
    rows = [[*ROW[:3], f"Site {n}", "base", f"39.{n * 5:02}{n * 3:02}", -104.99, *ROW[7:]] for n in range(12)]
    assert "dd.mmss" in problems(delimited([HEADER, *rows]))[0].message


def test_the_southern_hemisphere_in_utm():
    # Pago Pago is 0.7° east of zone 2's meridian at 171° W.
    cells = {"UTM zone": "2L", "Easting": 532_362, "Northing": 8_421_841}
    site = read(table(["latitude", "longitude"], **cells)).filings[0].stations[0]
    assert (site.latitude, site.longitude) == pytest.approx((-14.275, -170.7), abs=1e-3)


def test_the_fccs_own_list_of_sites():
    answers = ColumnMapping(
        {"Name": "ignore", "City count": "station", "Upper Frequency": "ignore", "Lower Frequency": "ignore"},
        {"class": "fixed", "frequency_mhz": 901.5, "erp_w": 1, "emission": "10K0F1D"},
        corrections={row: {"City count": row} for row in range(3, 111)},
    )
    stations = read_stations(
        Source.open(third_party("sites/fcc_earth_stations.csv"), mapping=answers)
    ).stations
    assert (stations[0].latitude, stations[0].longitude) == pytest.approx(
        (39 + 34 / 60 + 7 / 3600, -79 - 34 / 60 - 45 / 3600)
    )


PROPERTIES = {name: cell for name, cell in zip(HEADER, ROW, strict=True) if "itude" not in name}


def geojson(*geometries, **more):
    features = [{"type": "Feature", "geometry": one, "properties": PROPERTIES} for one in geometries]
    return json.dumps({"type": "FeatureCollection", "features": features, **more}).encode()


def test_a_position_comes_from_a_features_point():
    data = "".join(f'<SimpleData name="{name}">{cell}</SimpleData>' for name, cell in PROPERTIES.items())
    kml = f"""<kml xmlns="http://earth.google.com/kml/2.1"><Folder><Placemark><LineString/></Placemark><Placemark>
        <ExtendedData><SchemaData>{data}</SchemaData></ExtendedData>
        <Point><coordinates> -104.9903,39.7392,0 </coordinates></Point></Placemark></Folder></kml>"""
    with zipfile.ZipFile(kmz := io.BytesIO(), "w") as archive:
        archive.writestr("doc.kml", kml)
    point, line = (
        {"type": "Point", "coordinates": [-104.9903, 39.7392]},
        {"type": "LineString", "coordinates": []},
    )
    for file in (kml.encode(), kmz.getvalue(), geojson(point, line)):
        result = read(file)
        assert list(result.filings[0].stations) == list(one().stations)
        assert result.notices == ["Left out 1 line or area: a station is a point."]
    assert (
        "its coordinates are degrees"
        in problems(geojson(point, crs={"properties": {"name": "urn:ogc:def:crs:EPSG::3857"}}))[0].message
    )


def test_a_persons_answers():
    header = ["Wo", "Lat", "Lon", "Höhe", "Pwr", "Gewinn", "Emission"]
    rows = [
        ["A", 39.4421, -104.5925, 1000, 60, 9, "45K0F1D"],
        ["B", 95, 0, 1, 1, 1, "x"],
        ["C", 40, -105, "", "much", 9, ""],
    ]
    answers = ColumnMapping(
        {
            "wo": "station",
            "Lat": "latitude:dd.mmss",
            "Lon": "longitude:dd.mmss",
            "Höhe": "haat_m:ft",
            "Pwr": "erp_w:dBm",
            "#6": "ignore",
        },
        {
            "licensee": "Example",
            "market": "MTA022",
            "channels": 29,
            "class": "base",
            "frequency_mhz": 930.825,
            "haat_m": 50,
            "emission": "20K0F1D",
        },
        leave_out=[3],
        corrections={4: {"Pwr": "50"}},
    )
    again = ColumnMapping.from_json(answers.as_json())
    result = read_station_list(Source("list", delimited([header, *rows]), mapping=again))
    assert figures(result) == [("A", 304.8, 1000), ("C", 50, 100)]
    first, second = result.filings[0].stations
    assert (first.latitude, first.longitude) == pytest.approx((39.7392, -104.9903), abs=1e-4)
    assert [one.transmitters[0].emission.designator for one in (first, second)] == ["45K0F1D", "20K0F1D"]
    assert {'Ignored as asked: "Gewinn".', "Left out as asked: row 3."} <= set(result.notices)


@pytest.mark.parametrize(
    "answers, cause",
    [
        ({"columns": {"Pwer": "erp_w"}}, 'No column is headed "Pwer"'),
        ({"columns": {"erp_w": "erp_watts"}}, "Did you mean erp_w?"),
        ({"columns": {"erp_w": "erp_w:ft"}}, "takes W, kW"),
        ({"values": {"colour": "red"}}, '"colour" is not a field'),
        ({"corrections": {"77": {"erp_w": 1}}}, "Row 77 .* no such row"),
        ({"leave_out": [9]}, "Row 9 .* no such row"),
        ({"colums": {}}, "unknown field"),
    ],
)
def test_an_answer_that_makes_no_sense_is_refused(answers, cause):
    with pytest.raises(InputError, match=cause):
        read(table(), mapping=ColumnMapping.from_json(json.dumps(answers)))


def test_an_applications_list_with_no_class_asks_once():
    rows = [[*row[:4], *row[5:]] for row in (HEADER, ROW, OTHER)]
    with pytest.raises(InputError) as raised:
        read_stations(Source("list.csv", delimited(rows)))
    assert [(problem.field, problem.is_question) for problem in raised.value.problems] == [("class", True)]


BARE_HAAT = ["HAAT" if name == "haat_m" else name for name in HEADER]


@pytest.mark.parametrize(
    "data, column",
    [
        (delimited([BARE_HAAT, ROW, ["Heights below are in feet"], OTHER]), "HAAT"),
        (delimited([HEADER, ROW, ["Heights below are in feet"], OTHER]), "haat_m"),
        *(
            (delimited([BARE_HAAT, ROW, OTHER, [note]]), "HAAT")
            for note in (
                "Note: HAAT for Mesa is in feet",
                "The old list gave heights in feet",
                "Units: imperial",
            )
        ),
        (xlsx([["All heights are in feet"]], [BARE_HAAT, ROW]), "HAAT"),
        (delimited([[*BARE_HAAT, "Tower height (ft)"], [*ROW, 300]]), "HAAT"),
        (table(["erp_w"], Power=500, Antenna="10 dBd omni"), "Antenna"),
        (
            table(["erp_w"], **{"TPO (W)": 700, "Gain (dBd)": 10, "Line loss (dB)": 2, "Loss (dB)": 2}),
            "Loss (dB)",
        ),
        (delimited([HEADER, *([*ROW[:3], n, *ROW[4:6], 104 + n, *ROW[7:]] for n in range(3))]), "longitude"),
    ],
    ids=range(10),
)
def test_what_is_said_of_some_rows_or_in_passing_is_a_question(data, column):
    assert [(problem.field, problem.is_question) for problem in problems(data)] == [(column, True)]


@pytest.mark.parametrize("header", ["ERP (W x 1000)", "ERP dBµW"])
def test_an_answer_with_no_unit_does_not_wipe_out_the_headers(header):
    with pytest.raises(InputError, match="unit in its header is not understood"):
        read(table(["erp_w"], **{header: 5}), mapping=ColumnMapping({header: "erp_w"}))
    assert (
        figures(read(table(["erp_w"], **{header: 5}), mapping=ColumnMapping({header: "erp_w:kW"})))[0][2]
        == 5000
    )


def test_watts_and_decibels_agree_to_the_digits_that_were_written():
    assert figures(read(table(["erp_w"], **{"ERP (dBm)": 61, "ERP": "1144 W ERP"})))[0][2] == 1144
    assert "disagrees" in refusal(erp_w=3400, **{"ERP (dBm)": 65.8})
