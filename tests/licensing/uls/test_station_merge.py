"""The three-way merge of stations, with no database."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from compliance import Station, StationList
from compliance.filings.stations import StationClass, Transmitter
from compliance.spectrum.emission import Emission
from licensing.uls.station_merge import merge_stations


def carrier(khz=940_425, watts=50, emission="45K0F1D", equipment=""):
    return Transmitter(khz * 1000, watts, Emission.parse(emission), equipment)


BASE = Station("Hill", StationClass.BASE, (carrier(), carrier(930_825)), 41.7, -72.7, haat_m=30, id=1)


def merge(base, here, uls):
    conflicts = []
    merged = merge_stations(*map(StationList, (base, here, uls)), conflicts)
    return list(merged), " ".join(conflicts)


def hill(*transmitters, **figures):
    return [replace(BASE, **figures, transmitters=transmitters or BASE.transmitters)]


@pytest.mark.parametrize(
    "here, uls, expected, says",
    [
        (hill(), [], [], ""),
        (hill(haat_m=20), [], hill(haat_m=20), "no longer lists"),
        ([], hill(), [], ""),
        (hill(name="Top"), hill(latitude=41.9), hill(name="Top", latitude=41.9), ""),
        (hill(border_km=90), hill(latitude=41.9), hill(border_km=90), "was moved on one side"),
        (hill(latitude=41.9), hill(haat_m=5), hill(latitude=41.9), "was moved on one side"),
        (hill(latitude=41.9), hill(longitude=-72.9), hill(latitude=41.9), "was moved on one side"),
        (hill(border_km=90), hill(latitude=41.7001), hill(border_km=90, latitude=41.7001), ""),  # by 11 m
        (hill(haat_m=20), hill(haat_m=None), hill(haat_m=20), "ULS now gives none"),
        (
            hill(carrier(equipment="Radio"), carrier(930_825, 10)),
            hill(carrier(930_825), carrier(watts=60)),
            hill(carrier(watts=60, equipment="Radio"), carrier(930_825, 10)),
            "",
        ),
        (
            hill(carrier(emission="20K0F1D"), carrier(930_825)),
            hill(carrier(watts=60), carrier(930_825)),
            hill(carrier(watts=60, emission="20K0F1D"), carrier(930_825)),
            "",
        ),
        (hill(carrier()), hill(carrier(), carrier(930_825, 60)), hill(carrier()), "removed or split off"),
        (
            hill(carrier(), carrier(930_825, 10)),
            hill(carrier()),
            hill(carrier(), carrier(930_825, 10)),
            "stays",
        ),
        (hill(carrier()), hill(carrier(930_825)), hill(carrier()), "do not fit"),
        (
            hill(*BASE.transmitters, carrier(901_975, 5)),
            hill(*BASE.transmitters, carrier(901_975, 7)),
            hill(*BASE.transmitters, carrier(901_975, 5)),
            "changed here to 5, which stays. ULS now gives 7",
        ),
        (
            hill() + hill(name="Dale", id=2),
            hill() + hill(name="DALE", id=3, latitude=41.9),
            hill() + hill(name="Dale", id=2) + hill(name="DALE (ULS)", id=3, latitude=41.9),
            "",
        ),
    ],
)
def test_worked_cases(here, uls, expected, says):
    merged, said = merge([BASE], here, uls)
    assert (merged, says in said, bool(said)) == (expected, True, bool(says))


FIGURES = st.fixed_dictionaries(
    {name: st.sampled_from([10, 20, 30]) for name in ("haat_m", "antenna_height_m", "first_w", "second_w")}
)


def built(figures):
    watts = carrier(watts=figures["first_w"]), carrier(930_825, figures["second_w"])
    return hill(*watts, haat_m=figures["haat_m"], antenna_height_m=figures["antenna_height_m"])


@given(FIGURES, FIGURES, FIGURES)
def test_a_figure_follows_uls_unless_it_was_changed_here(base, here, uls):
    merged, said = merge(built(base), built(here), built(uls))
    assert merged == built({name: uls[name] if here[name] == base[name] else here[name] for name in base})
    assert said.count("which stays") == sum(len({base[name], here[name], uls[name]}) == 3 for name in base)
