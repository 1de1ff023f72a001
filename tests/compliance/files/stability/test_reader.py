from decimal import Decimal

import pytest

from compliance import InputError, Source
from compliance.files.stability.reader import read_stability_table
from tests.compliance.files.spreadsheets import delimited, every_way, xlsx

CENTRE = 930_000_000
CLEAN = [
    ["temperature_c", "voltage_percent", "measured_hz"],
    [-30, 100, 930_000_465.0],
    [20, 85, 929_999_953.5],
]
EXPECTED = [(-30, 100, 930_000_465), (20, 85, Decimal("929999953.5"))]


def points(data, **options):
    return [
        (p.temperature_c, p.voltage_percent, p.measured_hz)
        for p in read_stability_table(Source("table", data), CENTRE, **options).points
    ]


@pytest.mark.parametrize("data", every_way(CLEAN).values(), ids=every_way(CLEAN))
def test_every_ordinary_way_of_saving_reads_alike(data):
    assert points(data) == EXPECTED


@pytest.mark.parametrize(
    "rows",
    [
        [["Temp (°F)", "Voltage (%)", "Frequency (MHz)"], [-22, 100, "930.000465"], [68, 85, "929.9999535"]],
        [
            ["Temperature °C", "Supply %", "Freq. error (Hz)"],
            ["−30", "100%", "+465"],
            ["20 °C", "85 %", -46.5],
        ],
        [["Temp", "Voltage", "Error ppm"], [-30, 100, 0.5], [20, 85, -0.05]],
        [["°C", "% of rated voltage", "ppm"], [-30, 100, 0.5], [20, 85, -0.05]],
        [
            ["temperature_c", "voltage_percent", "measured_hz"],
            [-30, 100, "930,000,465"],
            [20, 85, "929,999,953.5"],
        ],
        [
            ["Temp (C)", "Voltage (%)", "Frequency (MHz)", "Deviation (Hz)"],
            [-30, 100, 930, 465],
            [20, 85, 930, -46.5],
        ],
    ],
)
def test_units_and_headers(rows):
    assert points(delimited(rows, encoding="cp1252" if "−" not in str(rows) else "utf-8")) == EXPECTED


def test_cells_formatted_as_percentages():
    assert points(xlsx([CLEAN[0], [-30, 1.0, 930_000_465], [20, 0.85, 929_999_953.5]])) == EXPECTED


def test_volts_need_the_rated_voltage():
    data = delimited(
        [["Temp (C)", "Voltage (V)", "measured_hz"], [-30, 13.8, 930_000_465], [20, 11.73, 929_999_953.5]]
    )
    assert points(data, rated_volts=Decimal("13.8")) == EXPECTED
    with pytest.raises(InputError, match="rated voltage"):
        points(data)


@pytest.mark.parametrize(
    "rows, cause",
    [
        ([CLEAN[0], [20, 100, "NaN"]], "row 2, column measured_hz"),
        ([CLEAN[0], [20, 100, ""]], "row 2, column measured_hz"),
        ([CLEAN[0], [20, "", CENTRE]], "row 2, column voltage_percent"),
        ([CLEAN[0], [20, 100, 150e6]], "out of range"),
        ([CLEAN[0]], "no measurements"),
        ([["Temp", "Voltage (%)", "Error"], [20, 100, 0.5]], "has no unit"),
        ([["Temp", "Voltage", "measured_hz"], [20, 13.8, CENTRE]], "volts or percent"),
        ([["Temp", "Frequency", "Abweichung"], [20, 930, 5000]], "Abweichung.*could change the drift"),
        ([["Temp", "Frequency (MHz)"], [20, 930], [30, "930.000"]], "rounded too far"),
        ([["Temp", "Max deviation (ppm)"], [10, 1], [20, 1], [30, 1]], "or a limit"),
        (
            [["Temp", "Error (ppm)", "Remarks"], [20, 0.1, "1.5 ppm at key-up"]],
            "Remarks.*could change the drift",
        ),
        ([["Temp", "Error (ppm)"], [20, 0.1], ["* 1.504 ppm at -20 C on start-up"]], "row 3.*over 1 ppm"),
        ([["Temp", "Frequency (MHz)", "ppm"], [20, 930.01, 0.1], [30, 930.01, 0.2]], "never changes"),
        ([["Assigned frequency: 901.975 MHz"], ["Temp", "Error (Hz)"], [20, 920]], "row 1.*says 901.975 MHz"),
        ([["Temp", "ppm"], [-22, 0.1], [122, 0.2]], "°C or °F"),
        ([["Temp", "Error (ppm)"], [20, 5000]], "out of range"),
        ([["Temp", "Error (ppm)"], [20, 0.1], ["Worst case", 1.5]], "row 3.*greater than any"),
        (
            [["Temp", "Voltage", "Error (ppm)"], [20, "Nominal", 0.1], [20, "Vmin", 1.5]],
            "row 3.*percent or volts",
        ),
        (
            [["Temp", "Voltage (%)", "Voltage (V)", "ppm"], [20, 100, 12, 0.1], [20, 85, 11.5, 0.2]],
            "96%.*not 85%",
        ),
        ([["Temp", "Assigned frequency", "Error (Hz)"], [20, 901.5, 920]], "frequency given for this test"),
    ],
)
def test_a_doubtful_table_is_refused(rows, cause):
    with pytest.raises(InputError, match=cause):
        points(delimited(rows))


