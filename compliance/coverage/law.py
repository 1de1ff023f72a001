"""The construction benchmarks of §24.103."""

from typing import NamedTuple

from compliance.spectrum.channel_plan import Tier
from compliance.spectrum.reach import service_radius_km as service_radius_km

RULE = "47 CFR 24.103"
NOTIFY_WITHIN_DAYS = 15
MOST_DECLARED_HAAT_M = 2_000.0
"""Our reading: a greater declared HAAT counts only where the terrain bears it out."""


class Benchmark(NamedTuple):
    """A construction benchmark. Meeting any one of its figures is enough."""

    area_km2: float
    area_percent: float | None
    population_percent: float


BENCHMARKS = {
    Tier.NATIONWIDE: {5: Benchmark(750_000, None, 37.5), 10: Benchmark(1_500_000, None, 75)},
    Tier.REGIONAL: {5: Benchmark(150_000, None, 37.5), 10: Benchmark(300_000, None, 75)},
    Tier.MTA: {5: Benchmark(75_000, 25, 37.5), 10: Benchmark(150_000, 50, 75)},
}
