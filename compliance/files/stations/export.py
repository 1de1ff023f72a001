"""Writes station lists that read back unchanged, and whose cells are never formulas."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import zip_longest
from typing import Any

from compliance.files.stations import columns as col
from compliance.filings.filing import Filing
from compliance.filings.stations import DUTY_FIELDS, OUTPUT_FIELDS, Station
from compliance.progress import Progress, ignore_progress
from compliance.units import Units, unit_of_field

HEADER = [column.name for column in (*col.STANDARD, *col.OPTIONAL)]
FORMATS = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
_EXAMPLES: tuple[list[Any], ...] = (
    [
        "Example Telemetry",
        "MTA022",
        "29",
        "Denver 1",
        "base",
        39.7392,
        -104.9903,
        250,
        930.825,
        1500,
        "45K0F1D",
        245,
    ],
    ["Example Telemetry", "MTA022", "29", "Pagers", "mobile", None, None, None, 901.975, 2, "45K0F1D"],
)
_WIDTHS = {"licensee": 24, "station": 24, "findings": 80, "remedies": 80, "standing": 18}
_LOOKS_LIKE_A_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def guarded(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula. The reader removes it."""
    return f"'{cell}" if isinstance(cell, str) and _LOOKS_LIKE_A_FORMULA.match(cell) else cell


def station_rows(stations: Iterable[Station]) -> Iterator[dict[str, Any]]:
    for station in stations:
        for transmitter in station.transmitters:
            yield {
                "station": station.name,
                "class": station.kind.value,
                "latitude": station.latitude,
                "longitude": station.longitude,
                "haat_m": station.haat_m,
                "frequency_mhz": transmitter.frequency_hz / 1e6,
                "erp_w": transmitter.erp_w,
                "emission": transmitter.emission.designator,
                "border_km": station.border_km,
                "antenna_height_m": station.antenna_height_m,
                "ground_elevation_m": station.ground_elevation_m,
                "equipment": transmitter.equipment or None,
                **{name: getattr(station, name) for name in DUTY_FIELDS},
                **{
                    name: value for name in OUTPUT_FIELDS if (value := getattr(transmitter, name)) is not None
                },
                **({"fcc_id": transmitter.fcc_id} if transmitter.fcc_id else {}),
                **({} if station.id is None else {"id": station.id}),
            }


def row_in_units(row: dict[str, Any], units: Units) -> dict[str, Any]:
    """Return the row under the same keys, with its lengths converted so that they read back unchanged."""
    if units is Units.METRIC:
        return row
    lengths = ((name, unit_of_field(name)) for name, value in row.items() if value is not None)
    return row | {name: units.to_read_back(row[name], unit) for name, unit in lengths if unit}


def export_station_list(
    filings: Iterable[Filing],
    file_format: str = "csv",
    progress: Progress = ignore_progress,
    beside: Mapping[str, Sequence[Any]] | None = None,
    units: Units = Units.METRIC,
) -> bytes:
    """Write the filings as a station list. `beside` adds columns, with a cell for each transmitter."""
    rows, has_ids = [], False
    for filing in filings:
        shared = {
            "licensee": filing.licensee,
            "market": filing.area.market.code,
            "channels": " ".join(map(str, sorted(filing.channels))),
            "counties": " ".join(sorted(filing.area.counties)) or None,
        }
        rows += [shared | row_in_units(row, units) for row in station_rows(filing.stations)]
        has_ids = has_ids or any(station.id is not None for station in filing.stations)
    keys, header = ([*HEADER, "id"], [*HEADER, col.ID.name]) if has_ids else (HEADER, HEADER)
    if any(name in row for row in rows for name in OUTPUT_FIELDS):
        keys, header = [*keys, *OUTPUT_FIELDS], [*header, *OUTPUT_FIELDS]
    if any(col.FCC_ID.name in row for row in rows):
        keys, header = [*keys, col.FCC_ID.name], [*header, col.FCC_ID.name]
    extra = beside or {}
    cells = (
        [*(row.get(key) for key in keys), *(column[place] for column in extra.values())]
        for place, row in enumerate(rows)
    )
    return _write([[*map(units.column, header), *extra], *cells], file_format, progress)


def station_list_template(file_format: str = "csv", units: Units = Units.METRIC) -> bytes:
    rows = [
        [
            round(units.converted(cell, unit)) if cell and (unit := unit_of_field(name)) else cell
            for name, cell in zip_longest(HEADER, row)
        ]
        for row in _EXAMPLES
    ]
    return _write([list(map(units.column, HEADER)), *rows], file_format)


def _write(rows: Sequence[Sequence[Any]], file_format: str, progress: Progress = ignore_progress) -> bytes:
    if file_format == "xlsx":
        return _workbook(rows, progress)
    text = io.StringIO()
    plain = (
        [f"{Decimal(repr(c)).normalize():f}" if isinstance(c, float) else guarded(c) for c in row]
        for row in rows
    )
    csv.writer(text).writerows(plain)
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel reads UTF-8 as a legacy code page


def _workbook(rows: Sequence[Sequence[Any]], progress: Progress) -> bytes:
    # Slow to import, and most processes never write a workbook.
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    workbook = Workbook(write_only=True)
    sheet = workbook.create_sheet("Stations")
    sheet.freeze_panes = "A2"
    for index, name in enumerate(rows[0]):
        sheet.column_dimensions[get_column_letter(index + 1)].width = _WIDTHS.get(name, len(name) + 6)
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(rows[0]))}{len(rows)}"
    for done, row in enumerate(rows):
        progress(done, len(rows))
        cells = [WriteOnlyCell(sheet, value) for value in row]
        for cell, value in zip(cells, row, strict=True):
            if isinstance(value, str):
                cell.data_type = "s"
        sheet.append(cells)
    data = io.BytesIO()
    workbook.save(data)
    return data.getvalue()
