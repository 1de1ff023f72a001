"""Evidence covers what it measured, and a failure stays with its site. Each guard has its honest twin."""

import pytest

from licensing.equipment import evidence
from tests.data import stability_rows
from tests.licensing.in_service import (
    COLORADO,
    KIOWA,
    add_trace,
    goes_in,
    has_case,
    licence_of,
    outcomes,
    radio,
    refused,
    site,
)

SPUR = {"spur": (50_000, 0)}


@pytest.mark.parametrize(
    "clean",
    [{"mhz": 901.975, "watts": 1}, {"mhz": 901.975}, {"watts": 79}, {"width_khz": 0}],
    ids=["faint and at 901", "at 901", "weaker", "bare"],
)
def test_a_narrower_trace_of_something_else_clears_no_failure(registry, clean):
    made = radio(registry, carriers_mhz=())
    add_trace(registry, made, 30_000, 2000)
    add_trace(registry, made, 1000, 200)
    licence = licence_of(registry, site(watts=3500))
    add_trace(registry, made, 1000, 200, **SPUR)
    assert registry.finding(licence, "mask").outcome == "fail"
    add_trace(registry, made, 300, 200, **clean)
    assert (registry.finding(licence, "mask").outcome != "pass", has_case(registry, licence)) == (True, True)
    add_trace(registry, made, 300, 200, watts=80)
    assert (registry.finding(licence, "mask").outcome, has_case(registry, licence)) == ("pass", False)


@pytest.mark.parametrize(
    "traces, lacks, said",
    [
        (
            {"watts": 0.001},
            ["power"],
            "taken at 0.001 W, where an ERP with no output power or gain given needs 35 W",
        ),
        ({"watts": 34.9}, ["power"], "needs 35 W"),
        ({"carriers_mhz": [901.975]}, ["band"], "taken at 901.975 MHz, outside the station's band"),
        ({"width_khz": 0}, ["modulation"], "a signal 0 kHz wide, for an emission of 45 kHz"),
        ({"width_khz": 20}, ["modulation"], "a signal 20 kHz wide"),
        (
            {"carriers_mhz": [901.975], "width_khz": 0},
            ["band", "modulation"],
            "outside the station's band; a signal",
        ),
    ],
)
def test_a_trace_passes_only_what_it_measured(registry, traces, lacks, said):
    radio(registry, "Short", **{"carriers_mhz": [930.825]} | traces)
    radio(registry, carriers_mhz=[940.425], watts=35, width_khz=24)
    licence = licence_of(registry)
    [finding] = refused(registry, licence, site(watts=3500, equipment="Short"))
    assert (finding["check"], finding["outcome"], finding["details"]["traces_lack"]) == (
        "mask",
        "review",
        lacks,
    )
    assert said in finding["message"]
    goes_in(registry, licence, site(watts=3500))


@pytest.mark.parametrize(
    "output, least_w",
    [
        ({"antenna_gain_dbi": 12.15}, 100 / 10**0.1),
        ({"antenna_gain_dbi": 12.15, "line_loss_db": 3}, 100 * 10**0.2),
        ({"antenna_gain_dbi": 40}, 1000 / 10**2.6),
        ({"transmitter_power_w": 62}, 62 / 10**0.1),
        ({"transmitter_power_w": 0.001}, 10),
        ({"transmitter_power_w": 1, "antenna_gain_dbi": 12.15}, 100 / 10**0.1),
    ],
)
def test_a_trace_is_within_a_decibel_of_the_output(registry, output, least_w):
    """1,000 W ERP from an antenna of 10 dBd is 100 W at its connector."""
    radio(registry, "Under", carriers_mhz=[930.825], watts=least_w * 0.99)
    radio(registry, carriers_mhz=[930.825], watts=least_w * 1.01)
    licence = licence_of(registry)
    assert outcomes(refused(registry, licence, site(watts=1000, equipment="Under", **output))) == {
        ("mask", "review")
    }
    goes_in(registry, licence, site(watts=1000, **output))


def test_a_radio_that_was_tested_too_narrow_is_not_said_to_have_failed(registry):
    """At 30 kHz resolution its skirts seem to break the near mask, as any radio's do."""
    made = radio(registry, carriers_mhz=())
    add_trace(registry, made, 300, 200)
    add_trace(registry, made, 30_000, 2000, spur=(70_000, 10))
    licence = licence_of(registry, channels=[30])
    [finding] = refused(registry, licence, site(mhz=930.35, emission="95K0F1D"))
    assert (finding["details"]["traces_lack"], "over the mask" in finding["message"]) == (
        ["modulation"],
        False,
    )


def test_a_pass_says_when_it_takes_the_antennas_gain_on_trust(registry):
    radio(registry)
    stations = site("Bare", watts=1000), site("Given", KIOWA, watts=1000, antenna_gain_dbi=12.15)
    licence = licence_of(registry, *stations, site("Weak", (39.6, -103.7), watts=125))
    readings = {row.station: row.details["readings"] for row in licence.findings.filter(check_name="mask")}
    assert [name for name in readings if "unknown_output" in readings[name]] == ["Bare"]


def test_an_accepted_shortfall_serves_no_stronger_station(registry):
    radio(registry, watts=1)
    licence = licence_of(registry, site(watts=200))
    refused(registry, licence, site("New", KIOWA, watts=201))
    goes_in(registry, licence, site("New", KIOWA, watts=200))


