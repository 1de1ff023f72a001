from decimal import Decimal

import pytest

from compliance.filings.evidence import Equipment, StabilityPoint, StabilityReport
from compliance.rules.stability import judge_report
from tests.compliance.building import filing, finding, station, transmitter

CENTRE = 930_000_000
COMPLETE = {(degrees, 100): 0 for degrees in range(-30, 51, 10)} | {(20, 85): 0, (20, 115): 0}


def report(drift_hz, **declared):
    points = tuple(
        StabilityPoint(Decimal(t), Decimal(v), CENTRE + Decimal(hz)) for (t, v), hz in drift_hz.items()
    )
    return StabilityReport(CENTRE, points, **declared)


def without(*conditions):
    return {key: hz for key, hz in COMPLETE.items() if key not in conditions}


@pytest.mark.parametrize("where", [(-30, 100), (50, 100), (20, 85), (20, 115)])
@pytest.mark.parametrize(
    "hertz, outcome", [("930", "pass"), ("-930", "pass"), ("930.001", "fail"), ("-931", "fail")]
)
def test_24_135_a_one_ppm(where, hertz, outcome):
    assert judge_report(report(COMPLETE | {where: hertz})).outcome == outcome


@pytest.mark.parametrize(
    "gap, named",
    [
        ((-30, 100), "−30 °C"),
        ((10, 100), "10 °C"),
        ((50, 100), "50 °C"),
        ((20, 115), "115% voltage at 20 °C"),
    ],
)
def test_2_1055_a_gap_is_a_review_that_names_it(gap, named):
    found = judge_report(report(without(gap)))
    assert (found.outcome, found.details["missing"]) == ("review", [named])


def test_2_1055_steps_need_not_fall_on_tens():
    shifted = {(degrees, 100): 0 for degrees in (-30, *range(-25, 50, 10), 50)} | {(20, 85): 0, (20, 115): 0}
    assert judge_report(report(shifted)).outcome == "pass"


def test_a_failure_is_not_hidden_by_a_gap():
    assert judge_report(report({(0, 100): 2000})).outcome == "fail"


def test_points_outside_the_range_neither_fail_nor_fill_a_gap():
    assert judge_report(report(COMPLETE | {(-40, 100): 5000, (20, 70): 5000})).outcome == "pass"
    assert judge_report(report(without((-30, 100)) | {(-31, 100): 0})).outcome == "review"


def test_drift_at_a_corner_that_the_rule_does_not_prescribe_is_a_review():
    assert judge_report(report(COMPLETE | {(50, 85): 5000})).outcome == "review"


def test_24_135_b_a_battery_needs_no_voltage_points():
    assert judge_report(report(without((20, 85), (20, 115)), battery=True)).outcome == "pass"


def test_24_135_c_a_declared_cut_out_narrows_the_range():
    drifts_when_cold = COMPLETE | {(-30, 100): 2000}
    assert judge_report(report(drifts_when_cold, stops_below_c=Decimal(-20))).outcome == "pass"
    assert judge_report(report(drifts_when_cold, stops_below_c=Decimal(-25))).outcome == "review"


def test_a_station_is_as_good_as_its_worst_equipment():
    equipment = {"Good": Equipment("Good", report(COMPLETE))}
    outcomes = [
        finding(
            "stability",
            filing(station(*(transmitter(equipment=name) for name in names)), equipment=equipment),
        ).outcome
        for names in (["Good"], ["Good", ""], ["Unknown"])
    ]
    assert outcomes == ["pass", "review", "review"]


def test_a_chambers_readings_count_as_its_set_points():
    read = {
        (t + Decimal("0.4") * (-1) ** abs(t // 10), v - Decimal("0.2")): hz for (t, v), hz in COMPLETE.items()
    }
    found = judge_report(report(read))
    assert (found.outcome, found.details["readings"]) == ("pass", ["set_points"])
    assert judge_report(report(read | {(Decimal("50.6"), 100): 931})).outcome == "fail"


@pytest.mark.parametrize(
    "where, declared, outcome",
    [
        ((-40, 100), {}, "pass"),
        ((20, 70), {}, "pass"),
        ((20, 85), {"battery": True}, "pass"),
        ((-30, 100), {"stops_below_c": Decimal(-20)}, "pass"),
        ((25, 85), {}, "review"),
        ((20, 0), {}, "review"),
    ],
)
def test_a_point_over_the_limit_is_always_mentioned(where, declared, outcome):
    found = judge_report(report(COMPLETE | {where: 1395}, **declared))
    assert (found.outcome, "1.5 ppm" in found.message) == (outcome, True)
