"""A coverage's benchmarks in words, for a page and for an exhibit."""

from math import floor

from compliance import Coverage
from compliance.coverage import missing_in_words
from compliance.figures import exact, listed, number
from licensing.licences.build_out.milestones import YEARS
from licensing.models.sites import benchmark_name


def rounded_down(value: float, places: int = 0) -> str:
    """Format a value rounded down, so that a share never seems to reach a benchmark that it misses."""
    return number(floor(value * 10**places) / 10**places, places)


def benchmarks(coverage: Coverage) -> list[tuple[str, bool, str, str]]:
    """Return each benchmark's name, whether it is met, what it asks for, and what is missing."""
    rows = []
    for years in YEARS:
        asked, meets = coverage.benchmark(years), coverage.meets(years)
        share = [f"{exact(asked.area_percent)}% of the area"] if asked.area_percent else []
        wanted = [f"{exact(asked.area_km2)} km²", *share, f"{exact(asked.population_percent)}% of the people"]
        missing = "" if meets else missing_in_words(coverage.missing(years))
        rows.append((benchmark_name(years), meets, listed(wanted, "or"), missing))
    return rows
