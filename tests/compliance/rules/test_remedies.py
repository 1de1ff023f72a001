"""Every failure's remedy, applied, makes its check pass."""

import random
from collections import Counter
from dataclasses import replace
from decimal import Decimal

import pytest

from compliance import Emission, Reference, StationList
from compliance.checking.remedies import REMEDIES
from compliance.filings.filing import Agreement
from compliance.geography.markets import CountyTable
from compliance.judging.findings import parts_of
from compliance.rules.stability import judge_report
from compliance.spectrum.channel_plan import Tier, channels_of_tier, segment_set, segments_in
from tests.compliance.building import filing, finding, station, transmitter
from tests.compliance.rules.test_mask import WIDE, trace, zones
from tests.compliance.rules.test_stability import COMPLETE, report
from tests.data import CONNECTICUT, MONTANA
from tests.licensing.greedy.regulation import km_apart

MTA_CHANNELS = channels_of_tier(Tier.MTA)


def test_power():
    chance, applied = random.Random(1), Counter()
    for _ in range(600):
        figures = {
            "erp_w": 10 ** chance.uniform(0, 3.7),
            "haat_m": 10 ** chance.uniform(1, 3.3),
            "border_km": chance.uniform(0, 230),
        }

        def judged(erp_w, **site):
            return finding("power", filing(station(transmitter(watts=erp_w), **site)))

        found = judged(**figures)
        if found.outcome == "fail":
            remedy = dict(found.details["remedy"])
            together = {"erp_w": remedy.pop("with_erp_w")} if "with_erp_w" in remedy else {}
            assert remedy
            for name, value in remedy.items():
                assert judged(**figures | together | {name: value}).outcome == "pass", (figures, name, value)
                applied[name] += 1
            if "erp_w" in remedy:  # and it gives away no more than its rounding
                assert (
                    judged(**figures | {"erp_w": remedy["erp_w"] * 1.011 + 1e-9}).outcome == "fail"
                    or remedy["erp_w"] >= 100
                )
    assert min(applied[name] for name in ("erp_w", "haat_m", "border_km")) > 50


def test_bandwidth():
    chance, applied = random.Random(2), Counter()
    for _ in range(400):
        channels = chance.sample(MTA_CHANNELS, chance.randint(1, 4))
        hertz = chance.choice(segments_in(segment_set(channels))).centre_hz + chance.randrange(
            -60_000, 60_000
        )
        ours = replace(
            transmitter(emission=chance.choice(["8K00", "20K0", "44K9", "95K0", "300K"]) + "F1D"),
            frequency_hz=hertz,
        )
        found = finding("bandwidth", filing(station(ours), channels=channels))
        for name, value in found.details.get("remedy", {}).items():
            change = value if name == "together" else {name: value}
            change = {
                field: Emission.parse(new) if field == "emission" else new for field, new in change.items()
            }
            mended = filing(station(replace(ours, **change)), channels=channels)
            assert (finding("bandwidth", mended).outcome, finding("channel", mended).outcome) == (
                "pass",
                "pass",
            )
            applied[name] += 1
        assert (found.outcome == "fail") == bool(found.remedy)
    assert min(applied[name] for name in ("emission", "frequency_hz", "together")) > 10


def test_separation():
    chance, moved = random.Random(3), 0
    for _ in range(60):

        def somewhere():
            return chance.uniform(45.5, 48.5), chance.uniform(-110, -104.2)

        others = [
            filing(
                *(station(name=f"{n}-{i}", at=somewhere()) for i in range(2)),
                licensee=f"Other {n}",
                market=f"MTA{n:03}",
            )
            for n in (1, 2)
        ]
        ours = filing(station(at=somewhere()), market="MTA042", counties=MONTANA)
        found = finding("separation", ours, *others)
        if found.outcome != "fail":
            continue
        remedy = found.details["remedy"]
        if "move_km" in remedy:
            there = replace(
                ours, stations=StationList([station(at=(remedy["latitude"], remedy["longitude"]))])
            )
            assert finding("separation", there, *others).outcome == "pass"
            assert (finding("area", there).outcome == "pass") != ("outside this service area" in found.remedy)
            assert remedy["move_km"] >= 113 - found.measured - 0.1
            moved += 1
        parts = [found.details, *(part["details"] for part in found.details.get("also", ()))]
        agreements = tuple(
            Agreement(part["other_licensee"], part["remedy"]["agreed_km"], frozenset([29])) for part in parts
        )
        assert finding("separation", replace(ours, agreements=agreements), *others).outcome == "pass"
    assert moved > 20


