"""Stability and the mask, judged against a certification of 10 W and 45K0F1D in 930–931 MHz."""

from dataclasses import replace

import pytest

import compliance as c
from compliance.checking.affected_findings import stations_to_judge
from compliance.checking.items import items_of
from compliance.checking.lawful import make_lawful
from compliance.filings.certifications import Certification, parse_fcc_id
from compliance.filings.reference import Reference
from compliance.judging.examination import Examination
from tests.compliance.building import filing, finding, station, transmitter
from tests.data import stability_rows, trace_file

HERTZ, ID = 930_825_000, "ABC-900"
GRANT = Certification(ID, 10, ((930_000_000, 931_000_000),), ("45K0F1D",), 1)


def radio(watts=10, mhz=930.825, emission="45K0F1D", **more):
    return replace(transmitter(mhz, watts, emission, "Radio"), **{"fcc_id": ID} | more)


def judged(*transmitters, grant=GRANT, evidence=None, **more):
    equipment = {"Radio": c.Equipment("Radio", **evidence or {})}
    subject = filing(station(*transmitters), certifications={ID: grant}, equipment=equipment, **more)
    return [finding(check, subject) for check in ("stability", "mask")]


def outcomes(*transmitters, **more):
    return [found.outcome for found in judged(*transmitters, **more)]


def traces(**shape):
    sweeps = (trace_file(300, 200, **shape), trace_file(30_000, 2000))
    return tuple(c.read_trace(sweep).as_evidence(HERTZ, 100) for sweep in sweeps)


def report(ppm, **declared):
    points = c.read_stability_table(stability_rows(lambda t, v: ppm), HERTZ).points
    return c.StabilityReport(HERTZ, points, **declared)


@pytest.mark.parametrize(
    "text, read",
    [("abc-900", ID), ("FCC ID: 2ABCD X1", "2ABCDX1"), ("A" * 17, "A" * 17), ("9" * 19, "9" * 19)],
)
def test_an_fcc_id_is_read(text, read):
    assert parse_fcc_id(text) == read


@pytest.mark.parametrize(
    "text", ["ABC", "2ABCD", "1ABCDE", "A" * 18, "9" * 20, "A-CD", "ABC_1", "ABCß", "=A1"]
)
def test_what_is_no_fcc_id(text):
    with pytest.raises(ValueError, match="is not an FCC ID"):
        parse_fcc_id(text)


@pytest.mark.parametrize(
    "figures, outcome, said",
    [
        ({"transmitter_power_w": 10}, "pass", ID),
        ({"transmitter_power_w": 10.01}, "fail", "its output is 10.01 W, over the rated 10 W"),
        ({"watts": 100, "antenna_gain_dbi": 12.15}, "pass", ID),
        ({"watts": 104, "antenna_gain_dbi": 12.15}, "fail", "an output of 10.4 W"),
        ({"watts": 100, "antenna_gain_dbi": 12.15, "line_loss_db": 3}, "fail", "an output of 20"),
        ({"watts": 200, "antenna_gain_dbi": 12.15, "transmitter_power_w": 5}, "fail", "an output of 20"),
        ({"watts": 3500, "antenna_gain_dbi": 40}, "fail", "the most gain that is believed"),
        ({"watts": 1000}, "pass", "up to 20 dB over the rated output"),
        ({"watts": 1001}, "review", "no antenna gain is given"),
        ({"watts": 1001, "transmitter_power_w": 10}, "review", "no antenna gain is given"),
        ({"watts": 3500}, "fail", "the most gain that is believed"),
        ({"mhz": 930.9775}, "pass", ID),
        ({"mhz": 930.977501}, "fail", "outside 930–931 MHz"),
        ({"mhz": 930.022499}, "fail", "outside 930–931 MHz"),
        ({"emission": "45K0F1DAN"}, "pass", ID),
        ({"emission": "45K0F2D"}, "fail", "not 45K0F1D"),
        ({"emission": "10K0F1D"}, "fail", "not 45K0F1D"),
        ({"fcc_id": "XYZ1"}, "review", "has not been recorded"),
        ({"fcc_id": ""}, "review", "and no FCC ID"),
        ({"fcc_id": "", "equipment": ""}, "review", "No radio is named"),
    ],
)
def test_at_each_edge_of_the_certification(figures, outcome, said):
    for found in judged(radio(**figures)):
        assert found.outcome == outcome and said in found.message
        if found.is_adverse:
            assert found.remedy and "shown" not in items_of([found])[0].gist[0]


