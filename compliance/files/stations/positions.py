"""Each row's position, from whichever columns give one. Where several do, they must agree."""

from collections.abc import Iterator
from decimal import Decimal
from math import cos, hypot, radians

from compliance.files.stations import columns as col
from compliance.files.stations.datums import Positions, check_notes, convert_to_nad83, datum_of_each
from compliance.files.stations.projections import NAD83, Position, from_utm, parse_datum, parse_zone
from compliance.files.tables.body import NEEDED, Table, text_of
from compliance.files.tables.columns import Column, Heading
from compliance.files.values.coordinates import (
    PLAIN_DEGREES,
    Unsigned,
    WrittenCoordinate,
    as_written,
    in_degrees,
    near_us,
    position_fault,
    signed,
    split_position,
)
from compliance.files.values.noise import as_code
from compliance.files.values.numbers import Cell, is_plain_number

_HEMISPHERES = {col.LATITUDE: "NS", col.LONGITUDE: "EW"}
_LETTERS = {mark: word[0].upper() for word in ("north", "south", "east", "west") for mark in (word, word[0])}
_SAMPLE = 2_000
_SAME_SITE_KM = 0.12  # three decimals of a degree, or a whole second and a shift of datum
_FEWEST_TO_TELL_A_NOTATION = 10


def check_header(table: Table) -> None:
    for first, second in ((col.LATITUDE, col.LONGITUDE), (col.EASTING, col.NORTHING)):
        for more, fewer in ((first, second), (second, first)):
            if len(table.of(more)) > len(table.of(fewer)) > 0:
                table.ask(
                    table.of(more)[-1].label, f"It has no column of {fewer.title.lower()} to go with it."
                )
            elif table.has(more) and not table.sheet.is_keyed:
                table.require(fewer)
    for axis in _HEMISPHERES:
        if table.has(col.SECONDS[axis]):
            table.require(col.MINUTES[axis])
        if table.has(col.MINUTES[axis]):
            table.require(axis)
        for heading in table.of(axis):
            _check_notation(table, heading)
    for heading in table.of(col.LONGITUDE):
        _check_sign(table, heading)
    if table.has(col.EASTING) and not table.has(col.LATITUDE):
        table.require(col.ZONE, advice="Say the UTM zone. State plane coordinates cannot be read.")
    check_notes(table)


def _notation(heading: Heading) -> str | None:
    if heading.marks & {"decimal", "dec", "dd"} or (heading.vague and heading.column.units):
        return "decimal"
    return next((mark for mark in ("dotted", "dms") if mark in heading.marks), None)


