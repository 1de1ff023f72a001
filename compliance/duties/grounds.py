"""The grounds that several duties share."""

from compliance.figures import exact, listed, mhz
from compliance.judging.rule import Ground, Part

Carriers = tuple[tuple[int, float], ...]


def _carriers(part: Part) -> Carriers:
    assert part.station
    return tuple(sorted(part.station.erp_by_carrier().items()))


def _no_more_power(then: Carriers, now: Carriers) -> bool:
    return all(watts <= dict(then).get(hertz, 0.0) for hertz, watts in now)


CARRIERS = Ground(
    "carriers",
    "the power",
    _carriers,
    lambda carriers: listed(f"{exact(watts)} W at {mhz(hertz)}" for hertz, watts in carriers),
    _no_more_power,
)