def test_ranges_that_meet_are_one_and_a_gap_is_not():
    for upper, outcome in ((HERTZ, "pass"), (HERTZ + 1, "fail")):
        grant = replace(GRANT, ranges_hz=((upper, 931_000_000), (930_000_000, HERTZ)))
        assert outcomes(radio(), grant=grant) == [outcome] * 2


def test_the_way_out_passes():
    assert "10 W (100 W ERP)" in judged(radio(400, antenna_gain_dbi=12.15))[0].remedy
    assert outcomes(radio(100, antenna_gain_dbi=12.15)) == ["pass"] * 2


def test_each_transmitter_needs_its_own():
    assert outcomes(radio(), radio(mhz=930.83, fcc_id="")) == ["review"] * 2
    assert outcomes(radio(fcc_id=""), evidence={"fcc_id": ID}) == ["pass"] * 2
    assert outcomes(radio(fcc_id="XYZ1"), evidence={"fcc_id": ID}) == ["review"] * 2


def test_evidence_against_the_radio_still_counts():
    spur = traces(spur=(50_000, 0))
    assert outcomes(radio(), evidence={"stability": report(2), "traces": spur}) == ["fail"] * 2
    former = {"stability": report(0), "replaced_reports": (report(2),), "withdrawn_traces": spur[:1]}
    assert outcomes(radio(), evidence=former) == ["review"] * 2
    assert outcomes(radio(), evidence={"stability": report(0, battery=True)}) == ["review", "pass"]
    assert outcomes(radio(), evidence={"traces": traces()[:1]}) == ["pass"] * 2


def test_only_traces_show_a_conditions_extra_attenuation():
    assert outcomes(radio(), extra_attenuation_db=3) == ["pass", "review"]
    assert outcomes(radio(), extra_attenuation_db=3, evidence={"traces": traces()}) == ["pass"] * 2
    assert outcomes(radio(), extra_attenuation_db=60, evidence={"traces": traces()}) == ["pass", "fail"]


def test_no_waiver_excuses_a_use_that_is_not_certified():
    waivers = (c.Waiver("stability", "One"), c.Waiver("mask", "One"))
    assert [found.standing for found in judged(radio(mhz=940.425), waivers=waivers)] == ["open"] * 2


def test_a_new_certification_touches_only_its_stations():
    stations = c.StationList([station(radio()), station(radio(fcc_id="XYZ1"), name="Two")], [1, 2])
    then = replace(filing(), stations=stations)
    sides = (then, replace(then, certifications={ID: GRANT}))
    scope = stations_to_judge(
        *(Examination(side, c.Register(()), Reference()) for side in sides), lambda *_: set()
    )
    assert {check: keys for check, keys in scope.items() if keys} == {"stability": {"One"}, "mask": {"One"}}


@pytest.mark.parametrize(("emission", "is_cured"), [("45K0F1D", True), ("20K0F1D", False)])
def test_making_a_site_lawful_turns_its_radio_down_to_the_rating(emission, is_cured):
    loud = radio(400, emission=emission, transmitter_power_w=40, antenna_gain_dbi=12.15)
    made = make_lawful(station(loud), [found.as_dict() for found in judged(loud)])
    [lowered] = made.station.transmitters
    assert (made.steps, lowered.erp_w) == (["Set the transmitter to 10 W"], 100)
    assert (not made.obstacles, outcomes(lowered) == ["pass", "pass"]) == (is_cured, is_cured)
