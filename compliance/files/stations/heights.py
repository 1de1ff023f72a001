"""Each row's HAAT, antenna height and ground elevation."""

from decimal import Decimal
from typing import NamedTuple

from compliance.files.problems import quoted
from compliance.files.stations import columns as col
from compliance.files.tables.body import Table
from compliance.files.tables.columns import Column, Heading, header_words
from compliance.files.tables.stated_units import clauses_of, lacks_unit
from compliance.files.values.numbers import Cell, is_plain_number

TALLEST_MAST_M = 700
"""The greatest height accepted. The tallest mast in the United States is under 630 m."""
_HAAT_M, _GROUND_M, _AMSL_M = (-1_500, 4_500), (-100, 6_300), (-100, 7_000)
_PLACEHOLDERS = frozenset({-999, -9999, 9999, -32768, 32767, 99999})
_ROUNDING_M = 2
_HEIGHTS = (col.HAAT, col.ANTENNA_HEIGHT, col.ANTENNA_AMSL, col.GROUND_ELEVATION)
_KINDS = {"agl": "agl", "ground": "agl", "amsl": "amsl", "haat": "haat", "aat": "haat"}


class Heights(NamedTuple):
    haat_m: list[float | None]
    antenna_height_m: list[float | None]
    ground_elevation_m: list[float | None]


def check_header(table: Table) -> None:
    in_feet = next((label for label in table.labels if {"ft", "feet"} & set(header_words(label))), None)
    for heading in table.of(*_HEIGHTS):
        if in_feet and lacks_unit(table, heading):
            message = f"It names no unit, and {quoted(in_feet)} is in feet. Say what its unit is."
            table.ask(heading.label, message)
    if table.has(col.HEIGHT_TYPE):
        if not table.has(col.ANTENNA_HEIGHT) and table.filled(table.of(col.HEIGHT_TYPE)[0].index):
            table.ask(table.label(col.HEIGHT_TYPE), "It is not clear which height it is about.")
        return
    mentions_sea_level = any(
        "amsl" in (words := set(header_words(clause))) and words & {"height", "heights", "antenna", "all"}
        for clause in clauses_of(table)
    )
    for heading in table.of(col.ANTENNA_HEIGHT):
        is_sure = (
            heading.is_answered
            or "agl" in heading.marks
            or not any(map(is_plain_number, table.filled(heading.index)))
        )
        if (heading.vague and table.filled(heading.index)) or (mentions_sea_level and not is_sure):
            table.ask(
                heading.label, "Say whether it is above the ground, above sea level or above average terrain."
            )


def read_heights(table: Table) -> Heights:
    haat = _read_metres(table, col.HAAT, _HAAT_M)
    ground = _read_metres(table, col.GROUND_ELEVATION, _GROUND_M)
    amsl = _read_metres(table, col.ANTENNA_AMSL, _AMSL_M)
    kinds = table.texts(col.HEIGHT_TYPE, _parse_kind)
    bounds = (_HAAT_M[0], _AMSL_M[1]) if table.has(col.HEIGHT_TYPE) else (0, _AMSL_M[1])
    antenna = _read_metres(table, col.ANTENNA_HEIGHT, bounds)
    for place in range(len(table)) if table.has(col.ANTENNA_HEIGHT) or table.has(col.ANTENNA_AMSL) else ():
        if table.has(col.HEIGHT_TYPE) and antenna[place] is not None and kinds[place] != "agl":
            target = haat if kinds[place] == "haat" else amsl
            if kinds[place] is None or target[place] not in (None, antenna[place]):
                table.reject(
                    place, col.HEIGHT_TYPE, "Say what this row's height is above, or give it only once."
                )
            target[place], antenna[place] = antenna[place], None
        if (above_sea := amsl[place]) is not None:
            antenna[place], ground[place] = _from_sea_level(
                table, place, above_sea, antenna[place], ground[place], haat[place]
            )
        if not 0 <= (height := antenna[place] or 0) <= TALLEST_MAST_M:
            message = f"No antenna stands {height:,.0f} m above the ground. If it is above sea level, say so."
            table.reject(
                place, col.ANTENNA_HEIGHT if table.has(col.ANTENNA_HEIGHT) else col.ANTENNA_AMSL, message
            )
    if 0 in haat and not table.sheet.is_keyed:
        table.problems.notice("A HAAT of 0 was read as 0 m. Where it is unknown, leave the cell empty.")
    return Heights(_floats(haat), _floats(antenna), _floats(ground))


def _floats(values: list[Decimal | None]) -> list[float | None]:
    return [None if value is None else float(value) for value in values]


def _read_metres(table: Table, column: Column, bounds: tuple[int, int]) -> list[Decimal | None]:
    def parse(cell: Cell, heading: Heading) -> Decimal:
        if table.measure(cell, heading)[0] in _PLACEHOLDERS:
            raise ValueError("looks like a mark for no value. Give the height, or leave the cell empty")
        return table.quantity(cell, heading, *bounds, "m")

    return table.values(column, parse)


def _parse_kind(text: str) -> str:
    if kind := _KINDS.get("".join(header_words(text))):
        return kind
    raise ValueError("is not AGL, AMSL or HAAT")


def _from_sea_level(
    table: Table,
    place: int,
    amsl: Decimal,
    antenna: Decimal | None,
    ground: Decimal | None,
    haat: Decimal | None,
) -> tuple[Decimal | None, Decimal | None]:
    """Return the antenna height and ground elevation, deriving either from the other and `amsl`."""
    about = col.ANTENNA_AMSL if table.has(col.ANTENNA_AMSL) else col.HEIGHT_TYPE
    if antenna is not None and ground is not None:
        if abs(ground + antenna - amsl) > _ROUNDING_M:
            message = f"The ground and the antenna add up to {ground + antenna:,.1f} m, not {amsl:,.1f} m."
            table.reject(place, about, message)
    elif ground is not None:
        antenna = amsl - ground
    elif antenna is not None:
        ground = amsl - antenna
        if not _GROUND_M[0] <= ground <= _GROUND_M[1]:
            table.reject(place, about, f"This would put the ground at {ground:,.0f} m.")
    elif haat is None:
        message = (
            f"The antenna is {amsl:,.0f} m above sea level. Give the ground's elevation or the HAAT too."
        )
        table.reject(place, about, message)
    else:
        table.problems.notice(
            "With no ground elevation, a height above sea level gives nothing. The HAAT is as stated."
        )
    return antenna, ground
