"""Lists that give two frequencies for a station: as an offset, or as an input and an output."""

from compliance.files.problems import quoted
from compliance.files.stations import columns as col
from compliance.files.tables.body import Table
from compliance.files.tables.columns import Heading, header_words
from compliance.files.tables.contents import Contents
from compliance.files.values.names import parse_class
from compliance.files.values.numbers import Cell
from compliance.files.values.units import HERTZ, word_set
from compliance.filings.stations import StationClass

_OFFSET = word_set("offset offsets shift split duplex dup")
_OF_SOMETHING_ELSE = word_set(
    "utc gmt time tz azimuth bearing tilt height x y label db loss deg m ft mount gps tone percent"
)
_SIGNS = word_set("+ - − – plus minus pos neg positive negative up down split")
_SENDING = word_set("tx transmit transmitter")
_OUTPUT, _INPUT = word_set("output out downlink"), word_set("input uplink")
_FREQUENCY_WORDS = word_set("frequency freq repeater rptr") | HERTZ.keys()
_LOWEST_MHZ = 25


def is_of_a_pair(contents: Contents) -> bool:
    """Return whether `check_header` accounts for this column."""
    return _is_offset(contents) or _is_input(contents)


def _is_offset(contents: Contents) -> bool:
    return bool(contents.words & _OFFSET) and not contents.words & _OF_SOMETHING_ELSE


def _is_input(contents: Contents) -> bool:
    return _holds_frequencies(contents, _INPUT)


def _holds_frequencies(contents: Contents, side: frozenset[str]) -> bool:
    is_named = bool(contents.words & side) and contents.words <= side | _FREQUENCY_WORDS
    return is_named and any(number >= _LOWEST_MHZ for number in contents.numbers)


def with_output_frequency(table: Table, headings: list[Heading]) -> list[Heading]:
    """Add a vague heading for a repeater's output. A bare "Output" is a frequency only beside an input."""
    taken = {heading.index for heading in headings} | table.set_aside
    for index, label in enumerate(table.own_labels):
        if index in taken or _OUTPUT.isdisjoint(header_words(label)):
            continue
        contents = Contents(table, index)
        if _holds_frequencies(contents, _OUTPUT) and (
            contents.words & _FREQUENCY_WORDS - {"repeater", "rptr"}
            or (
                any(number % 1 for number in contents.numbers)
                and any(is_of_a_pair(Contents(table, other)) for other in range(len(table.labels)))
            )
        ):
            unit = contents.unit_for(col.FREQUENCY)
            headings = [*headings, Heading(index, table.labels[index], col.FREQUENCY, unit, vague=True)]
    return headings


def check_header(table: Table) -> None:
    """Ask once whether the stations send on the frequency that was read, if the list gives another."""
    read = [heading for heading in table.of(col.FREQUENCY) if heading.index < len(table.labels)]
    words = {word for heading in read for word in header_words(heading.label)}
    if not read:
        return
    if words & _SENDING:
        _check_beside_sending(table, read)
        return
    used = {heading.index for heading in table.of(*table.headings)}
    pair = [
        contents
        for index, label in enumerate(table.own_labels)
        if index not in used
        and not (_OFFSET | _INPUT).isdisjoint(header_words(label))
        and is_of_a_pair(contents := Contents(table, index))
    ]
    others = [contents for contents in pair if any(contents.numbers)] or list(filter(_has_signs, pair))
    if not others or others[0].index in table.set_aside:
        return
    ours, other = quoted(read[0].label), table.labels[others[0].index]
    # A repeater sends on its output, but the stations that work through it send on its input.
    if (words & _OUTPUT or any(map(_is_input, others))) and _are_all_base(table):
        table.problems.notice(f"The stations were taken to send on {ours}. {quoted(other)} is their input.")
        return
    table.unplaced.append(other)
    table.ask(
        other,
        f"It gives a second frequency, so the stations may only listen on {ours}. If they send on {ours}, "
        f"say that this column is to be ignored. If not, give a column of the frequencies that they send on.",
    )


def _check_beside_sending(table: Table, read: list[Heading]) -> None:
    """Ask about a "Frequency" that differs from a "Tx frequency", rather than reject each row."""
    sending = [heading for heading in read if not _SENDING.isdisjoint(header_words(heading.label))]
    for heading in read:
        if heading not in sending and not heading.is_answered:
            ours, theirs = (set(Contents(table, each.index).numbers) for each in (heading, sending[0]))
            if ours and theirs and ours.isdisjoint(theirs) and max(ours) < 10 * max(theirs) < 100 * max(ours):
                advice = "If the stations only listen on it, say that it is to be ignored."
                table.ask(heading.label, f"It differs from {quoted(sending[0].label)}. {advice}")


def _has_signs(contents: Contents) -> bool:
    # `filled` leaves out a lone dash, which here is a minus.
    return any(str(cell).strip().lower() in _SIGNS for cell in set(contents.table.cells[contents.index]))


def _are_all_base(table: Table) -> bool:
    def is_base(cell: Cell) -> bool:
        try:
            return parse_class(str(cell)) is StationClass.BASE
        except ValueError:
            return False

    return all(is_base(cell) for heading in table.of(col.CLASS) for cell in table.filled(heading.index))
