"""Changing single figures of stations, as typed into a grid."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from compliance import InputError, StationList
from compliance.files.problems import Problem, quoted, unusable
from compliance.files.stations.export import station_rows
from compliance.files.stations.reader import read_stations
from compliance.filings.stations import DUTY_FIELDS, OUTPUT_FIELDS, SITE_FIELDS
from licensing.core.errors import Conflict

OF_A_SITE = ("station", "class", *SITE_FIELDS, *DUTY_FIELDS)
OF_A_TRANSMITTER = ("frequency_mhz", "erp_w", "emission", "equipment", "fcc_id", *OUTPUT_FIELDS)


@dataclass(frozen=True)
class Cell:
    station: int
    field: str
    value: str
    transmitter: int | None = None
    """The transmitter's index in its station, or None for all of them."""


def with_cells(listed: StationList, cells: Sequence[Cell]) -> tuple[StationList, list[str]]:
    """Return the edited stations, read as a file's rows would be, and the reader's notices."""
    concerned = listed.only({cell.station for cell in cells})
    rows = {station.id: list(station_rows([station])) for station in concerned}
    given: dict[tuple[int, str], str] = {}
    for cell in sorted(cells, key=lambda cell: cell.field == "fcc_id"):
        if cell.field in OF_A_SITE and given.setdefault((cell.station, cell.field), cell.value) != cell.value:
            name = str(rows[cell.station][0]["station"])
            message = "Its rows are one site, so they cannot have different values."
            raise unusable(name, message, field=cell.field)
        its_rows = rows.get(cell.station, [])
        if cell.field in OF_A_TRANSMITTER and cell.transmitter is not None:
            its_rows = [row for place, row in enumerate(its_rows) if place == cell.transmitter]
        elif cell.field not in (*OF_A_SITE, *OF_A_TRANSMITTER):
            raise unusable(None, f"A station has no figure called {quoted(cell.field)}.")
        if not its_rows:
            raise Conflict("Someone has removed that station or transmitter. Nothing was saved.")
        for row in its_rows:
            if cell.field == "equipment" and (row["equipment"] or "").casefold() not in (
                "",
                cell.value.strip().casefold(),
            ):
                row.pop("fcc_id", None)  # it was the former model's
            row[cell.field] = cell.value
    flat = [row for its_rows in rows.values() for row in its_rows]
    _require_distinct_names([str(its_rows[0]["station"]) for its_rows in rows.values()])
    try:
        read = read_stations(flat, listed=concerned)
    except InputError as error:
        names = [station.name for station in concerned for _ in station.transmitters]
        placed = (
            Problem(problem.message, names[problem.row - 1] if problem.row else None, field=problem.field)
            for problem in error.by_row
        )
        raise InputError(*dict.fromkeys(placed)) from None
    edited = StationList(replace(station, id=read.ids[station.name]) for station in read.stations)
    return edited, read.notices


def _require_distinct_names(names: list[str]) -> None:
    """Raise InputError if two names match, since the reader would take their rows for one station."""
    seen = set()
    for name in names:
        if (key := name.strip().casefold()) in seen:
            raise unusable(None, f"Two stations would be called {quoted(name)}.", field="station")
        seen.add(key)
