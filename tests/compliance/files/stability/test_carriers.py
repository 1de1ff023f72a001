"""Tables of several channels, of another carrier and of the reference oscillator."""

import io

import openpyxl
import pytest

from compliance import ColumnMapping, InputError, Source, read_stability_table
from tests.compliance.files.spreadsheets import delimited, xlsx

CARRIER_HZ = 930_825_000


def read(text, **mapping):
    rows = [line.split("|") for line in text.split("//")]
    return read_stability_table(
        Source("table", delimited(rows), mapping=ColumnMapping(**mapping)), CARRIER_HZ
    )


def worst_ppm(text, **mapping):
    points = read(text, **mapping).points
    return round(max(abs(float(point.measured_hz) / CARRIER_HZ - 1) for point in points) * 1e6, 3)


@pytest.mark.parametrize(
    "text",
    [
        "Temp|Error (ppm)|High Channel Error (ppm)//-30|0.9|1.5",
        "Temp|Low Channel (ppm)|Mid Channel (ppm)|High Channel (ppm)//-30|-1.5|0.9|0.2",
        "Temp|Ch 1 error (ppm)|CH-2 error (ppm)//-30|0.1|1.5",
        "Temp|low_channel_ppm|high_channel_ppm//-30|0.1|1.5",
        "Temp|Error (ppm)||//|Low|Middle|High//-30|0.1|0.2|1.5",
        "|Low channel||High channel|//Temp|Error (Hz)|(ppm)|Error (Hz)|(ppm)//-30|90|0.1|1396|1.5",
        "Temp|Error at 930.825 MHz (Hz)|Error at 902.000 MHz (Hz)//-30|93|1353",
        "Temp|Mid channel 930.825 MHz (MHz)|High channel 940.000 MHz (MHz)//-30|930.8251|940.00141",
        "Mid channel: 930.825 MHz//High channel: 940 MHz//Temp|Mid ch (Hz)|High ch (Hz)//-30|9|1410",
        "Temp|Channel (MHz)|Error (Hz)//-30|930.825|93//-30|902|1353",
        "Temp|Channel|Error (Hz)//-30|930.825|93//-30|902.000|9//-20||1353",
        "Drift of the 12.8 MHz TCXO//Temp|Error at 12.8 MHz (Hz)//-30|19.2",
        "Temp|12.8 MHz TCXO frequency (MHz)//-30|12.8000192",
        "Drift of the 12.8 MHz TCXO//Temp|Error (ppm)//-30|1.5",
        "Drift of the 12.8 MHz TCXO//Temp|Error (Hz)|Error (ppm)//-30|19.2|1.5",
    ],
)
def test_the_worst_channel_counts_in_parts_of_its_own_frequency(text):
    assert worst_ppm(text) == 1.5


@pytest.mark.parametrize(
    "title",
    [
        "Carrier frequency: 930.825 MHz",
        "Carrier frequency|930,825,000 Hz",
        "Carrier frequency (MHz)|930.83",
        "900 MHz paging transmitter",
        "930 MHz transmitter",
        "First IF: 45 MHz; 1 MHz span",
        "Range: 901-941 MHz",
        "Counter locked to a 10 MHz reference",
        "Analyser: 9 kHz to 26.5 GHz",
        "Channel spacing 12.5 kHz; limit 930.8 Hz",
        "Carrier 930.825 MHz; TCXO 12.8 MHz",
        "TCXO stability spec 1 ppm",
    ],
)
def test_a_title_that_agrees_with_the_test_asks_nothing(title):
    assert worst_ppm(f"{title}//Temp|Voltage (%)|Error (Hz)//-30|100|1396") == 1.5


@pytest.mark.parametrize(
    "title, cause",
    [
        ("Carrier frequency: 150.000 MHz", "says 150 MHz"),
        ("Carrier frequency|150|MHz", "says 150 MHz"),
        ("Carrier frequency (MHz)|150", "says 150 MHz"),
        ("Carrier|150 MHz|Tested", "says 150 MHz"),
        ("Carrier|150 MHz", "says 150 MHz"),
        ("Carrier: 150.000", "says 150 MHz"),
        ("Channel 2 - 150 MHz", "says 150 MHz"),
        ("Test at 150,000,000 Hz", "says 150 MHz"),
        ("Reference frequency: 460125 kHz", "says 460.125 MHz"),
        ("UHF radio, 450-470 MHz", "says 470 MHz"),
        ("Radio at 150 MHz with 12.5 kHz bandwidth", "says 150 MHz"),
        ("Drift of the TCXO of a 930.825 MHz radio (spec 1 ppm)", "oscillator's"),
        ("Radio_150MHz", "says 150 MHz"),
        ("Carrier 901 MHz", "says 901 MHz"),
        ("Carriers: 930.825 MHz and 150 MHz", "says 150 MHz"),
        ("Drift of the 12.8 MHz reference oscillator (TCXO)", "12.8 MHz.*oscillator's"),
        ("Reference: 10 MHz", "10 MHz.*oscillator's"),
        ("Carrier 930.825 MHz; measured at the 12.8 MHz TCXO", "12.8 MHz.*oscillator's"),
        ("Reference oscillator drift", "oscillator's"),
    ],
)
def test_a_title_of_another_frequency_is_refused(title, cause):
    with pytest.raises(InputError, match=f"row [12].*{cause}"):
        read(f"{title}//Temp|Voltage (%)|Error (Hz)//-30|100|19.2")


