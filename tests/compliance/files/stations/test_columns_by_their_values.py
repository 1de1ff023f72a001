"""Station lists: which column is chosen, and which is asked about, from its header and its values."""

from itertools import permutations

import pytest

from compliance import ColumnMapping, InputError, Source
from compliance.files.stations.reader import read_stations
from compliance.files.stations.sheet import read_sheet
from compliance.files.stations.vocabulary import STATIONS
from compliance.files.tables.reader import read_tables
from tests.compliance.files.spreadsheets import delimited, xlsx
from tests.compliance.files.stations.test_as_a_person_sees_it import figures, table
from tests.compliance.files.stations.test_reader import problems, read
from tests.data import CASES

LAYOUTS = CASES / "layouts"
RADIO = ["Frequency (MHz)", "ERP (W)", "Emission"], [930.825, 100, "10K0F1D"]


def asked(data):
    return [problem.field for problem in problems(data) if problem.is_question]


def case(name):
    return (LAYOUTS / name).read_bytes()


def sites(header, *rows, **options):
    data = delimited([[*header, *RADIO[0]], *([*row, *RADIO[1]] for row in rows)])
    return [site.station for site in read_sheet(Source("list", data, **options)).sites]


def names(header, *rows):
    return [station.name for station in sites(header, *rows)]


@pytest.mark.parametrize(
    "name, answer, haat_m",
    [
        ("list_duplex_offset.csv", {"Offset": "ignore"}, 250),
        ("list_cut_header_unit.csv", {"Site_HAAT_": "haat_m:ft"}, 820.2 * 0.3048),
        ("list_cut_header_ignored.csv", {"Station_HA": "haat_m"}, 250),
    ],
)
def test_one_answer_settles_it(name, answer, haat_m):
    [(station, height, _)] = figures(read(case(name), mapping=ColumnMapping(answer)))
    assert (station, height) == ("Ridge", pytest.approx(haat_m))


@pytest.mark.parametrize(
    "cells, column",
    [
        ({"Shift": -29}, "Shift"),
        ({"Dup": "-"}, "Dup"),
        ({"Tx offset (kHz)": "+12.5"}, "Tx offset (kHz)"),
        ({"class": "fixed", "Input (MHz)": 901.975}, "Input (MHz)"),
        ({"Tx frequency": 901.975}, "frequency_mhz"),
        ({"Other frequencies": "930.8375 and 930.85, when the first is busy"}, "Other frequencies"),
        ({"HAAT vertical (ft)": 900}, "HAAT vertical (ft)"),
        ({"Night ERP (kW)": 2}, "Night ERP (kW)"),
        ({"ERP day/night (W)": "1500/3000"}, "ERP day/night (W)"),
        ({"ERP with tolerance (W)": 1600}, "ERP with tolerance (W)"),
        ({"ERP boost (%)": 150}, "ERP boost (%)"),
        ({"Adj dB": 3}, "Adj dB"),
        ({"Extra": "3 dB"}, "Extra"),
        ({"Boost": 2}, "Boost"),
        ({"Pwr2": 4}, "Pwr2"),
        ({"Pwr2 (W)": 4000}, "Pwr2 (W)"),
        ({"Height on tower (m)": 60}, "Height on tower (m)"),
        ({"Building height (m)": 70}, "Building height (m)"),
        ({"Longitude F2": 930.8375}, "Longitude F2"),
        ({"Surveyed lat": 39.9}, "Surveyed lat"),
        ({"Second emission": "50K0F1D"}, "Second emission"),
        ({"Antenna_He": 60}, "Antenna_He"),
        ({"Tower_Heig": 90}, "Tower_Heig"),
        ({"Ground_Ele": 1600}, "Ground_Ele"),
        ({"Distance_t": 25}, "Distance_t"),
        ({"Total_ERP_": 1500}, "Total_ERP_"),
    ],
    ids=str,
)
def test_a_column_that_could_make_things_worse_is_asked_about(cells, column):
    assert asked(table(**cells)) == [column]


@pytest.mark.parametrize(
    "cells",
    [
        {"Duplex": "off", "Offset": 0, "UTC offset": -7},
        {"rToneFreq": 88.5, "CTCSS frequency (Hz)": 100, "Access freq": 131.8},
        {"Frequency tolerance (ppm)": 1, "Frequency step (kHz)": 12.5, "Backhaul frequency (MHz)": 5800},
        {"ERP (% of licence)": 43, "Duty": "50%"},
        {"Height surveyed": "2021-03-04", "Frequency assigned on": "3/4/2021", "Elevation source code": 1},
        {"Height notes": "Raised in 2019 after the storm took the top section", "Business unit": "Water"},
        {"HAAT vertical (ft)": 820, "Standby ERP (kW)": 1.2, "AMSL (m)": 1650},
        {"Map lat": "39 44 21 N", "Map lat deg": 39, "Licensed freq": 930.825},
        {"structure_height_m": 90, "Building height (ft)": 200},
        {"Adj dB": 0, "Pwr2 (W)": 900, "SNR (dB)": 20, "Signal (dBm)": -80, "Adj channel": 30},
        {"Widgets": 12, "": "00417"},
    ],
    ids=str,
)
def test_a_column_that_could_not_raises_no_question(cells):
    assert figures(read(table(**cells))) == [("Cañon City", 250.5, 1500)]


