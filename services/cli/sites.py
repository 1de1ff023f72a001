"""A licensee's duties and build-out, with no server."""

from collections import Counter
from dataclasses import replace
from math import floor
from typing import Any

import click

import compliance
from compliance import DutyStatus, Filing, Reference, Source
from compliance.coverage import missing_in_words
from compliance.public_data.sources import POPULATION
from services.cli import options
from services.cli.output import tell, write_report, write_rows
from services.cli.public_data import fetched_file, fetched_structures
from services.cli.station_lists import is_fetching, station_list


@click.command()
@click.option(
    "--structures",
    metavar="ZIP",
    multiple=True,
    help="The FCC's register of antenna structures, r_tower.zip. Repeat it for daily archives.",
)
@options.output_format
@station_list
def screen(filings: list[Filing], reference: Reference, structures: tuple[str, ...], output: str) -> None:
    """List each site's duties: quiet zones, its structure, and exposure."""
    if structures:
        reference = replace(reference, structures=compliance.read_structures(*structures))
    elif is_fetching():
        reference = replace(reference, structures=fetched_structures())
    register = compliance.Register(filings)
    found = [
        (duty, filing)
        for filing in filings
        for duty in compliance.screen(filing, reference, register=register)
    ]
    duties: list[dict[str, Any]] = [
        duty.as_dict() | {"licensee": filing.licensee, "market": filing.area.market.code}
        for duty, filing in found
    ]
    if output == "table":
        shown = ("status", "station", "duty", "message")
        order = list(DutyStatus)
        outstanding = [row for row, (duty, _) in zip(duties, found, strict=True) if duty.needs_attention]
        outstanding.sort(key=lambda duty: order.index(duty["status"]))
        write_rows("duties", [{name: duty[name] for name in shown} for duty in outstanding], output)
    else:
        write_rows("duties", duties, output)
    counts = Counter(duty["status"] for duty in duties)
    tell([", ".join(f"{counts[status]:,} {status}" for status in ("due", "unknown", "clear")) + "."])


@click.command()
@click.option(
    "--population", metavar="FILE", help="The Census Bureau's centres of population of block groups."
)
@options.output_format
@station_list
def coverage(filings: list[Filing], reference: Reference, population: str | None, output: str) -> None:
    """Give the area and population served, against the benchmarks of §24.103."""
    people = compliance.read_population(Source.open(population)) if population else None
    if people is None and is_fetching():
        people = fetched_file(POPULATION, compliance.read_population, "--population")
    entries = [compliance.coverage_of(filing, reference, people).as_dict() for filing in filings]
    if output != "table":
        write_rows("coverage", entries, output)
        return
    for place, entry in enumerate(entries):
        if place:
            click.echo()
        write_report(_for_a_person(entry), output)


def _for_a_person(entry: dict[str, Any]) -> dict[str, str]:
    people = entry["population"]

    def share(percent: float | None) -> str:
        return "" if percent is None else f", {floor(percent * 10) / 10}%"

    def benchmark(name: str) -> str:
        missing = missing_in_words(entry[f"missing_{name}"])
        if entry[f"meets_{name}"]:
            return "Met"
        return f"Not met. Still missing: {missing}" if missing else "Not known"

    return {
        "Licensee": f"{entry['licensee']}, {entry['market']}",
        "Area served": f"{floor(entry['area_km2']):,} km²{share(entry['area_percent'])}",
        "People served": "Not known" if people is None else f"{people:,}{share(entry['population_percent'])}",
        "Five-year": benchmark("five_year"),
        "Ten-year": benchmark("ten_year"),
    } | ({"Notes": " ".join(entry["notices"])} if entry["notices"] else {})


COMMANDS = [screen, coverage]
