import numpy as np
import pytest

from compliance import ColumnMapping, InputError, Source
from compliance.files.traces.reader import read_trace
from tests.compliance.files.spreadsheets import every_way
from tests.data import third_party

# Points, start, stop, RBW and unit are what each file's own header says.
EXPORTS = {
    "agilent_e4411b.csv": (401, 500e6, 1000e6, 100_000, None, ",", 1),
    "agilent_n9343c.csv": (461, 325e6, 329e6, 300, "dBm", ",", 1),
    "anritsu_ms2721b.csv": (551, 6834.677e6, 6834.687e6, 10, "dBm", ",", 1),
    "keysight_n9038a.csv": (1001, 30e6, 300e6, 10_000, "dBuV", ",", 1),
    "keysight_n9038a_six_traces.csv": (1001, 30e6, 300e6, 120_000, "dBuV", ",", slice(1, 7)),
    "keysight_n9340b.csv": (461, 100e3, 30e6, 10_000, "dBm", ",", 1),
    "rigol_dsa815.csv": (601, 495_012_563, 1_499_987_363, None, "dBm", ",", 2),
    "rs_fsh8_decimal_comma.csv": (631, 200e6, 1000e6, 10_000, "dBuV", ";", 1),
    "rs_zvl.dat": (2001, 9000, 10e6, 300, "dBm", ";", 1),
    "tektronix_rsa_emc.csv": (2401, 1e6, 11e6, 9000, "dBuV", ",", 1),
    "tektronix_rsa_spectrum.csv": (801, 500e6, 1000e6, 120_000, "dBuV/m", ",", 0),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_a_real_export(name):
    *expected, delimiter, level_column = EXPORTS[name]
    path = third_party(f"traces/{name}")
    summary = read_trace(Source.open(path)).summary()
    assert [summary[key] for key in ("points", "start_hz", "stop_hz", "rbw_hz", "unit")] == expected
    lines = [
        line
        for line in path.read_text().replace("\0", "").splitlines()
        if line.strip() and ("anritsu" not in name or line.startswith("P_"))
    ]
    columns = level_column if isinstance(level_column, slice) else slice(level_column, level_column + 1)
    assert summary["peak"] == max(
        float(cell.replace(",", "."))
        for line in lines[-expected[0] :]
        for cell in line.split(delimiter)[columns]
    )


def test_real_exports_that_are_not_conducted_spectra():
    with pytest.raises(InputError, match="S11"):
        read_trace(Source.open(third_party("traces/fieldfox_s11_not_a_spectrum.csv")))
    with pytest.raises(InputError, match="field strength"):
        read_trace(Source.open(third_party("traces/tektronix_rsa_spectrum.csv"))).as_evidence(930_825_000, 1)


def read(text, **options):
    return read_trace(Source("trace", text.encode()), **options)


@pytest.mark.parametrize(
    "text, rbw_hz",
    [
        ("frequency_hz,level_dbm\n930000000,-50\n931000000,-10.5\n932000000,-60\n", None),
        ("# RBW: 30 kHz\nLevel (dBm)\tFreq (MHz)\n-60\t932\n-10.5\t931\n-50\t930\n", 30_000),
        ("VBW: 3 kHz  RBW: 300 Hz\nHz,dBm\n930e6,-50\n931e6,-10.5\n932e6,-60\n", 300),
        ("RBW=300\nfreq/GHz dBm\n0.930 -50\n0.931 -10.5\n0.932 -60\n", 300),
        (
            (
                "Serial,X1\0\nResolution Bandwidth:,300,Hz\nY Axis"
                " Unit,dBm\n930e6,-50,-2147.48\n931e6,-10.5,-2147.48\n932e6,-60,-2147.48\n"
            ),
            300,
        ),
        (
            "RBW;0,3;kHz\ny-Unit;dBm;\nValues;3;\n930000000;-70;-50\n931000000;-90;-10,5\n932000000;-80;-60\n",
            300,
        ),
        (
            (
                "<ANRITSU>\nUNITS,0.000000\nRBW,0.000300\nP_0,-50 , 930.0 ,MHz\nP_1,-10.5 , 931.0"
                " ,MHz\nP_2,-60 , 932.0 ,MHz\n# Done\n"
            ),
            300,
        ),
        (
            (
                "[Markers]\n1,931000000,20\n2,930500000,9\n[Trace]\nTrace"
                " 1,,dBm,-1,-1\nNumberPoints,3\n-50,930e6\n-10.5,931e6\n-60,932e6\n"
            ),
            None,
        ),
        ("Freq,,Amp,,\n930000000,Hz,-50, dBm,\n931000000,Hz,-10.5, dBm,\n932000000,Hz,-60, dBm,\n", None),
        (
            "n,frequency_hz,level_dbm,rbw_hz\n1,930000000,-50,300\n2,931000000,-10.5,300\n3,932000000,-60,300\n",
            300,
        ),
    ],
)
def test_each_makers_habits(text, rbw_hz):
    sweep = read(text)
    assert (sweep.frequency_hz.tolist(), sweep.highest.tolist()) == ([930e6, 931e6, 932e6], [-50, -10.5, -60])
    assert (sweep.unit, sweep.rbw_hz, sweep.summary()["peak"]) == ("dBm", rbw_hz, -10.5)


PLAIN = [
    ["frequency_hz", "level_dbm"],
    [930_000_000, -50.25],
    [931_000_000, -10.5],
    [932_000_000, -60.5],
    [933_000_000, -61.5],
]
WAYS = {name: data for name, data in every_way(PLAIN).items() if name != "repeated header"}


@pytest.mark.parametrize("data", WAYS.values(), ids=WAYS)
def test_a_plain_file_saved_every_way(data):
    sweep = read_trace(Source("trace", data))
    assert (list(map(list, zip(sweep.frequency_hz, sweep.highest, strict=True))), sweep.unit) == (
        PLAIN[1:],
        "dBm",
    )


@pytest.mark.parametrize("blank", ["-inf", "NaN", "", "-893.01"])
def test_a_bin_with_no_reading_is_kept_as_a_gap(blank):
    sweep = read(f"frequency_hz,level_dbm\n930e6,-50\n931e6,{blank}\n932e6,-60\n")
    assert (np.isnan(sweep.highest).tolist(), sweep.summary()["points"]) == ([False, True, False], 2)
    assert "1 bin with no reading" in sweep.notices[0]


def test_dbuv_at_50_ohms_and_a_path_loss():
    evidence = read("RBW,300\nHz,dBµV\n930e6,107\n932e6,47\n").as_evidence(931_000_000, 1, path_loss_db=30)
    volts = 10 ** (107 / 20) / 1e6
    assert evidence.level_dbm[0] == pytest.approx(10 * np.log10(volts**2 / 50 * 1000) + 30)


def test_it_asks_for_what_the_file_does_not_say():
    bare = "930e6,-50\n932e6,-60\n"
    with pytest.raises(InputError) as raised:
        read(bare).as_evidence(931_000_000, 1)
    assert [problem.field for problem in raised.value.problems] == ["unit", "rbw_hz"]
    assert read(bare, rbw_hz=300, unit="dbm").as_evidence(931_000_000, 1).rbw_hz == 300


def test_the_files_own_rbw_is_not_overridden():
    sweep = read("RBW,100\nfrequency_hz,level_dbm\n930e6,-50\n932e6,-60\n", rbw_hz=30_000)
    assert (sweep.rbw_hz, "was not used" in sweep.notices[0]) == (100, True)


def test_one_of_several_traces_can_be_chosen():
    text = "Hz,dBm,dBm\n930e6,-50,-20\n932e6,-10,-60\n"
    assert (read(text).highest.tolist(), read(text, trace=2).highest.tolist()) == ([-20, -10], [-20, -60])


@pytest.mark.parametrize(
    "text, reason",
    [
        ("! DATA Freq,S11\n! DATA UNIT dB\nBEGIN\n930e6,-5\n932e6,-6\nEND\n", "S11"),
        ("RBW,300\nHz,dBuV/m\n930e6,50\n932e6,60\n", "field strength"),
        ("RBW,300\nHz,dBc\n930e6,-50\n932e6,-60\n", "dBc"),
        ("RBW,300\nHz,dBm\n940e6,-50\n941e6,-60\n", "does not cover the carrier"),
        ("Number of Points,5\nHz,dBm\n930e6,-50\n932e6,-60\n", "declares 5 points"),
        ("Hz,dBm\n929e6,-50\n930e6,-50\n931e6,oops\n932e6,-60\n933e6,-60\n", "row 4"),
        ("Hz,dBm\n929e6,-50\n930e6,-50\n931e6,-1x\n", "row 4"),
        ("Hz,dBm\n930e6,nan\n932e6,nan\n", "no readings"),
        ("just words\n", "No trace was found"),
    ],
)
def test_a_refusal_gives_its_reason(text, reason):
    with pytest.raises(InputError, match=reason):
        read(text).as_evidence(931_000_000, 1)


LEVELS = [-60.5, -58.2, -61.1, -10.5, -59.9, -62.3, -57.4, -60.8, -63.6, -59.1]


def sweep(header, *more):
    rows = ([930_000_000 + n * 1000, level, *(f(n, level) for f in more)] for n, level in enumerate(LEVELS))
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


@pytest.mark.parametrize(
    "text",
    [
        sweep(
            "Frequency,Level (dBm),Offset (kHz),Corr. (dB),Note",
            lambda n, _: n - 5,
            lambda *_: 3,
            lambda *_: "x y",
        ),
        sweep(
            "Frequency,Level (dBm),Level (dBc),Level (mW)",
            lambda _, db: db + 10.5,
            lambda _, db: 10 ** (db / 10),
        ),
        sweep("Frequency,Level (dBm),Level (dBW)", lambda _, db: db - 30),
        sweep("Frequency,Corrected (dBm),Reading (dBm),Gain (dB)", lambda _, db: db + 20, lambda *_: 20),
        sweep("", lambda n, _: 0 if n == 3 else -20, lambda n, db: round((0 if n == 3 else -20) - db, 1)),
        sweep("", lambda n, _: 930 + n / 1000, lambda n, _: n * 2.5, lambda *_: -13),
        sweep("") + sweep("") * 2,
        sweep("Frequency,Level (dBm),FCC 24.133 (dBm)", lambda n, _: 45 if n == 3 else -13),
        sweep("Frequency,Level after correction (dBm),Raw (dBm)", lambda _, db: db - 20),
    ],
)
def test_only_levels_are_levels(text):
    assert read(text).highest.tolist() == pytest.approx(LEVELS)


@pytest.mark.parametrize(
    "text, column",
    [
        (sweep("Frequency,Level (dBm),Grenze", lambda n, _: -n * n), "Grenze"),
        (sweep("Frequency,Reading (dBm),Cable loss (dB)", lambda *_: 20), "Cable loss (dB)"),
    ],
)
def test_a_column_that_could_change_the_levels_needs_an_answer(text, column):
    with pytest.raises(InputError) as raised:
        read(text)
    assert [(one.field, one.is_question) for one in raised.value.problems] == [(column, True)]
    answered = Source("trace", text.encode(), mapping=ColumnMapping({column: "ignore"}))
    assert read_trace(answered).highest.tolist() == LEVELS


def test_the_headline_peak_is_that_of_what_is_judged():
    assert read("Hz,dBm,dBm\n930e6,-50,-5\n932e6,-10,-60\n").summary()["peak"] == -5


def test_a_blank_first_level_is_a_gap_and_a_spoilt_one_is_refused():
    assert np.isnan(
        read("Hz,dBm,dBm\n930e6,,-5\n931e6,-9,-7\n932e6,-10,-60\n", trace=1).highest
    ).tolist() == [True, False, False]
    with pytest.raises(InputError, match="row 2"):
        read("Hz,dBm\n930e6,oops\n931e6,-9\n932e6,-10\n")


def test_a_real_rtl_power_scan():
    summary = read_trace(Source.open(third_party("traces/rtl_power.csv"))).summary()
    assert [summary[key] for key in ("points", "start_hz", "peak", "peak_hz")] == [3, 24e6, 14.07, 26e6]
