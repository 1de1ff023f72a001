"""Commands that need no server."""

import sys
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from itertools import accumulate
from typing import Any

import click
import numpy as np

from compliance import (
    BorderReading,
    ColumnMapping,
    Filing,
    InputError,
    Policy,
    Reference,
    Register,
    Source,
    check_filing,
    read_terrain,
)
from compliance.checking.engine import CHECKS_WITHOUT_EVIDENCE
from compliance.files.problems import Problem, unusable
from compliance.files.stability.columns import STABILITY
from compliance.files.stability.reader import read_stability_table
from compliance.files.stations.export import FORMATS, station_list_template
from compliance.files.stations.points import POINT_FORMATS
from compliance.files.stations.vocabulary import STATIONS
from compliance.files.traces import reader
from compliance.files.values.coordinates import position_fault
from compliance.filings.evidence import StabilityReport
from compliance.filings.network import Unplaced
from compliance.geography.haat import NoHaat, compute_haat
from compliance.geography.terrain import Terrain
from compliance.rules.mask import judge_traces
from compliance.rules.stability import judge_report
from services.cli import options
from services.cli.findings import Rendered, render, write_findings, write_rendered
from services.cli.options import Number
from services.cli.output import progress_bar, tell, write_report
from services.cli.parallel import in_order
from services.cli.points import finding_of, write_points
from services.cli.public_data import with_fetched_terrain
from services.cli.station_lists import station_list

_STATIONS_WORTH_SHARING = 2_000


@click.command()
@click.option(
    "--border",
    type=click.Choice([r.value for r in BorderReading]),
    default="land",
    show_default=True,
    help="The reading of “border”.",
)
@click.option(
    "--international-km", type=Number(0, 1000), default=Policy().international_km, show_default=True
)
@click.option("--join-own-areas", is_flag=True, help="No border between a holder's areas on one channel.")
@click.option(
    "--format",
    "output",
    type=click.Choice(["table", "json", "csv", *POINT_FORMATS]),
    default="table",
    show_default=True,
    help="geojson and kml give a point for each station.",
)
@station_list
def check(
    filings: list[Filing],
    unplaced: list[Unplaced],
    reference: Reference,
    border: str,
    international_km: float,
    join_own_areas: bool,
    output: str,
) -> None:
    """Check a station list, as if every row were licensed."""
    reference = replace(reference, policy=Policy(BorderReading(border), international_km, join_own_areas))
    register, sizes = Register(filings), [len(filing.stations) for filing in filings]

    if output in POINT_FORMATS:
        found = (
            (filing, check_filing(filing, register, reference, CHECKS_WITHOUT_EVIDENCE)) for filing in filings
        )
        sys.exit(write_points(found, unplaced, output))

    def checked(index: int) -> Rendered:
        filing = filings[index]
        owner = {"licensee": filing.licensee, "market": filing.area.market.code}
        found = check_filing(filing, register, reference, CHECKS_WITHOUT_EVIDENCE)
        return render([finding.as_dict() | owner for finding in found], output, explain_passes=False)

    def batches() -> Iterator[Rendered]:
        results = in_order(checked, len(sizes), is_long=sum(sizes) >= _STATIONS_WORTH_SHARING)
        # Findings that scroll by on the terminal are their own progress.
        with progress_bar("Checking", hidden=sys.stdout.isatty()) as progress:
            for batch, done in zip(results, accumulate(sizes), strict=True):
                yield batch
                progress(done, sum(sizes))
        yield render([finding_of(site) for site in unplaced], output)

    sys.exit(write_rendered(batches(), output))


@click.command("check-stability")
@click.argument("file")
@options.frequency
@click.option("--battery", is_flag=True, help="Battery equipment, tested with a new battery.")
@click.option(
    "--stops-below-c", type=Number(-100, 20), help="The transmitter switches itself off below this."
)
@click.option("--stops-above-c", type=Number(20, 200), help="The transmitter switches itself off above this.")
@click.option("--rated-volts", type=Number(0.1, 1000), help="For a table that gives the supply in volts.")
@options.encoding
@options.sheet
@options.mapping
@options.output_format
def check_stability(
    file: str,
    frequency_hz: int,
    battery: bool,
    encoding: str | None,
    sheet: str | None,
    mapping: ColumnMapping,
    output: str,
    **figures: float | None,
) -> None:
    """Check a table of frequency against temperature and voltage."""
    exact = {name: None if value is None else Decimal(repr(value)) for name, value in figures.items()}
    read = read_stability_table(
        Source.open(file, encoding, sheet, mapping), frequency_hz, exact.pop("rated_volts")
    )
    tell(read.notices, file)
    finding = judge_report(StabilityReport(frequency_hz, read.points, battery, **exact))
    sys.exit(write_findings([finding.as_dict()], output))