def test_a_row_of_units_may_repeat_those_of_the_header():
    header, row = b"temperature_c,voltage_percent,measured_hz\n", b"-30,100,930825410\n"
    assert points(header + b"-,%,Hz\n" + row) == points(header + row)


def test_a_stray_byte_in_utf_8_is_refused_by_its_row():
    table = "temperature_c,voltage_percent,measured_hz,note\n-30,100,930825410,gelée à −30\n".encode()
    with pytest.raises(InputError, match=r"row 3.*not valid utf-8"):
        points(table + b"20,100,930825000,\xff\n")


def ppm(text, **options):
    """The temperature, voltage and drift in ppm of each point."""
    rows = [line.split(",") for line in text.split("/")]
    return [(t, v, round(float(hz - CENTRE) / 930, 3)) for t, v, hz in points(delimited(rows), **options)]


@pytest.mark.parametrize(
    "text, expected",
    [
        ("Errors in ppm/Temp (C),-30,50/Error,0.1,±1.5", [(-30, 100, 0.1), (50, 100, 1.5)]),
        ("Temp,Start-up (Hz),2 min (Hz),10 min (Hz)/-30,93,-1395,465", [(-30, 100, -1.5)]),
        ("Temp,Frequency error (ppm),/,85%,115%/20,0.1,0.2", [(20, 85, 0.1), (20, 115, 0.2)]),
        ("Rated voltage: 12 V/Temp,10.2 V (ppm),12 V (ppm)/20,0.1,0.2", [(20, 85, 0.1), (20, 100, 0.2)]),
        ("Voltage (%),-30 °C (ppm),50 °C (ppm)/100,0.1,0.2", [(-30, 100, 0.1), (50, 100, 0.2)]),
        ("Temp,Voltage,ppm/20 (Ref),Vnom (12 V),0.1/20,10.2 V,0.2", [(20, 100, 0.1), (20, 85, 0.2)]),
        (
            "Temp,Voltage,ppm/20,Nominal,0.1/20,-15%,0.2/20,+15%,0.3",
            [(20, 100, 0.1), (20, 85, 0.2), (20, 115, 0.3)],
        ),
        ("Temp,Voltage (%),ppm/10,100,0.1/20,,0.2/,85,0.3", [(10, 100, 0.1), (20, 100, 0.2), (20, 85, 0.3)]),
        ("Temp,Voltage (%),ppm/20,100,0.1/20,Batt. end point,2", [(20, 100, 0.1), (20, 0, 2)]),
        (
            "Temp,ppm,,Voltage (%),ppm/-30,0.1,,85,0.2/50,0.3,,,",
            [(-30, 100, 0.1), (50, 100, 0.3), (20, 85, 0.2)],
        ),
        ("Temp,ppm/-30,0.1/Voltage test at 25 °C/Voltage (%),ppm/85,0.2", [(-30, 100, 0.1), (25, 85, 0.2)]),
        ("Supply 100%/Temp,ppm/20,0.1/Supply 85%/Temp,ppm/20,0.2", [(20, 100, 0.1), (20, 85, 0.2)]),
        ("Temperatures in °F; errors in ppm/Temperature,Error/-22,1.5", [(-30, 100, 1.5)]),
        (
            "No.,Temp,Error,Unit,Limit,Result/1,20,1.5,ppm,1,Fail/2,30,465,Hz,1,Pass",
            [(20, 100, 1.5), (30, 100, 0.5)],
        ),
        (
            "Temp,Error (ppm)/20,0.1/30,0.4/Max,0.4/Limit,1/* Counter serial 12",
            [(20, 100, 0.1), (30, 100, 0.4)],
        ),
    ],
)
def test_tables_as_laboratories_print_them(text, expected):
    assert ppm(text) == expected


def test_temperature_and_voltage_on_sheets_of_their_own():
    workbook = xlsx([["Temp (C)", "Error (Hz)"], [-30, 465]], [["Voltage (%)", "Error (Hz)"], [85, -46.5]])
    assert points(workbook) == EXPECTED
