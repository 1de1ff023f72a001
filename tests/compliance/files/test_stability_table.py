from decimal import Decimal

import pytest

from compliance import InputError, Source
from compliance.files.stability_table import read_stability_table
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
        ([["Temp", "Frequency", "Abweichung"], [20, 930, 5000]], "nominal frequency"),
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
