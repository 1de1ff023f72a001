"""Percentages beside a trace, and what an export's header declares."""

import pytest

from compliance import ColumnMapping, InputError, Source, read_trace


def sweep(top="", header="Frequency (Hz),Level (dBm)", row="{hz},{dbm}", **mapping):
    """930.775 to 930.875 MHz, with a peak of 30 dBm, and percentages of up to 98."""
    rows = (
        row.format(
            hz=930_775_000 + 1000 * step, dbm=30 if step == 50 else -60 - step % 7, share=step * 7 % 99
        )
        for step in range(101)
    )
    text = "\n".join([top, "RBW,300,Hz", header, *rows])
    return read_trace(Source("trace.csv", text.encode(), mapping=ColumnMapping(**mapping)))


@pytest.mark.parametrize(
    "header, row",
    [
        ("Frequency (Hz),Level (dBm),Occupancy (%)", "{hz},{dbm},{share}"),
        ("Frequency (Hz),Avg Duty Cycle,Peak (dBm)", "{hz},{share},{dbm}"),
        ("Frequency (Hz),Max (%),Peak (dBm)", "{hz},{share},{dbm}"),
        ("Frequency (Hz),Busy,Peak (dBm)", "{hz},{share}%,{dbm}"),
        ("Frequency,Peak,Average\nHz,dBm,%", "{hz},{dbm},{share}"),
        ("Frequency (Hz),Level at 50% duty (dBm)", "{hz},{dbm}"),
    ],
)
def test_a_percentage_is_neither_a_trace_nor_a_question(header, row):
    summary = sweep("", header, row).summary()
    assert (summary["traces"], summary["unit"]) == ([{"trace": 1, "peak": 30}], "dBm")


def test_percentages_alone_are_no_trace():
    with pytest.raises(InputError, match="no readings"):
        sweep("", "Frequency (Hz),Occupancy (%)", "{hz},{share}")


@pytest.mark.parametrize(
    "top",
    [
        "Center Frequency,930825000,Hz\nSpan,100,kHz",
        "Start Freq ,930775000.0 ,Stop Freq ,+9.30875e+08",
        "CENTER_FREQ,930.825\nSPAN,0.1",
        "Start: 930.78 MHz",
        "Start,12:30:05\nStop,2024-05-01\nSpan,20,ms",
        "Center Freq,30825000,Hz\nFreq Offset,900000000,Hz",
    ],
)
def test_a_header_that_agrees_with_the_data(top):
    assert sweep(top).summary()["points"] == 101


@pytest.mark.parametrize(
    "top",
    [
        "Center Frequency,150000000,Hz",
        "Span,1,MHz",
        "Span (kHz),50",
        "Stop Frequency,931000000",
        "START,930.7",
    ],
)
def test_a_header_of_another_sweep_is_refused(top):
    with pytest.raises(InputError, match=r"row 1: The file says .* from 930\.775 MHz to 930\.875 MHz"):
        sweep(top)


def test_two_units_are_a_question():
    with pytest.raises(InputError, match="headed dBm, but the file's settings say dBuV"):
        sweep("Y Axis Unit,dBuV")
    assert sweep("Y Axis Unit,dBuV", columns={"Level (dBm)": "level:dBm"}).unit == "dBm"


def test_a_level_offset_is_named_and_not_added_again():
    read = sweep("Ref Level Offset,30,dB")
    assert read.summary()["peak"] == 30
    assert 'include "Ref Level Offset 30 dB" already' in " ".join(read.notices)
    assert sweep("Ref Level Offset,0,dB").notices == []
