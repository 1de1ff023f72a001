"""What a program can do with `compliance` alone."""

import json
from dataclasses import replace

import compliance as c
from compliance.checking.grounds_json import dump_grounds, load_grounds
from tests.compliance.building import filing, finding, station, transmitter
from tests.data import CONNECTICUT, HARTFORD, MASSACHUSETTS, WORCESTER, stability_rows, trace_file


def standings(subject, *others):
    return {str(one.check): one.standing for one in c.check_filing(subject, c.Register(others))}


def test_the_public_names_run_all_eight_checks_with_evidence_waivers_and_agreements():
    used = (
        "read_stability_table",
        "read_trace",
        "StabilityReport",
        "Equipment",
        "Waiver",
        "Agreement",
        "grounds_of",
        "Acceptance",
    )
    assert set(used) <= set(c.__all__)
    hertz = 930_825_000
    report = c.StabilityReport(hertz, c.read_stability_table(stability_rows(), hertz).points)
    traces = tuple(
        c.read_trace(trace_file(*sweep)).as_evidence(hertz, 100) for sweep in ((300, 200), (30_000, 2000))
    )
    theirs = filing(station(at=WORCESTER), licensee="Theirs", market="MTA008", counties=MASSACHUSETTS)
    ours = filing(
        station(transmitter(watts=3000, equipment="Radio"), at=HARTFORD, haat_m=100),
        market="MTA001",
        counties=CONNECTICUT,
        equipment={"Radio": c.Equipment("Radio", report, traces)},
    )
    assert {check for check, standing in standings(ours, theirs).items() if standing != "met"} == {
        "power",
        "separation",
    }
    settled = replace(
        ours,
        waivers=(c.Waiver(c.Check.POWER, "One"),),
        agreements=(c.Agreement("Theirs", 80, frozenset([29])),),
    )
    assert standings(settled, theirs) == dict.fromkeys(c.Check, "met") | {"power": "waived"}


def test_grounds_hold_by_name_where_there_are_no_ids_and_survive_json():
    def at(latitude, **more):
        return filing(
            station(at=(latitude, HARTFORD[1]), haat_m=30), market="MTA001", counties=CONNECTICUT, **more
        )

    theirs = filing(station(at=WORCESTER), licensee="Theirs", market="MTA008", counties=MASSACHUSETTS)
    grounds = c.grounds_of(at(41.7), "separation", ["One"], c.Register([theirs]))
    waivers = (
        c.Waiver("separation", "One", grounds=load_grounds(json.loads(json.dumps(dump_grounds(grounds))))),
    )
    assert [standings(at(north, waivers=waivers), theirs)["separation"] for north in (41.7, 41.8)] == [
        "waived",
        "open",
    ]


def test_the_grounds_of_two_crowded_networks_grow_with_their_stations_and_not_their_pairs():
    def crowd(at):
        return [station(name=str(n), at=(at[0] + n / 5000, at[1])) for n in range(300)]

    ours = filing(*crowd(HARTFORD), market="MTA001", counties=CONNECTICUT)
    theirs = filing(*crowd(WORCESTER), licensee="Theirs", market="MTA008", counties=MASSACHUSETTS)
    grounds = c.grounds_of(ours, "separation", ours.stations.names, c.Register([theirs]))
    assert (len(grounds.seen), len(json.dumps(dump_grounds(grounds))) < 300 * 200) == (300, True)


def test_a_finding_names_the_reading_that_it_rests_on():
    def readings(check, subject, *others):
        return finding(check, subject, *others).details.get("readings", [])

    pager = station(transmitter(901.975, 6), transmitter(930.825, 6), kind="mobile")
    assert "low_power_by_segment" in readings("power", filing(pager))
    nationwide = {"market": "NWA255", "channels": [2]}
    for counties, is_named in ((["08031"], True), ([], False)):
        part = filing(station(transmitter(940.075)), counties=counties, **nationwide)
        assert ("still_nationwide" in readings("power", part)) == is_named
    # 930.8 MHz divides channel 29 from the one below it.
    wide = filing(station(transmitter(930.79)), licensee="Theirs", market="NWA255", channels=[7])
    assert "segments_overlapped" in readings(
        "separation", filing(station()), replace(wide, standing=c.FilingStanding.LICENSED)
    )
