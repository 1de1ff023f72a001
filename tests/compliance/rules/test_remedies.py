"""Every failure's remedy, applied, makes its check pass."""

import random
from collections import Counter
from dataclasses import replace
from decimal import Decimal

from compliance import Emission, Reference, StationList
from compliance.filings.filing import Agreement
from compliance.rules.stability import judge_report
from compliance.spectrum.channel_plan import Tier, channels_of_tier, segment_set, segments_in
from tests.compliance.building import filing, finding, station, transmitter
from tests.compliance.rules.test_mask import WIDE, trace, zones
from tests.compliance.rules.test_stability import COMPLETE, report
from tests.data import MONTANA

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
    chance, moved = random.Random(4), 0
    for _ in range(60):
        counties = chance.sample(MONTANA + ["25007", "25019", "12087", "02016"] * 10, 2)
        found = finding(
            "area", filing(station(at=(chance.uniform(25, 55), chance.uniform(-170, -68))), counties=counties)
        )
        if found.outcome == "fail":
            site = found.details["remedy"]["latitude"], found.details["remedy"]["longitude"]
            assert (
                finding("area", filing(station(at=site), counties=counties), reference=Reference()).outcome
                == "pass"
            )
            moved += 1
    assert moved > 50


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