def test_area():
    chance, seen = random.Random(4), Counter()
    for _ in range(120):
        at = chance.uniform(42.0, 42.15), chance.uniform(-73.4, -71.9)  # over Connecticut's northern line
        found = finding("area", filing(station(at=at), counties=CONNECTICUT))
        if fix := found.details.get("remedy"):
            site = fix["latitude"], fix["longitude"]
            assert km_apart(at, site) <= 5.01
            there = filing(station(at=site), counties=CONNECTICUT)
            assert finding("area", there, reference=Reference()).outcome == "pass"
        else:
            assert found.outcome == "pass" or (found.measured > 4.8 and "move" not in found.remedy)
        seen[bool(fix), found.outcome] += 1
    assert min(seen[True, "fail"], seen[False, "fail"]) > 15


def test_a_site_far_away_is_told_its_market_and_not_moved():
    kauai = filing(station(at=(22.05, -159.5)), market="MTA001", counties=CONNECTICUT)
    found = finding("area", kauai, reference=Reference(CountyTable({"15007": 47})))
    assert "It stands in Kauai, HI, which is in MTA047 (Honolulu)." in found.message
    assert found.remedy == "Check the coordinates, or list the station under a licence for MTA047 (Honolulu)."
    assert (found.details["stands_in_market"], offers(found)) == ("MTA047", {})
    assert "It stands in Kauai, HI. Our" in finding("area", kauai).message
    assert "no US county" in finding("area", filing(station(at=(30, -140)), counties=CONNECTICUT)).message


def offers(found):
    labels = {key: remedy.offer_for(found.as_dict()) for key, remedy in REMEDIES.items()}
    return {key: label for key, label in labels.items() if label}


@pytest.mark.parametrize(("north", "is_offered"), [(1.0, True), (0.7, False)])
def test_only_a_short_move_from_a_neighbour_is_offered(north, is_offered):
    theirs = filing(station(name="Theirs", at=(46, -108)), licensee="Theirs", market="MTA001")
    ours = station(at=(46 + north, -108))  # a degree is 111.2 km
    found = finding("separation", filing(ours, market="MTA042", counties=MONTANA), theirs)
    assert (bool(offers(found)), found.remedy.startswith("Move")) == (is_offered, is_offered)
    # A program may still ask for the longer move by name, as it could in every release.
    assert REMEDIES["latitude"].apply(ours, found.as_dict()).latitude > 47.01


def power(watts, **site):
    return finding("power", filing(station(transmitter(watts=watts), **site)))


def test_a_move_from_the_border_is_advised_only_if_it_is_short():
    # 404.1 W is lawful at 150 m and 50 km, so 500 W needs 51.7 km, and 3,000 W needs 67.6.
    assert "move to at least 51.7 km" in power(500, haat_m=150, border_km=50).remedy
    assert "move" not in power(3000, haat_m=150, border_km=50).remedy
    assert "move" not in power(0.01, haat_m=2, border_km=0).remedy


def test_a_cut_that_makes_a_site_useless_says_so_and_comes_last():
    found = power(2361, haat_m=150, border_km=8)
    assert found.remedy == (
        "Request a waiver. Lowering the ERP is no cure: at 0.00199 W the site would serve nothing."
    )
    assert REMEDIES["erp_w"].makes_useless(found.as_dict())
    assert not REMEDIES["erp_w"].makes_useless(power(2361, haat_m=150, border_km=50).as_dict())


