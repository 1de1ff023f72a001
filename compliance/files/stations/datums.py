"""The datum of each position: from its header, its row or the title."""

from compliance.files.problems import quoted
from compliance.files.stations import columns as col
from compliance.files.stations.projections import NAD27, NAD83, Position, from_nad27, parse_datum
from compliance.files.tables.body import Table
from compliance.files.tables.columns import Heading, header_words
from compliance.files.tables.stated_units import clauses_of

Positions = list[Position | None]


def check_notes(table: Table) -> None:
    """Ask for the datum if the notes name both NAD27 and a later one, and no column settles it."""
    datums = _datums_of_notes(table)
    if len(datums) > 1 and not table.has(col.DATUM) and not all(map(_header_datum, table.of(col.LATITUDE))):
        table.ask(
            col.DATUM.name, "The file speaks of both NAD27 and a later datum. Say which the positions are in."
        )


def _header_datum(heading: Heading) -> str | None:
    if NAD27 in heading.marks:
        return NAD27
    return NAD83 if heading.marks & {"nad83", "wgs84"} else None


def _datums_of_notes(table: Table) -> set[str]:
    words = {word for clause in clauses_of(table) for word in header_words(clause)}
    return {parse_datum(word) for word in words & {"nad27", "nad83", "wgs84"}}


def datum_of_each(table: Table, headings: list[Heading], datums: list[str | None]) -> list[str | None]:
    """Return each row's datum: the header's, else the row's, else the title's. None where it is unclear."""
    own = set(map(_header_datum, headings)) - {None}
    if own and not any(heading.is_answered for heading in table.of(col.DATUM)):
        is_alone = len(table.of(col.LATITUDE, col.POSITION, col.EASTING)) == 1
        return [
            min(filter(None, own)) if len(own | {datum if is_alone else None} - {None}) == 1 else None
            for datum in datums
        ]
    usual = None if NAD27 in datums else min(_datums_of_notes(table), default=NAD83)
    return [datum or usual for datum in datums]


def convert_to_nad83(
    table: Table, headings: list[Heading], positions: Positions, datums: list[str | None]
) -> None:
    for place, datum in enumerate(datum_of_each(table, headings, datums)):
        if datum == NAD83 or not (position := positions[place]):
            continue
        try:
            if datum is None:
                raise ValueError(
                    f"It is not clear whether {quoted(headings[0].label)} is in NAD27 or NAD83 here."
                )
            positions[place] = from_nad27(position)
            table.problems.notice("Positions in NAD27 were converted to NAD83, to within about 10 m.")
        except ValueError as error:
            table.reject(place, col.DATUM if table.has(col.DATUM) else headings[0], str(error))
