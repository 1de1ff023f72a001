"""The options and the reading that every command on a station list shares."""

import gc
from collections.abc import Callable
from functools import wraps
from typing import Any

import click

from compliance import ColumnMapping, Reference, Source, read_county_file, read_station_list, read_terrain
from compliance.geography.terrain import Terrain
from services.cli import options
from services.cli.output import tell


def station_list(command: Callable[..., None]) -> Callable[..., None]:
    """Add a station list's argument and options to a command, and pass it `filings` and a `reference`."""

    @click.argument("file")
    @options.markets
    @options.terrain
    @options.encoding
    @options.sheet
    @options.mapping
    @options.output_format
    @wraps(command)
    def with_filings(
        file: str,
        markets: str | None,
        terrain: str | None,
        encoding: str | None,
        sheet: str | None,
        mapping: ColumnMapping,
        **rest: Any,
    ) -> None:
        gc.set_threshold(1_000_000)  # long files make millions of objects and few cycles
        read = read_station_list(Source.open(file, encoding, sheet, mapping))
        tell(read.notices, file)
        reference = Reference(
            read_county_file(Source.open(markets)) if markets else None,
            read_terrain(terrain) if terrain else Terrain(),
        )
        tell(reference.terrain.notices)
        command(filings=read.filings, reference=reference, **rest)

    return with_filings
