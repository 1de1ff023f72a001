"""Filings for the rules' tests."""

from compliance import (
    MARKETS,
    Check,
    Emission,
    Filing,
    Register,
    ServiceArea,
    Station,
    StationClass,
    StationList,
    Transmitter,
    check_filing,
)
from tests.data import DENVER


def transmitter(mhz=930.825, watts=100, emission="45K0F1D", equipment=""):
    return Transmitter(round(mhz * 1e6), watts, Emission.parse(emission), equipment)


def station(*transmitters, name="One", at=DENVER, kind="base", **figures):
    site = (None, None) if kind == "mobile" and not figures else at
    return Station(name, StationClass(kind), transmitters or (transmitter(),), *site, **figures)


def filing(*stations, licensee="Ours", market="MTA022", counties=(), channels=(29,), **more):
    return Filing(
        licensee,
        ServiceArea(MARKETS[market], frozenset(counties)),
        frozenset(channels),
        StationList(stations),
        **more,
    )


def finding(check, subject, *others, reference=None, name="One"):
    [found] = [
        one
        for one in check_filing(subject, Register(others), reference, [Check(check)])
        if one.station == name
    ]
    return found
