"""Rows copied out of a spreadsheet, which often come without their header."""

import re

from compliance.files.stations.export import HEADER
from compliance.filings.stations import DUTY_FIELDS
from compliance.geography.markets import MARKETS
from compliance.units import Units

GRID_COLUMNS = (
    *("station", "class", "latitude", "longitude", "haat_m"),
    *("frequency_mhz", "erp_w", "emission", "equipment"),
    *("antenna_height_m", "ground_elevation_m", "border_km", *DUTY_FIELDS),
)
_FIGURE = re.compile(r"[-−+]?[0-9][0-9.,]*")


def with_header(text: str, units: Units = Units.METRIC) -> str:
    """Add a header to rows that lack one, in the column order of an export or else of the workbench."""
    first = text.lstrip("\r\n").partition("\n")[0].rstrip("\r").split("\t")
    if not any(_FIGURE.fullmatch(cell.strip()) for cell in first):
        return text
    columns = HEADER if len(first) > 1 and first[1] in MARKETS else GRID_COLUMNS
    return "\t".join(map(units.column, columns[: len(first)])) + "\n" + text
