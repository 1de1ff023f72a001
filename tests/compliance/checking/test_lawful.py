"""Making a station lawful by its transmitters' settings."""

import random
from dataclasses import replace

import pytest

from compliance import Register, check_filing
from compliance.checking.lawful import make_lawful
from tests.compliance.building import filing, station, transmitter

CHECKS = ("channel", "bandwidth", "power", "separation")


def adverse(one, *others, **more):
    found = check_filing(filing(one, **more), Register(others), None, CHECKS)
    return [finding.as_dict() for finding in found if finding.is_adverse and finding.station]


def lawful(one, *others, **more):
    return make_lawful(one, adverse(one, *others, **more))


def test_it_gives_the_transmitter_power_to_set_and_the_reach_that_is_lost():
    radio = replace(transmitter(watts=2000), transmitter_power_w=250, antenna_gain_dbi=11.18)
    made = lawful(station(radio, haat_m=305, border_km=100))  # the table allows 1,000 W
    assert (made.steps, made.obstacles) == (["Set the transmitter to 125 W"], [])
    assert made.reach_km == pytest.approx((2.53 * 305**0.34 * 2000**0.17, 2.53 * 305**0.34 * 1000**0.17))


def test_a_site_is_not_made_useless():
    one = station(transmitter(watts=2361), haat_m=150, border_km=8)  # 0.0175 × 8^6.6666 ÷ 150^3.1997
    made = lawful(one)
    assert (made.station, made.steps) == (one, [])
    assert made.obstacles == [
        "The limit here is 0.00199 W, which serves nothing. Move the site or ask for a waiver."
    ]


def test_a_carrier_is_retuned_in_its_channel_with_all_its_emissions():
    one = station(transmitter(930.83), transmitter(930.83, emission="20K0F1D"), border_km=300)
    made = lawful(one)
    assert (made.steps, made.reach_km) == (["Retune 930.83 MHz to 930.825 MHz"], None)
    assert list(made.station.erp_by_carrier()) == [930_825_000]


def test_a_channel_or_a_site_is_never_changed():
    stray = lawful(station(transmitter(930.875), border_km=300))
    assert not stray.steps and [text[:27] for text in stray.obstacles] == ["Channel: 930.875 MHz is in "]
    rival = filing(station(name="Theirs"), licensee="Theirs", market="MTA036")
    close = lawful(station(border_km=300), rival)
    assert not close.steps and close.obstacles[0].startswith("Separation: 0 km from Theirs")


@pytest.mark.parametrize("seed", range(3))
def test_a_fresh_check_passes_unless_an_obstacle_is_named(seed):
    chance, cured = random.Random(seed), 0
    for _ in range(150):
        carriers = [chance.choice((930.825, 930.825, 930.815, 930.84, 930.85, 901.9375)) for _ in range(3)]
        radios = [
            transmitter(
                chance.choice(carriers),
                round(10 ** chance.uniform(0, 3.8), 1),
                chance.choice(("8K00F1D", "10K0F1D", "20K0F1D", "45K0F1D", "50K0F1D")),
            )
            for _ in range(chance.choice((1, 1, 2, 3)))
        ]
        one = station(*radios, haat_m=chance.randint(-300, 900), border_km=chance.uniform(1, 230))
        terms = {"channels": chance.choice(((29,), (29, 30))), "power_limit_w": chance.choice((None, 300))}
        made = lawful(one, **terms)
        left = adverse(made.station, **terms)
        assert replace(made.station, transmitters=one.transmitters) == one
        assert bool(made.steps) == (made.station != one)
        assert bool(left) == bool(made.obstacles), (one, made, left)
        cured += bool(made.steps and not left)
    assert cured > 30