@pytest.mark.parametrize(
    ("watts", "mast_m", "is_offered"),
    [(2000, 66, True), (2000, 62, False), (2000, None, True), (3500, None, False)],
)
def test_an_antenna_is_lowered_only_as_far_as_it_can_come(watts, mast_m, is_offered):
    # At 50 km, 2,000 W is lawful up to 91 m, and 3,500 W up to 76 m.
    found = power(watts, haat_m=150, border_km=50, antenna_height_m=mast_m)
    assert ("haat_m" in offers(found), "lower the HAAT" in found.remedy) == (is_offered, is_offered)


def test_no_haat_is_offered_that_would_leave_another_carrier_failing():
    one = station(transmitter(watts=500), transmitter(901.975, 9), haat_m=150, border_km=50)
    assert list(offers(finding("power", filing(one)))) == ["erp_w"]


def test_every_rule_sends_a_carrier_to_one_frequency_with_all_its_emissions():
    chance, applied = random.Random(7), Counter()
    for _ in range(400):
        channels = chance.sample(MTA_CHANNELS, chance.randint(1, 3))
        centre_hz = chance.choice(segments_in(segment_set(channels))).centre_hz
        hertz = centre_hz + chance.randrange(-90_000, 90_000, 2_500)
        widths = chance.sample(["8K00", "20K0", "44K9", "95K0"], chance.randint(1, 2))
        one = station(*(transmitter(hertz / 1e6, emission=f"{width}F1D") for width in widths))
        found = [
            finding(check, filing(one, channels=channels)).as_dict() for check in ("channel", "bandwidth")
        ]
        fixes = [part["details"].get("remedy", {}) for each in found for part in parts_of(each)]
        targets = {fix.get("together", fix).get("frequency_hz") for fix in fixes} - {None}
        assert len(targets) <= 1
        if found[0]["outcome"] == "fail":
            assert not any("emission" in fix for fix in fixes)
        for key in ("frequency_hz", "together"):
            if REMEDIES[key].offer_for(found[1]):
                mended = REMEDIES[key].apply(one, found[1])
                assert set(mended.erp_by_carrier()) == targets
                for check in ("channel", "bandwidth"):
                    assert finding(check, filing(mended, channels=channels)).outcome == "pass", (one, key)
                applied[key] += 1
    assert min(applied["frequency_hz"], applied["together"]) > 15


def test_channel():
    chance, applied = random.Random(5), 0
    for _ in range(40):
        taken = filing(licensee="Theirs", channels=[29, *chance.sample(MTA_CHANNELS, 3)])
        free = finding("channel", filing(station()), taken).details["remedy"]["free_channels"]
        assert set(free) == set(MTA_CHANNELS) - taken.channels
        for channel in free:
            stray = finding("channel", filing(station(transmitter(935)), channels=[channel]), taken)
            on_channel = station(transmitter(stray.details["remedy"]["frequency_hz"] / 1e6))
            assert finding("channel", filing(on_channel, channels=[channel]), taken).outcome == "pass"
            applied += 1
    assert applied > 100


def test_stability():
    chance, cut_outs = random.Random(6), 0
    for _ in range(100):
        drift = COMPLETE | {
            key: chance.choice([-1, 1]) * chance.randint(931, 3000)
            for key in chance.sample(sorted(COMPLETE), 2)
        }
        remedy = judge_report(report(drift)).details["remedy"]
        held = {
            key: max(-remedy["within_hz"], min(hertz, remedy["within_hz"])) for key, hertz in drift.items()
        }
        assert judge_report(report(held)).outcome == "pass"
        if "stops_below_c" in remedy:
            declared = {name: Decimal(remedy[name]) for name in ("stops_below_c", "stops_above_c")}
            assert judge_report(report(drift, **declared)).outcome == "pass"
            cut_outs += 1
    assert cut_outs > 20


def test_mask():
    chance = random.Random(7)
    for _ in range(40):
        offset, level = chance.choice([-1, 1]) * chance.randrange(30_000, 99_000, 500), chance.uniform(0, 20)
        [failed] = [zone for zone in zones(trace(spur=(offset, level)), WIDE) if zone.outcome == "fail"]
        quieter = trace(spur=(offset, level - failed.details["remedy"]["attenuate_db"]))
        assert [zone.outcome for zone in zones(quieter, WIDE)] == ["pass", "pass"]