def test_an_unknown_column_beside_a_bare_power_is_asked_about_only_if_it_could_be_a_gain():
    assert asked(table(["erp_w"], Power=500, Gewinn=9, Einwohner=4200)) == ["Gewinn"]


def test_a_base_station_sends_on_its_output():
    pair = {"Output": 930.825, "Input": 901.975}
    result = read(table(["frequency_mhz"], **pair))
    assert result.filings[0].stations[0].transmitters[0].frequency_hz == 930_825_000
    assert 'The stations were taken to send on "Output". "Input" is their input.' in result.notices
    assert asked(table(["frequency_mhz"], **pair, **{"class": "fixed"})) == ["Input"]


def test_an_offset_cannot_change_a_frequency_that_is_headed_as_sent():
    assert figures(read(table(["frequency_mhz"], **{"Tx frequency": 930.825, "Offset": -29})))


def test_all_questions_come_at_once_with_the_likely_answers_that_are_safe():
    cells = {
        "Station_HA": 250,
        "Night ERP (kW)": 2,
        "Height (ft)": 200,
        "Offset": -29,
        "Roof mast height (ft)": 40,
    }
    data = table(["haat_m"], **cells)
    assert sorted(asked(data)) == sorted(cells)
    [found] = read_tables(Source("list", data), STATIONS)
    assert found.likely == {"Station_HA": "haat_m", "Roof mast height (ft)": "structure_height_m:ft"}


@pytest.mark.parametrize(
    "header",
    ["Overall height with appurtenances (ft)", "Height of structure (ft)", "Total tower height AGL (ft)"],
)
def test_other_headers_of_a_structures_height(header):
    assert read(table(**{header: 300})).filings[0].stations[0].structure_height_m == pytest.approx(91.44)


def test_a_cut_header_of_words_is_read():
    assert names(["Station_Na", "Lat", "Lon"], ["Ridge", 39.7, -105]) == ["Ridge"]


def test_an_empty_column_gives_way_to_a_filled_one():
    [site] = sites(["Station", "Name", "Class", "Type", "Lat", "Lon"], ["", "Ridge", "", "fixed", 39.7, -105])
    assert (site.name, site.kind) == ("Ridge", "fixed")


def test_an_empty_erp_does_not_make_a_bare_power_the_erp():
    assert [problem.field for problem in problems(table(erp_w="", Power=500))] == ["erp_w"]


def test_an_owners_name_is_not_a_stations():
    rows = [["Acme", f"S{n}", 39 + n / 7, -105] for n in range(5)]
    assert names(["Name", "Site ID", "Lat", "Lon"], *rows) == ["S0", "S1", "S2", "S3", "S4"]


def test_a_call_sign_is_a_name_only_if_each_place_has_its_own():
    def named(*signs):
        return names(["Call Sign", "Lat", "Lon"], *([sign, 39 + n, -105] for n, sign in enumerate(signs)))

    assert named("KAAA", "KBBB", "KCCC") == ["KAAA", "KBBB", "KCCC"]
    for signs in (["KAAA"], ["KAAA", "KBBB", "KCCC", "KAAA"], ["KAAA", "KBBB", "KCCC", ""]):
        assert named(*signs)[0] == "Site 39.0000N 105.0000W"


@pytest.mark.parametrize("header", ["Altitude_DTM_m", "Ground altitude (m)", "SRTM elevation m"])
def test_an_altitude_of_the_terrain_is_the_grounds(header):
    [site] = sites(["Name", "Latitud", "Longitud", header], ["Ridge", 39.7, -105, 1610])
    assert (site.latitude, site.longitude, site.ground_elevation_m) == (39.7, -105, 1610)
    [site] = sites(["Name", "Lat", "Lon", "Elevation (m)", header], ["Ridge", 39.7, -105, 1617, 1610])
    assert site.ground_elevation_m == 1617


