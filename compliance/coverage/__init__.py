"""The area and the people that a licence serves, against the benchmarks of §24.103."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import ceil
from typing import Any

import numpy as np

from compliance.arrays import Floats
from compliance.coverage import law
from compliance.coverage.footprint import Circles, land_of
from compliance.coverage.lawful_power import lawful_erp_w
from compliance.coverage.population import UNLISTED_PEOPLE, Population
from compliance.figures import counted, listed
from compliance.filings.filing import Filing
from compliance.filings.reference import Reference
from compliance.filings.register import Register
from compliance.geography import outlines
from compliance.judging.examination import Examination


@dataclass
class Coverage:
    filing: Filing
    circles: Circles
    serving: list[tuple[str, float, float]]
    """The name, HAAT and ERP behind each circle."""
    counties: frozenset[str] | None
    area_km2: float
    whole_km2: float | None
    """The size of the service area. None where it has no outline."""
    population: int | None = None
    whole_population: int | None = None
    population_counts: bool = False
    """False where the file lacks part of the area, so that the share may be too high."""
    notices: list[str] = field(default_factory=list)
    declared_area_km2: float = 0.0
    """How much of the area would be lost without the stations whose HAAT is only declared."""
    declared_population: int | None = None

    @property
    def area_percent(self) -> float | None:
        return 100 * self.area_km2 / self.whole_km2 if self.whole_km2 else None

    @property
    def population_percent(self) -> float | None:
        if self.population is None or not self.whole_population:
            return None
        return 100 * self.population / self.whole_population

    def benchmark(self, years: int) -> law.Benchmark:
        return law.BENCHMARKS[self.filing.area.market.tier][years]

    def missing(self, years: int) -> dict[str, int]:
        """Return how much more area, or population, would meet the benchmark. An unknown is left out."""
        wanted, lacking = self.benchmark(years), {}
        if self.whole_km2:
            share_km2 = self.whole_km2 * wanted.area_percent / 100 if wanted.area_percent else np.inf
            lacking["area_km2"] = min(wanted.area_km2, share_km2) - self.area_km2
        if self.population_counts and self.whole_population:
            wanted_people = self.whole_population * wanted.population_percent / 100
            lacking["population"] = wanted_people - (self.population or 0)
        return {name: max(ceil(amount), 0) for name, amount in lacking.items()}

    def meets(self, years: int) -> bool:
        return 0 in self.missing(years).values()

    def as_dict(self) -> dict[str, Any]:
        return {
            "licensee": self.filing.licensee,
            "market": self.filing.area.market.code,
            "area_km2": round(self.area_km2, 2),
            "area_percent": self.area_percent,
            "population": self.population,
            "population_percent": self.population_percent,
            "declared_area_km2": round(self.declared_area_km2, 2),
            "declared_population": self.declared_population,
            "meets_five_year": self.meets(5),
            "meets_ten_year": self.meets(10),
            "missing_five_year": self.missing(5),
            "missing_ten_year": self.missing(10),
            "notices": self.notices,
        }


def missing_in_words(missing: Mapping[str, int]) -> str:
    units = {"area_km2": "km²", "population": "people"}
    return " or ".join(f"{amount:,} {units[name]}" for name, amount in missing.items())


def coverage_of(
    filing: Filing,
    reference: Reference | None = None,
    population: Population | None = None,
    register: Register | None = None,
) -> Coverage:
    """Return the area and the population that the filing's base stations serve."""
    # The `register` has the holder's other licences, whose conditions may bind this one's stations.
    reference, stations = reference or Reference(), filing.stations
    examination = Examination(filing, register or Register(), reference)
    haat_m, erp_w, notices = _service_figures(examination)
    radius_km = law.service_radius_km(haat_m, erp_w)
    serving = radius_km > 0
    is_computed = serving & ~examination.heights.rests_on_declared
    circles, computed = (
        Circles(stations.latitude[chosen], stations.longitude[chosen], radius_km[chosen])
        for chosen in (serving, is_computed)
    )
    rows = np.flatnonzero(serving).tolist()
    named = [(stations.names[row], float(haat_m[row]), float(erp_w[row])) for row in rows]
    codes = filing.area.county_codes(reference.counties)
    land = land_of(codes or frozenset(outlines.counties().codes))
    area_km2 = min(circles.area_km2(land), land.area_km2)
    whole_km2 = land.area_km2 if codes else None
    coverage = Coverage(filing, circles, named, codes, area_km2, whole_km2, notices=notices)
    if not codes:
        notices.append(
            "Without the FCC's county file the market has no outline. The area is all that is served in the"
            " United States, and meets no benchmark."
        )
    if population is None:
        notices.append("No Census file is loaded, so area alone is given.")
    elif codes:
        _count_people(coverage, codes, population, computed)
    if declared := int((serving & ~is_computed).sum()):
        coverage.declared_area_km2 = max(area_km2 - computed.area_km2(land), 0.0)
        notices.append(_on_declared_heights(coverage, declared))
    return coverage


