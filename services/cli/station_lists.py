"""The options and the reading that every command on a station list shares."""

import gc
from collections.abc import Callable
from functools import wraps
from inspect import signature
from typing import Any

import click
import numpy as np

from compliance import ColumnMapping, Reference, Source, read_county_file, read_station_list, read_terrain
from compliance.geography.terrain import Terrain
from compliance.public_data.sources import MARKETS
from services.cli import options
from services.cli.output import tell
from services.cli.public_data import fetched_file, with_fetched_terrain


def is_fetching() -> bool:
    """Return whether the running command was given --fetch."""
    return bool(click.get_current_context().params["fetch"])


def station_list(command: Callable[..., None]) -> Callable[..., None]:
    """Add a station list's argument and options to a command, and pass it `filings` and a `reference`.

    Stations that fit no filing are passed as `unplaced` if it takes that, and are otherwise told of.
    """

    @click.argument("file")
    @options.markets
    @options.terrain
    @options.fetch
    @options.encoding
    @options.sheet
    @options.mapping
    @wraps(command)
    def with_filings(
        file: str,
        markets: str | None,
        terrain: str | None,
        fetch: bool,
        encoding: str | None,
        sheet: str | None,
        mapping: ColumnMapping,
        **rest: Any,
    ) -> None:
        gc.set_threshold(1_000_000)  # long files make millions of objects and few cycles
        source = Source.open(file, encoding, sheet, mapping)
        counties = read_county_file(Source.open(markets)) if markets else None
        if fetch and counties is None:
            counties = fetched_file(MARKETS, read_county_file, "--markets")
        read = read_station_list(source, counties)
        tell(read.notices, file)
        ground = read_terrain(terrain) if terrain else Terrain()
        tell(ground.notices)
        if fetch and read.filings:
            lists = [filing.stations for filing in read.filings]
            sites = np.hstack([[own.latitude[own.sited], own.longitude[own.sited]] for own in lists])
            ground = with_fetched_terrain(ground, sites[0], sites[1])
        if "unplaced" in signature(command).parameters:
            rest["unplaced"] = read.unplaced
        else:
            tell((f"{site.station} is left out. {site.reason}" for site in read.unplaced), file)
        command(filings=read.filings, reference=Reference(counties, ground), **rest)

    return with_filings