@click.command("check-mask")
@click.argument("files", metavar="TRACE...", nargs=-1, required=True)
@options.frequency
@click.option("--bandwidth-khz", type=Number(10, 1000), required=True, help="The authorised bandwidth.")
@click.option(
    "--power-w", type=Number(1e-3, 1e5), required=True, help="The transmitter's output power, not ERP."
)
@click.option(
    "--rbw-hz",
    type=Number(1, 1e8),
    multiple=True,
    help="For files that do not say: once, or once for each trace.",
)
@click.option(
    "--path-loss-db", type=Number(0, 150), default=0.0, help="Between the transmitter and the analyser."
)
@options.level_unit
@options.trace_number
@options.sheet
@options.mapping
@options.output_format
def check_mask(
    files: tuple[str, ...],
    frequency_hz: int,
    bandwidth_khz: float,
    power_w: float,
    rbw_hz: tuple[float, ...],
    path_loss_db: float,
    output: str,
    sheet: str | None,
    mapping: ColumnMapping,
    **reading: Any,
) -> None:
    """Check analyser traces against the emission mask of a band centred on the frequency."""
    if len(rbw_hz) not in (0, 1, len(files)):
        raise unusable(None, "Give it once, or once for each trace.", field="--rbw-hz")
    evidence, problems = [], list[Problem]()
    for index, file in enumerate(files):
        try:
            sweep = reader.read_trace(
                Source.open(file, None, sheet, mapping),
                rbw_hz=rbw_hz[index % len(rbw_hz)] if rbw_hz else None,
                **reading,
            )
            tell(sweep.notices, file)
            evidence.append(sweep.as_evidence(frequency_hz, power_w, path_loss_db))
        except InputError as error:
            problems += [
                p if p.is_question else replace(p, field=p.field and f"--{p.field.replace('_', '-')}")
                for p in error.problems
            ]
    if problems:
        raise InputError(*problems)
    zones = judge_traces(evidence, frequency_hz, frequency_hz, round(bandwidth_khz * 1000))
    sys.exit(write_findings([zone.as_dict() for zone in zones], output))


@click.command()
@click.option("--latitude", type=Number(-90, 90), required=True)
@click.option("--longitude", type=Number(-180, 180), required=True)
@click.option("--height-m", type=Number(0, 2000), required=True, help="The antenna's height above ground.")
@click.option(
    "--ground-elevation-m",
    type=Number(-500, 9000),
    help="If surveyed; otherwise it is read from the terrain.",
)
@click.option("--terrain", metavar="DIR", help="SRTM or GeoTIFF tiles.")
@options.fetch
@options.output_format
def haat(
    latitude: float,
    longitude: float,
    height_m: float,
    ground_elevation_m: float | None,
    terrain: str | None,
    fetch: bool,
    output: str,
) -> None:
    """Compute height above average terrain (§24.53)."""
    figures = np.array([latitude, longitude, height_m, ground_elevation_m], dtype=float)
    if not terrain and not fetch:
        raise click.UsageError("Give --terrain DIR, or --fetch to get the terrain from the USGS.")
    tiles = read_terrain(terrain) if terrain else Terrain()
    tell(tiles.notices)
    if fetch:
        tiles = with_fetched_terrain(tiles, figures[:1], figures[1:2])
    [result] = compute_haat(tiles, *figures[:, None])
    if isinstance(result, NoHaat):
        slip = position_fault(latitude, longitude)
        raise unusable(terrain, f"HAAT cannot be computed: {result.reason}.{f' {slip[1]}' if slip else ''}")
    tell(f"Our reading: {reading.value}." for reading in result.readings)
    report = result.as_dict()
    if output == "csv":
        report["radials"] = [
            {f"radial_{name}": value for name, value in radial.items()} for radial in report["radials"]
        ]
    write_report(report, output, rows="radials")


@click.command("read-trace")
@click.argument("file")
@click.option("--rbw-hz", type=Number(1, 1e8), help="For a file that does not say.")
@options.level_unit
@options.trace_number
@options.sheet
@options.mapping
@options.output_format
def read_trace(file: str, output: str, sheet: str | None, mapping: ColumnMapping, **reading: Any) -> None:
    """Show what was understood of an analyser export."""
    sweep = reader.read_trace(Source.open(file, None, sheet, mapping), **reading)
    lacking = {"level unit": ("--unit", sweep.unit), "resolution bandwidth": ("--rbw-hz", sweep.rbw_hz)}
    tell(sweep.notices, file)
    for what, (flag, value) in lacking.items():
        if not value:
            tell([f"The file does not say its {what}. Give it with {flag}."], file)
    write_report(sweep.summary(), output)


@click.command()
@click.option("--format", "file_format", type=click.Choice(list(FORMATS)), default="csv", show_default=True)
def template(file_format: str) -> None:
    """Write a station list to fill in."""
    sys.stdout.buffer.write(station_list_template(file_format))


@click.command()
@options.output_format
def fields(output: str) -> None:
    """List the fields that --column and --value can name."""
    tables = {"stations": STATIONS.columns, "stability": STABILITY.columns}
    rows = [
        {"file": kind, "field": column.name, "units": " ".join(column.choices), "meaning": column.title}
        for kind, columns in tables.items()
        for column in columns
    ]
    rows += [
        {"file": "trace", "field": "frequency", "units": "Hz kHz MHz GHz", "meaning": "Frequency"},
        {"file": "trace", "field": "level", "units": " ".join(reader.TO_DBM), "meaning": "Level"},
    ]
    write_report({"fields": rows}, output, rows="fields")


COMMANDS = [check, check_stability, check_mask, haat, read_trace, template, fields]
