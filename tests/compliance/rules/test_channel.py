import pytest

from compliance import FilingStanding
from tests.compliance.building import filing, finding, station, transmitter
from tests.data import CONNECTICUT


@pytest.mark.parametrize(
    "mhz, outcome",
    [(930.8, "pass"), (930.85, "pass"), (930.850001, "fail"), (901.975, "pass"), (935, "fail")],
)
def test_24_129_a_carrier_lies_in_a_held_segment(mhz, outcome):
    assert finding("channel", filing(station(transmitter(mhz)))).outcome == outcome


def test_24_129_the_tier_matches_the_market():
    found = finding("channel", filing(station(transmitter(940.025)), channels=[1]))
    assert found.outcome == "fail"
    assert "nationwide" in found.message


def test_24_129_a_channel_that_no_station_uses_is_still_judged():
    assert finding("channel", filing(station(), channels=[29, 12]), name=None).outcome == "fail"


@pytest.mark.parametrize(
    "ours, theirs, outcome",
    [
        ((), (), "fail"),
        (CONNECTICUT[:2], (), "fail"),
        (CONNECTICUT[:2], CONNECTICUT[1:], "fail"),
        (CONNECTICUT[:2], CONNECTICUT[2:], "pass"),
    ],
)
def test_24_129_one_holder_in_one_place(ours, theirs, outcome):
    other = filing(licensee="Theirs", market="MTA001", counties=theirs)
    assert finding("channel", filing(station(), market="MTA001", counties=ours), other).outcome == outcome


def test_the_remedy_lists_the_free_channels_of_the_tier():
    found = finding("channel", filing(station()), filing(licensee="Theirs", channels=[26, 29, 31]))
    assert found.details["remedy"]["free_channels"] == [27, 28, 30, 32]
    assert "27, 28, 30 and 32" in found.remedy


def test_two_pending_applications_are_mutually_exclusive():
    rival = filing(licensee="Theirs", standing=FilingStanding.PENDING)
    found = finding("channel", filing(station(), standing=FilingStanding.PENDING), rival, name=None)
    assert (found.outcome, "mutually exclusive" in found.message) == ("review", True)
