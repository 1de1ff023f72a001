"""The columns that only a site's duties read.

No check needs them, and people's columns of this kind are untidy. So under any header but the product's own,
a cell that cannot be read is unknown, with a notice. Unknown is never clear.
"""

import re
from collections.abc import Callable
from typing import Any

from compliance.files.problems import quoted
from compliance.files.stations import columns as col
from compliance.files.stations.heights import TALLEST_MAST_M
from compliance.files.tables.body import Table, text_of
from compliance.files.tables.columns import Column, Heading, header_words
from compliance.files.values.noise import as_code
from compliance.files.values.numbers import Cell, is_plain_number
from compliance.units import Units

_METRES_A_FOOT = 0.3048
_NO_REGISTRATION = re.compile(
    r"(n/?a|none|no|not (required|registered)|exempt|unknown|tbd|pending|[-–—0]+)", re.I
)


def read_duty_columns(table: Table) -> tuple[list[float | None], list[str | None], list[float | None]]:
    """Return each row's structure height, registration number and distance to the nearest person.

    Where two columns give one figure, the value that errs towards a duty counts.
    """
    mentions_feet = any({"ft", "feet"} & set(header_words(label)) for label in table.labels)

    def structure_m(cell: Cell, heading: Heading) -> float:
        return float(table.quantity(cell, heading, 0, TALLEST_MAST_M, "m"))

    def person_m(cell: Cell, heading: Heading) -> float:
        metres = float(table.quantity(cell, heading, 0, 100_000, "m"))
        is_in_feet = mentions_feet and not heading.unit and is_plain_number(cell)
        return metres * _METRES_A_FOOT if is_in_feet else metres

    for column, unit in (
        (col.STRUCTURE_HEIGHT, "metres"),
        (col.NEAREST_PERSON, "feet" if mentions_feet else "metres"),
    ):
        for heading in table.of(column):
            if not heading.unit and any(map(is_plain_number, table.filled(heading.index))):
                table.problems.notice(
                    f"Column {quoted(heading.label)} names no unit, and was read as {unit}."
                )
    return (
        _read(table, col.STRUCTURE_HEIGHT, structure_m, max),
        _read(table, col.REGISTRATION, _registration, min),
        _read(table, col.NEAREST_PERSON, person_m, min),
    )


def _registration(cell: Cell, heading: Heading) -> str | None:
    text = as_code(text_of(cell))
    if match := re.fullmatch(r"(?:ASRN?[ #:-]*)?([1-9][0-9]{6})(?:\.0*)?", text, re.IGNORECASE):
        return match[1]
    if _NO_REGISTRATION.fullmatch(text):
        return None
    raise ValueError("is not a structure's registration number, which has seven digits")


def _read(
    table: Table, column: Column, parse: Callable[[Cell, Heading], Any], choose: Callable[..., Any]
) -> list[Any]:
    def forgiving(cell: Cell, heading: Heading) -> Any:
        try:
            return parse(cell, heading)
        except ValueError:
            if heading.label in (column.name, Units.US.column(column.name)):
                raise
            table.problems.notice(
                f"Some cells of {quoted(heading.label)} cannot be read, and count as unknown."
            )
            return None

    columns = [table.read(heading, forgiving) for heading in table.of(column)]
    if len(columns) < 2:
        return columns[0] if columns else [None] * len(table)
    return [
        choose((value for value in row if value is not None), default=None)
        for row in zip(*columns, strict=True)
    ]