def _sample(table: Table, heading: Heading) -> set[Cell]:
    """Return enough cells to tell how a column is written. Each cell is still tested when it is read."""
    cells = table.cells[heading.index]
    return set(cells[:: len(cells) // _SAMPLE + 1]) - {""}


def _fractions(table: Table, heading: Heading) -> set[str]:
    """Return the first four decimals of the column's plain numbers."""
    texts = (str(cell).strip().replace(",", ".") for cell in _sample(table, heading) if is_plain_number(cell))
    plain = filter(PLAIN_DEGREES.fullmatch, texts)
    return {text.partition(".")[2].ljust(4, "0")[:4] for text in plain} - {"0000"}


def looks_dotted(table: Table, heading: Heading) -> bool:
    """Return whether the column's decimals are all minutes and seconds, and too many to be so by chance."""
    fractions = _fractions(table, heading)
    minutes, seconds = ({digits[start : start + 2] for digits in fractions} for start in (0, 2))
    # Of true decimals, two in three have a pair of digits over 59.
    return min(len(minutes), len(seconds)) >= _FEWEST_TO_TELL_A_NOTATION and max(minutes | seconds) < "60"


def lacks_signs(table: Table, heading: Heading) -> bool:
    """Return whether the column has only unsigned longitudes that would be in the United States if west."""
    texts = [str(cell).strip() for cell in _sample(table, heading)]
    return len(texts) > 2 and all(PLAIN_DEGREES.fullmatch(text) and 64 < float(text) < 140 for text in texts)


def _check_notation(table: Table, heading: Heading) -> None:
    """Ask about a column whose decimals could be minutes and seconds."""
    if table.sheet.is_keyed or _notation(heading) in ("decimal", "dotted"):
        return
    if looks_dotted(table, heading) or (_notation(heading) == "dms" and _fractions(table, heading)):
        table.ask(
            heading.label,
            "Its numbers could be decimal degrees, or degrees, minutes and seconds with 39.4421 for "
            '39°44′21″. Say "decimal" or "dd.mmss".',
        )


def _check_sign(table: Table, heading: Heading) -> None:
    """Ask once for the whole column, rather than for each row, if its longitudes all lack a sign."""
    parts = table.of(col.MINUTES[col.LONGITUDE], col.DIRECTION[col.LONGITUDE])
    # A longitude in minutes with no sign is west, and that includes the dotted form.
    if not parts and not heading.marks & {"w", "west", "e", "east", "dotted"} and lacks_signs(table, heading):
        table.ask(
            heading.label,
            'No longitude has a sign, and as written they are in Asia. If they are west, say "west".',
        )


def read_positions(table: Table) -> Positions:
    datums = table.texts(col.DATUM, lambda text: parse_datum(as_code(text)))
    positions: Positions | None = None
    for headings, found in _sources(table, datums):
        convert_to_nad83(table, headings, found, datums)
        for place, (first, other) in enumerate(zip(positions, found, strict=True)) if positions else ():
            if first and other and (km := _distance_km(first, other)) > _SAME_SITE_KM:
                table.reject(
                    place, headings[0], f"This is {km:,.1f} km from the position that the row gives first."
                )
        positions = (
            [first or other for first, other in zip(positions, found, strict=True)] if positions else found
        )
    return positions or [None] * len(table)


def _distance_km(first: Position, second: Position) -> float:
    return 111.2 * hypot(first[0] - second[0], (first[1] - second[1]) * cos(radians(first[0])))


def _sources(table: Table, datums: list[str | None]) -> Iterator[tuple[list[Heading], Positions]]:
    """Yield the headings and positions of each set of columns that gives a position."""
    latitudes, longitudes = table.of(col.LATITUDE), table.of(col.LONGITUDE)
    nowhere: list[float | None] = [None] * len(table)
    for place in range(max(len(latitudes), len(longitudes))):
        north, east = (
            columns[place] if place < len(columns) else None for columns in (latitudes, longitudes)
        )
        values = (_read_axis(table, heading) if heading else nowhere for heading in (north, east))
        yield (
            [heading for heading in (north, east) if heading],
            _pair_axes(table, north or col.LATITUDE, east or col.LONGITUDE, *values),
        )
    for heading in table.of(col.POSITION):
        pairs = table.read(heading, _parse_pair)
        yield (
            [heading],
            _pair_axes(
                table, heading, heading, *([pair and pair[axis] for pair in pairs] for axis in (0, 1))
            ),
        )
    if table.has(col.EASTING) and table.has(col.ZONE):
        headings = table.of(col.EASTING, col.NORTHING, col.ZONE)
        yield headings, _read_utm(table, datum_of_each(table, headings, datums))


def _parse_pair(cell: Cell, heading: Heading) -> tuple[float, float]:
    latitude, longitude = split_position(text_of(cell), _notation(heading))
    return signed(latitude, "NS"), signed(longitude, "EW")


def _read_axis(table: Table, heading: Heading) -> list[float | None]:
    axis, notation = heading.column, _notation(heading)
    hemispheres = _HEMISPHERES[axis]
    stated = next((_LETTERS[mark] for mark in heading.marks if _LETTERS.get(mark, "-") in hemispheres), None)
    minutes, seconds = (_part_of(table, heading, parts[axis]) for parts in (col.MINUTES, col.SECONDS))
    is_plain = notation in (None, "decimal") and stated not in ("S", "W")

    def alone(cell: Cell, _: Heading) -> float:
        if is_plain and PLAIN_DEGREES.fullmatch(text := str(cell)):
            return float(text)
        return signed(as_written(cell, notation), hemispheres, stated)

    if not minutes and not table.has(col.DIRECTION[axis]):
        return table.read(heading, alone)
    degrees = table.read(heading, lambda cell, _: as_written(cell, notation))
    parts = [table.read(part, _parse_minutes_or_seconds) for part in (minutes, seconds) if part]
    directions = table.texts(col.DIRECTION[axis], _parse_direction)
    values: list[float | None] = []
    for place, (written, direction, *rest) in enumerate(zip(degrees, directions, *parts, strict=True)):
        try:
            whole = _join_parts(written, rest, direction)
            values.append(whole and signed(whole, hemispheres, stated))
        except ValueError as error:
            if not table.was_rejected(place, *col.PARTS):
                message = f"The {axis.name} {error}".rstrip("?") + ("?" if "?" in str(error) else ".")
                table.reject(place, heading, message)
            values.append(None)
    return values


def _part_of(table: Table, degrees: Heading, part: Column) -> Heading | None:
    """Return the minutes or seconds column of `degrees`. A part belongs to the nearest degrees before it."""
    for heading in table.of(part):
        owners = table.of(degrees.column)
        before = [owner for owner in owners if owner.index < heading.index]
        if degrees is (before[-1] if before else owners[0]):
            return heading
    return None


def _parse_minutes_or_seconds(cell: Cell, _: Heading) -> WrittenCoordinate:
    """Parse minutes or seconds. Some people write the sign or hemisphere on every part, or on the last."""
    try:
        return as_written(cell, "decimal")
    except ValueError:
        raise ValueError("is not a number of minutes or seconds") from None


def _parse_direction(text: str) -> str:
    if text.upper().rstrip(".") not in ("N", "S", "E", "W", "NORTH", "SOUTH", "EAST", "WEST"):
        raise ValueError("is not N, S, E or W")
    return text[0].upper()


def _join_parts(
    degrees: WrittenCoordinate | None, parts: list[WrittenCoordinate | None], direction: str | None
) -> WrittenCoordinate | None:
    if degrees is None:
        if any(parts):
            raise ValueError("lacks its degrees")
        return None
    given = [degrees, *filter(None, parts)]
    if len(given) > 1 and degrees.has_minutes:
        raise ValueError("has its minutes in two columns")
    is_complete = given[-1].degrees % 1 or degrees.has_minutes
    if (len(given) <= len(parts) and not is_complete) or (len(given) > 1 and parts[0] is None):
        raise ValueError("lacks its minutes or seconds; write 0 if there are none")
    if len(hemispheres := {direction, *(part.hemisphere for part in given)} - {None}) > 1:
        raise ValueError("is given two hemispheres")
    total: Decimal = in_degrees([part.degrees for part in given])
    return WrittenCoordinate(
        total, degrees.sign, next(iter(hemispheres), None), len(given) > 1 or degrees.has_minutes
    )


def _pair_axes(
    table: Table, north: Heading | Column, east: Heading | Column, *axes: list[float | None]
) -> Positions:
    positions: Positions = []
    for place, (latitude, longitude) in enumerate(zip(*axes, strict=True)):
        position = None
        if latitude is None or longitude is None:
            if latitude is not longitude and not table.was_rejected(place, *col.PARTS):
                table.reject(place, north if latitude is None else east, NEEDED)
        elif type(longitude) is Unsigned and near_us(latitude, -longitude):
            if near_us(latitude, longitude):
                table.reject(
                    place, east, "The United States has land at this longitude both east and west. Say which."
                )
            table.problems.notice("Longitudes in minutes with no sign or hemisphere were read as west.")
            position = float(latitude), -longitude
        elif fault := position_fault(latitude, longitude):
            advice = fault[1].partition(" If so")[0] if table.has(col.MINUTES[col.LONGITUDE]) else fault[1]
            table.reject(place, north if fault[0] == "latitude" else east, advice)
        else:
            position = float(latitude), float(longitude)
        positions.append(position)
    return positions


def _read_utm(table: Table, datums: list[str | None]) -> Positions:
    eastings = table.quantities(col.EASTING, 100_000, 900_000, "m")
    northings = table.quantities(col.NORTHING, 1_000_000, 9_000_000, "m")
    positions: Positions = [None] * len(table)
    zones = table.texts(col.ZONE, lambda text: parse_zone(as_code(text)))
    for place, row in enumerate(zip(zones, eastings, northings, strict=True)):
        zone, easting, northing = row
        if zone and easting and northing:
            try:
                positions[place] = from_utm(zone, float(easting), float(northing), datums[place] or NAD83)
            except ValueError as error:
                table.reject(place, col.ZONE, str(error))
        elif easting or northing:
            table.reject(place, (col.ZONE, col.EASTING, col.NORTHING)[row.index(None)], NEEDED)
    return positions