@pytest.mark.parametrize("claim", [{"battery": True}, {"stops_below_c": 0}, {"stops_above_c": 40}])
def test_a_base_station_is_no_portable(registry, claim):
    made = radio(registry)
    evidence.add_stability(made.pk, stability_rows(), frequency_mhz="930.825", **claim, actor=registry.sound)
    licence = licence_of(registry)
    assert outcomes(refused(registry, licence, site())) == {("stability", "review")}
    goes_in(registry, licence, site("Meter", mhz=901.975, watts=2) | {"class": "fixed"})


def make_it_fail(registry, made, check):
    if check == "mask":
        add_trace(registry, made, 30_000, 2000, spur=(900_000, 0))
    else:
        drifting = stability_rows(lambda degrees, percent: 2 if degrees == -30 else 0)
        evidence.add_stability(made.pk, drifting, frequency_mhz="930.825", actor=registry.sound)


@pytest.fixture(params=["mask", "stability"])
def failed(request, registry):
    """Accepted with no radio, and with an untested one. It then named a third, which has failed."""
    made = radio(registry)
    licence = licence_of(registry, site(equipment=""), site("Other", KIOWA, equipment="Untested"))
    goes_in(registry, licence, site())
    make_it_fail(registry, made, request.param)
    assert has_case(registry, licence)
    return licence, request.param


def is_for_the_failure(findings, check):
    return [
        finding["check"] for finding in findings if "Radio failed at this site" in finding["message"]
    ] == [check]


def test_naming_no_equipment_or_less_clears_no_failure(registry, failed):
    licence, check = failed
    moved = site(at=(39.3, -103.7), equipment="")
    for dodge in (site(equipment=""), site(equipment="Untested"), moved, site("Twin", equipment="Untested")):
        assert is_for_the_failure(refused(registry, licence, dodge), check)
    assert has_case(registry, licence)
    goes_in(registry, licence, remove=["Site"])
    assert is_for_the_failure(refused(registry, licence, site("Again", equipment="Untested")), check)
    radio(registry, "Sound")
    goes_in(registry, licence, site("Again", equipment="Sound"))
    assert not has_case(registry, licence)
    assert is_for_the_failure(refused(registry, licence, site("Again", equipment="Untested")), check)
    registry.assert_invariant()


def test_another_licence_clears_no_failure(registry, failed):
    licence, check = failed
    other = licence_of(registry, site("Far", (39.6, -103.7), 930.925, equipment="Untested"), channels=[31])
    goes_in(registry, licence, remove=["Site"])
    assert is_for_the_failure(refused(registry, other, site(mhz=930.925, equipment="Untested")), check)


def test_an_examiner_settles_it(registry, failed):
    licence, check = failed
    change = registry.file_change(licence, "modification", registry.sound, put=[site(equipment="")])
    assert registry.open_findings(change) == {(check, "Site")}
    registry.grant(change)
    assert (registry.open_findings(licence), has_case(registry, licence)) == (set(), False)
    goes_in(registry, licence, site(watts=200, equipment=""))
    registry.assert_invariant()


def test_traces_that_stop_short_of_the_spur_clear_no_failure(registry):
    made, licence = radio(registry), licence_of(registry, site())
    make_it_fail(registry, made, "mask")
    narrow = radio(registry, "Narrow", carriers_mhz=())
    add_trace(registry, narrow, 300, 200)
    add_trace(registry, narrow, 30_000, 1000)
    assert is_for_the_failure(refused(registry, licence, site(equipment="Narrow")), "mask")
    goes_in(registry, licence, site("Elsewhere", KIOWA, equipment="Narrow"))


def test_a_withdrawn_trace_is_not_left_behind_on_the_old_licence(registry):
    made, licence, other = radio(registry), licence_of(registry, site()), licence_of(registry, channels=[31])
    make_it_fail(registry, made, "mask")
    evidence.withdraw_trace(made.pk, made.traces.latest("id").pk, actor=registry.sound)
    goes_in(registry, licence, remove=["Site"])
    assert outcomes(refused(registry, other, site(mhz=930.925))) == {("mask", "review")}
    change = registry.file_change(other, "modification", registry.sound, put=[site(mhz=930.925)])
    assert "Radio failed at this site" in registry.finding(change, "mask").message


@pytest.mark.parametrize("check", ["mask", "stability"])
@pytest.mark.parametrize("has_failed", [True, False])
def test_evidence_that_one_licence_lost_follows_its_radio_to_another(registry, check, has_failed):
    made, _, other = radio(registry), licence_of(registry, site()), licence_of(registry, channels=[31])
    if has_failed:
        make_it_fail(registry, made, check)
    else:
        add_trace(registry, made, 30_000, 2000)
    if check == "mask":
        evidence.withdraw_trace(made.pk, made.traces.latest("id").pk, actor=registry.sound)
    else:
        evidence.add_stability(made.pk, stability_rows(), frequency_mhz="930.825", actor=registry.sound)
    new = site("New", KIOWA, 930.925)
    if has_failed:
        assert outcomes(refused(registry, other, new)) == {(check, "review")}
        change = registry.file_change(other, "modification", registry.sound, put=[new])
        assert len(change.revision.evidence_removed) == 1
        registry.grant(change)
    goes_in(registry, other, new | {"erp_w": 90})
    registry.assert_invariant()


def test_an_amendment_brings_back_no_acceptance_from_before_a_failure(registry):
    make_it_fail(registry, radio(registry), "mask")
    area = {"market": "MTA022", "counties": COLORADO, "channels": [29]}
    application = registry.submit(registry.sound, area, stations=[site(equipment="")])
    registry.decide(application, registry.finding(application, "mask"))
    for name in ("Radio", ""):
        registry.amend(application, registry.sound, stations=[site(equipment=name)])
    assert ("mask", "Site") in registry.open_findings(application)
    assert registry.open_findings(registry.grant(application)) == set()