def test_a_column_headed_nad_gives_the_datum():
    rows = [["New", 39.7, -105, 83], ["Old", 39.7, -105, 27]]
    new, old = sites(["Name", "Lat", "Lon", "NAD*"], *rows)
    # In Colorado, NAD 83 puts a point about 1.9 seconds of longitude west of its NAD 27 figure.
    assert (new.longitude, (old.longitude + 105) * 3600) == (-105, pytest.approx(-1.9, abs=0.4))
    with pytest.raises(InputError, match=r"row 4.*is not a datum"):
        sites(["Name", "Lat", "Lon", "NAD*"], *rows, ["Unsaid", 39.8, -105, "n/s"])


def test_a_site_is_never_taken_for_a_missing_header():
    rows = [["Ridge", "930.825 MHz", "N 39° 44' W 104° 59'"], ["Mesa", "930.825 MHz", "N 39° 54' W 105° 6'"]]
    [problem] = problems(delimited(rows))
    assert (problem.is_question, "header" in problem.message) == (False, True)


def test_a_bare_erp_is_judged_beside_values_that_were_given_for_every_row():
    values = {"frequency_mhz": 930.825, "emission": "10K0F1D", "class": "base"}
    data = delimited([["Name", "Lat", "Lon", "ERP"], ["Ridge", 39.7, -105, 500]])
    [site] = read_sheet(Source("list", data, mapping=ColumnMapping(values=values))).sites
    assert site.station.transmitters[0].erp_w == 500


def test_a_projected_x_and_y_ask_for_their_zone():
    header, row = ["Name", "X", "Y"], ["Ridge", 500000, 4400000]
    with pytest.raises(InputError, match="Say the UTM zone"):
        sites(header, row)
    [site] = sites(header, row, mapping=ColumnMapping(values={"utm_zone": "13"}))
    assert site.longitude == -105  # the zone's central meridian


def test_one_name_in_two_places_is_still_an_error():
    with pytest.raises(InputError, match="differs from an earlier row"):
        names(["Name", "Lat", "Lon"], ["Ridge", 39.7, -105], ["Ridge", 39.9, -105])


def test_a_radios_memory_numbers_are_not_channels():
    assert names(["Channel", "Name", "Lat", "Lon"], [41, "A", 39.7, -105], [42, "B", 39.9, -105]) == [
        "A",
        "B",
    ]


def test_made_names_do_not_depend_on_the_order_of_the_rows():
    rows = [
        ["base", 39.7, -105, 250],
        ["base", 39.7, -105, 120],
        ["fixed", 39.7, -105, 9],
        ["mobile", "", "", ""],
    ]
    for order in permutations(rows):
        assert {site.name: site.haat_m for site in sites(["Class", "Lat", "Lon", "HAAT (m)"], *order)} == {
            "Site 39.7000N 105.0000W": 120,
            "Site 39.7000N 105.0000W (2)": 250,
            "Fixed 39.7000N 105.0000W": 9,
            "Mobile on 930.825 MHz": None,
        }


def test_rows_at_one_place_are_one_station():
    rows = [["Lat", "Lon", *RADIO[0]], [39.7, -105, *RADIO[1]], [39.7, -105, 930.8375, 50, "10K0F1D"]]
    [site] = read_sheet(Source("list", xlsx(rows))).sites
    assert [transmitter.erp_w for transmitter in site.station.transmitters] == [100, 50]


def test_no_name_is_made_for_a_row_with_an_id_or_from_a_program():
    assert asked(table(["station"], clearband_id=7)) == ["station"]
    row = {"class": "mobile", "frequency_mhz": 901.975, "erp_w": 1, "emission": "10K0F1D"}
    with pytest.raises(InputError, match="station: A value is needed"):
        read_stations([row])


@pytest.mark.parametrize(
    "cells, columns",
    [
        ({"TX_Power_W": 500, "Antenna_Ga": 12}, ["Antenna_Ga"]),
        ({"Transmitte": 500, "Antenna_Ga": 12}, ["Transmitte", "Antenna_Ga"]),
        ({"# of TX": 2}, ["# of TX"]),
        ({"Radio qty": 3}, ["Radio qty"]),
    ],
)
def test_a_column_that_could_show_a_stated_erp_to_be_low_is_asked_about(cells, columns):
    assert asked(table(**cells)) == columns


@pytest.mark.parametrize("budget", [{"Ant Gain": 12, "Loss (dB)": 1}, {"Gain (dBd)": 12}])
def test_an_erp_far_under_the_kindest_reading_of_its_row_is_refused(budget):
    # 500 W with 12 dBi less 1 dB is 3,837 W. With 12 dBd it is 7,924 W, or 7.2 dB over the 1,500 W stated.
    [problem] = problems(table(**{"TX Power (W)": 500}, **budget))
    assert "ERP, not 1,500 W" in problem.message