def _on_declared_heights(coverage: Coverage, stations: int) -> str:
    share = coverage.declared_area_km2 / coverage.area_km2 if coverage.area_km2 else 0.0
    people = f" and {coverage.declared_population:,} of the people" if coverage.declared_population else ""
    return (
        f"{coverage.declared_area_km2:,.0f} km² of the area served ({share:.0%}){people} rest on the declared"
        f" heights of {counted(stations, 'station')}, and not on heights computed from terrain."
    )


def _service_figures(examination: Examination) -> tuple[Floats, Floats, list[str]]:
    """Return each station's HAAT, its strongest base-station carrier's lawful ERP, and any notices."""
    filing, stations, heights = examination.filing, examination.stations, examination.heights
    serves = stations.acts_as_base & (stations.carrier_segments & filing.segments > 0)
    listed_w, erp_w = np.zeros((2, len(stations)))
    np.maximum.at(listed_w, stations.owner, stations.erp_w * serves)
    np.maximum.at(erp_w, stations.owner, lawful_erp_w(examination) * serves)
    is_too_high = (heights.haat_m > law.MOST_DECLARED_HAAT_M) & np.isnan(heights.least_haat_m)
    haat_m, is_unknown = np.where(is_too_high, np.nan, heights.haat_m), np.isnan(heights.haat_m)
    idle = {
        "an unknown HAAT": is_unknown & np.isnan(stations.haat_m),
        "a declared HAAT that the terrain contradicts": is_unknown & ~np.isnan(stations.haat_m),
        f"a declared HAAT over {law.MOST_DECLARED_HAAT_M:,.0f} m, and no terrain to bear it out": is_too_high,
        "a HAAT of zero or less": haat_m <= 0,
    }
    idle = {why: which & (listed_w > 0) for why, which in idle.items()}
    idle["no carrier in the channels held"] = stations.is_base & (listed_w == 0)
    notices = [
        f"With {why}, {counted(int(which.sum()), 'base station serves', 'base stations serve')} nothing:"
        f" {listed(_first_names(filing, which))}."
        for why, which in idle.items()
        if which.any()
    ]
    if (is_over := (erp_w < listed_w) & (haat_m > 0)).any():
        notices.append(
            f"{counted(int(is_over.sum()), 'station counts', 'stations count')} only up to the lawful or"
            f" waived power limit: {listed(_first_names(filing, is_over))}."
        )
    return haat_m, erp_w, notices


def _first_names(filing: Filing, which: Any) -> list[str]:
    rows = np.flatnonzero(which).tolist()
    return [filing.stations[row].name for row in rows[:3]] + (["more"] if len(rows) > 3 else [])


def _count_people(coverage: Coverage, codes: frozenset[str], census: Population, computed: Circles) -> None:
    rows = np.flatnonzero(np.isin(census.county_now, list(map(int, codes))))
    absent = codes - {f"{code:05}" for code in np.unique(census.county_now[rows]).tolist()}
    territories = {code[:2] for code in absent} & UNLISTED_PEOPLE.keys()
    gaps = sorted(code for code in absent if code[:2] not in territories)
    if not len(rows):
        coverage.notices.append("The Census file lists no one in this area, so area alone is given.")
        return
    everyone, rows = int(census.people[rows].sum()), rows[~np.isnan(census.latitude[rows])]
    people, centres = census.people[rows], (census.latitude[rows], census.longitude[rows])
    served = coverage.circles.contain(*centres)
    coverage.population = int(people[served].sum())
    coverage.declared_population = int(people[served & ~computed.contain(*centres)].sum())
    coverage.whole_population = everyone + sum(UNLISTED_PEOPLE[code] for code in territories)
    coverage.population_counts = not gaps
    if unplaced := everyone - int(people.sum()):
        coverage.notices.append(
            f"The Census file gives no position for {unplaced:,} of the people, who count as not served."
        )
    if territories:
        coverage.notices.append(
            "The Census file leaves out the smaller territories, whose people count as not served."
        )
    if gaps:
        coverage.notices.append(
            f"The Census file lists no one in {counted(len(gaps), 'county', 'counties')} of the area,"
            f" starting with {outlines.counties().names_of(gaps[:1])}. So population meets no benchmark."
        )
