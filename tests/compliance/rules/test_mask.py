import re
from dataclasses import replace

import numpy as np
import pytest

from compliance.files.traces.reader import read_trace
from compliance.filings.evidence import Equipment
from compliance.rules.mask import judge_traces
from tests.compliance.building import filing, finding, station, transmitter
from tests.data import trace_file

CARRIER = 930_825_000
# At 100 W (50 dBm), the near zone bottoms out at 70 dB down, and beyond it 63 dB is needed.


def trace(rbw_hz=300, span_khz=200, **shape):
    return read_trace(trace_file(rbw_hz, span_khz, **shape)).as_evidence(
        shape.get("carrier_hz", CARRIER), 100
    )


def zones(*traces, extra_db=0):
    return judge_traces(traces, CARRIER, CARRIER, 45_000, extra_db)


def outcomes(*traces):
    return [zone.outcome for zone in zones(*traces)]


WIDE = trace(30_000, 2000)


def test_24_133_each_zone_gives_its_worst_margin_and_frequency():
    near, far = zones(trace(spur=(50_000, -25)), trace(30_000, 2000, spur=(-500_000, -20)))
    assert (near.outcome, near.limit, near.details["margin_db"], near.details["frequency_hz"]) == (
        "pass",
        70,
        5,
        CARRIER + 50_000,
    )
    assert (far.outcome, far.limit, far.details["margin_db"], far.details["frequency_hz"]) == (
        "pass",
        63,
        7,
        CARRIER - 500_000,
    )


@pytest.mark.parametrize("level_dbm, outcome", [(-20, "pass"), (-19.99, "fail")])
def test_24_133_a_point_exactly_on_the_mask_passes(level_dbm, outcome):
    assert outcomes(trace(spur=(62_500, level_dbm)), WIDE) == [outcome, "pass"]


def test_24_133_d_a_narrow_trace_cannot_pass_the_far_zone_but_can_fail_it():
    assert outcomes(trace()) == ["pass", "review"]
    assert outcomes(trace(spur=(90_000, 0))) == ["pass", "fail"]
    assert (
        outcomes(trace(100), replace(WIDE, level_dbm=np.where(WIDE.level_dbm > 0, 50, np.nan)))[0] == "review"
    )


def test_each_point_is_judged_on_the_narrowest_trace_that_qualifies():
    blurred = trace(30_000, 2000, spur=(30_000, 20))
    assert outcomes(blurred)[0] == "fail"
    assert outcomes(trace(), blurred) == ["pass", "pass"]


def test_a_zone_covered_on_one_side_only_is_a_review():
    full = trace()
    near = zones(replace(full, frequency_hz=full.frequency_hz[150:], level_dbm=full.level_dbm[150:]))[0]
    assert (near.outcome, near.details["uncovered"]) == ("review", ["below"])


@pytest.mark.parametrize("index", [0, 1])
def test_a_bin_with_no_reading_is_not_a_pass(index):
    whole = (trace(), WIDE)[index]
    holed = replace(whole, level_dbm=np.where(np.arange(401) == 300, np.nan, whole.level_dbm))
    assert outcomes(holed)[index] == "review"


def test_a_few_scattered_points_do_not_cover_the_near_zone():
    full = trace()
    assert (
        outcomes(replace(full, frequency_hz=full.frequency_hz[::100], level_dbm=full.level_dbm[::100]))[0]
        == "review"
    )


def test_a_forgotten_attenuator_does_not_pass():
    padded = [replace(one, level_dbm=one.level_dbm - 40) for one in (trace(spur=(50_000, 0)), WIDE)]
    assert outcomes(*padded) == ["review", "review"]
    assert "path loss" in zones(*padded)[0].message


def test_24_133_c_extra_attenuation():
    assert [zone.outcome for zone in zones(trace(), WIDE, extra_db=21)] == ["fail", "pass"]


@pytest.mark.parametrize("mhz, outcome", [(930.825, "pass"), (930.835, "fail"), (940.425, "pass")])
def test_one_report_serves_every_station_at_its_own_offset(mhz, outcome):
    traces = trace(carrier_hz=940_950_000, spur=(20_000, 30)), trace(30_000, 2000, carrier_hz=940_950_000)
    ours = filing(
        station(transmitter(mhz, 1, "16K0F1D", "Radio")),
        channels=[28, 29],
        equipment={"Radio": Equipment("Radio", traces=traces)},
    )
    found = finding("mask", ours)
    assert (found.outcome, "span_measured" in found.details["readings"]) == (outcome, outcome == "pass")


def test_no_trace_is_a_review():
    assert finding("mask", filing(station())).outcome == "review"


@pytest.mark.parametrize("padded_db, outcome", [(0, "fail"), (9, "fail"), (20, "review"), (30, "review")])
def test_a_narrow_carrier_cannot_hide_a_forgotten_attenuator(padded_db, outcome):
    wide = trace(spur=(50_000, -2))
    one_bin = np.where((wide.level_dbm == 50) & (wide.frequency_hz != CARRIER), -40, wide.level_dbm)
    assert outcomes(replace(wide, level_dbm=one_bin - padded_db))[0] == outcome


@pytest.mark.parametrize("output_w", [100, 104, 130])
def test_traces_at_the_power_that_the_remedy_names_pass(output_w):
    def with_traces_at(watts):
        sweeps = (trace_file(300, 200), trace_file(30_000, 2000))
        traces = tuple(read_trace(sweep).as_evidence(CARRIER, watts) for sweep in sweeps)
        radio = replace(transmitter(watts=output_w, equipment="Radio"), transmitter_power_w=output_w)
        return finding("mask", filing(station(radio), equipment={"Radio": Equipment("Radio", None, traces)}))

    too_weak = with_traces_at(output_w / 2)
    named = float(re.search(r"at ([\d,.]+) W or more", too_weak.remedy)[1].replace(",", ""))
    assert named == pytest.approx(output_w * 10**-0.1, rel=0.01)
    assert (too_weak.outcome, with_traces_at(named).outcome) == ("review", "pass")