@pytest.mark.parametrize(
    "text, cause",
    [
        ("Temp|Error at 150 MHz (Hz)//-30|22", "says 150 MHz"),
        ("Conditions||VHF 150 MHz//Temp|Voltage (%)|Error (Hz)//-30|100|22", "says 150 MHz"),
        ("Temp|TCXO error (Hz)//-30|19.2", "oscillator's"),
        ("Temp|Error (Hz)|Remarks//-30|22|at 150 MHz", "row 2.*says 150 MHz"),
        ("Temp|Channel (MHz)|Error (Hz)//-30|150|22", "frequency given for this test"),
        ("Temp|Low channel (Hz)|High channel (Hz)//-30|920|20", "Low channel.*depends on its channel"),
        ("Temp|Channel|Error (Hz)//-30|Low|920//-30|High|20", "row 2.*depends on its channel"),
        ("Temp|Error (ppm)|High channel (MHz)//-30|0.1|930.8751", "Name their channel's frequency"),
        ("Temp|Error (ppm)|High channel//-30|0.1|1396", "High channel.*could change"),
        ("Temp|Low channel frequency (MHz)//-30|901.501352", "Name their channel's frequency"),
        ("Low channel//Temp|Error (Hz)//-30|920", "depends on its channel"),
        ("Temp|Error (ppm)|Error (ppm), limit 1//-30|0.1|1.5", "could change"),
        ("Temp|Error (ppm)|Result//-30|0.1|1.5", "Result.*could change"),
        ("Temp|Error (ppm)|Other channel's error (ppm)//-30|0.1|1.5", "could change"),
        ("Temp|Error (ppm)|Frequency tolerance (ppm)//-30|0.1|1.5//20|0.1|0.2", "tolerance.*could change"),
        ("Temp|Error (ppm)|Margin (ppm)//-30|0.1|-0.5", "Margin.*could change"),
    ],
)
def test_a_column_that_could_hide_a_drift_is_not_passed_over(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_limits_margins_and_counts_ask_nothing():
    header = "Temp|Error (ppm)|Limit (ppm)|Margin (ppm)|Channel|Humidity (%)|Step|Result"
    assert worst_ppm(f"{header}//-30|0.5|±1|0.5|29|40.5|1|Pass//20|0.1|±1|0.9|29|45.5|2|Pass") == 0.5


def test_an_answer_may_name_the_frequency_and_one_that_does_not_settles_nothing():
    text = "Drift of the 12.8 MHz TCXO//Temp|Error (Hz)//-30|19.2"
    assert worst_ppm(text, columns={"Error (Hz)": "error_hz:Hz at 12.8 MHz"}) == 1.5
    with pytest.raises(InputError, match="oscillator's"):
        read(text, columns={"Error (Hz)": "error_hz:Hz"})


def test_a_cover_sheet_of_another_carrier_is_refused():
    workbook = xlsx([["Carrier frequency: 150.000 MHz"]], [["Temp (C)", "Error (Hz)"], [-30, 225]])
    with pytest.raises(InputError, match="says 150 MHz"):
        read_stability_table(Source("table", workbook), CARRIER_HZ)


def read_named(file, tab="Sheet1", titles=(), column="Error (Hz)"):
    workbook = openpyxl.Workbook()
    workbook.active.title = tab
    for row in (*([title] for title in titles), ["Temp (C)", column], [-30, 0.5]):
        workbook.active.append(row)
    workbook.save(data := io.BytesIO())
    return read_stability_table(Source(file, data.getvalue()), CARRIER_HZ)


@pytest.mark.parametrize(
    "names, cause",
    [
        ({"file": "stability_150MHz.xlsx"}, "The file's name says 150 MHz"),
        ({"file": "radio_901_5_MHz.xlsx", "column": "Error (ppm)"}, "says 901.5 MHz"),
        ({"file": "930.825MHz.xlsx", "tab": "VHF 150 MHz"}, 'tab "VHF 150 MHz" says 150 MHz'),
        ({"file": "a.xlsx", "tab": "460.125"}, "says 460.125 MHz"),
        ({"file": "a.xlsx", "tab": "12.8 MHz TCXO"}, "oscillator's"),
        ({"file": "tcxo_drift.xlsx"}, "oscillator's"),
        ({"file": "930.825MHz.xlsx", "titles": ["Carrier 901.5 MHz"]}, "says 901.5 MHz"),
    ],
)
def test_a_tab_or_a_file_named_for_another_frequency_is_refused(names, cause):
    with pytest.raises(InputError, match=cause):
        read_named(**names)


@pytest.mark.parametrize(
    "names",
    [
        {"file": "TX-150_2024-03-01_930_825MHz.xlsx", "tab": "930.825"},
        {"file": "900MHz radio v1.2.xlsx", "tab": "901-941 MHz"},
        {"file": "901.5 MHz.xlsx", "titles": ["Carrier 930.825 MHz"]},
        {"file": "a.xlsx", "tab": "12.8 MHz TCXO", "column": "Error (ppm)"},
    ],
)
def test_a_name_that_leaves_no_doubt_asks_nothing(names):
    assert len(read_named(**names).points) == 1


def test_a_band_that_is_named_must_not_be_another():
    with pytest.raises(InputError, match="VHF band"):
        read("Frequency stability - VHF band//Temp|Error (Hz)//-30|400")
    assert worst_ppm("UHF transmitter at 930.825 MHz//Temp|Error (Hz)//-30|1396") == 1.5
