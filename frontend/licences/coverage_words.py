"""A coverage's benchmarks in words, for a page and for an exhibit."""

from math import ceil, floor

from compliance import Coverage
from compliance.coverage import missing_in_words
from compliance.figures import exact, listed, number
from frontend.core.units import current_units
from licensing.licences.build_out.milestones import YEARS
from licensing.models.sites import benchmark_name


def rounded_down(value: float, places: int = 0) -> str:
    """Format a value rounded down, so that a share never seems to reach a benchmark that it misses."""
    return number(floor(value * 10**places) / 10**places, places)


def area_served(km2: float) -> str:
    units = current_units()
    return f"{rounded_down(units.area(km2))} {units.area_unit}"


def coverage_notice(notice: str) -> str:
    """Convert a notice's figures. What follows a colon is stations' names, and stays as it is."""
    return current_units().in_words(notice, [notice.partition(": ")[2]])


def _missing(coverage: Coverage, years: int) -> str:
    """Word what is missing. An area is rounded up, so that serving that much more is enough."""
    units, missing = current_units(), dict(coverage.missing(years))
    if "area_km2" in missing:
        missing["area_km2"] = ceil(units.area(missing["area_km2"]))
    return missing_in_words(missing).replace("km²", units.area_unit)


def benchmarks(coverage: Coverage) -> list[tuple[str, bool, str, str]]:
    """Return each benchmark's name, whether it is met, what it asks for, and what is missing."""
    rows, units = [], current_units()
    for years in YEARS:
        asked, meets = coverage.benchmark(years), coverage.meets(years)
        share = [f"{exact(asked.area_percent)}% of the area"] if asked.area_percent else []
        wanted = [
            units.in_words(f"{exact(asked.area_km2)} km²"),
            *share,
            f"{exact(asked.population_percent)}% of the people",
        ]
        missing = "" if meets else _missing(coverage, years)
        rows.append((benchmark_name(years), meets, listed(wanted, "or"), missing))
    return rows
