"""Headers that a shapefile's table has cut to ten characters, such as "Station_HA" and "Site_HAAT_"."""

import re

from compliance.files.stations import columns as col
from compliance.files.tables.body import Table
from compliance.files.tables.columns import Column, Heading, header_words
from compliance.files.values.numbers import is_plain_number

_CUT_LENGTH = 10
_SERIAL = re.compile(r"_*[0-9]{1,2}$")  # added to tell apart two headers that were cut alike
_CUT_FILLERS = ("t", "o", "i", "fr", "fro")  # of "to", "of", "in" and "from"
_OF_WORDS = (col.STATION, col.LICENSEE, col.CLASS, col.MARKET, col.EMISSION)
_OF_FIGURES = (
    *(col.HAAT, col.ANTENNA_HEIGHT, col.ANTENNA_AMSL, col.GROUND_ELEVATION, col.STRUCTURE_HEIGHT),
    *(col.ERP, col.EIRP, col.TX_POWER, col.GAIN, col.BORDER, col.FREQUENCY, col.NEAREST_PERSON),
)
_LONG_FORMS = {
    col.HAAT: "heightaboveaverageterrain",
    col.ANTENNA_HEIGHT: "heightaboveground",
    col.ANTENNA_AMSL: "heightabovesealevel",
}


def _is_open_ended(label: str) -> bool:
    return len(label) == _CUT_LENGTH and label[-1] in "_(["


def _all_fit(table: Table) -> bool:
    return max(map(len, table.own_labels), default=0) <= _CUT_LENGTH


def _completions(table: Table, index: int, columns: tuple[Column, ...]) -> list[Column]:
    """Return the columns that have a header, perhaps with a unit, of which this one is the start."""
    label = table.own_labels[index]
    if len(label) != _CUT_LENGTH or (" " in label and not _all_fit(table)):
        return []
    words = header_words(_SERIAL.sub("", label))
    if words and words[-1] in _CUT_FILLERS:
        words = words[:-1]
    found = []
    for column in columns:
        names = f"{column.aliases} {_LONG_FORMS.get(column, '')}".split()
        if column is col.STATION:
            names += column.vague_aliases.split()
        stems = {"".join(words), "".join(word for word in words if word not in column.extras)}
        wholes = [name + unit for name in names for unit in column.units or ("",)]
        if any(whole.startswith(stem) for stem in stems if len(stem) > 1 for whole in wholes):
            found.append(column)
    return found


def figures_it_could_start(table: Table, index: int) -> list[Column]:
    """Return the figures whose header, cut short, could be this column's. The likeliest is first."""
    return _completions(table, index, _OF_FIGURES)


def with_completed_headers(table: Table, headings: list[Heading]) -> list[Heading]:
    """Add a vague heading for each cut header, such as "Station_Na", that can be only one column of words."""
    taken = {heading.index for heading in headings} | table.set_aside
    added = [
        Heading(index, label, columns[0], None, vague=True)
        for index, label in enumerate(table.labels)
        if index not in taken and len(columns := _completions(table, index, _OF_WORDS)) == 1
    ]
    return sorted(headings + added, key=lambda heading: heading.index)


def check_header(table: Table) -> None:
    """Ask for the unit of each figure whose header may have been cut before it."""
    is_cut_table = _all_fit(table) and any(map(_is_open_ended, table.own_labels))
    for heading in table.of(*_OF_FIGURES):
        if heading.unit or heading.is_answered or heading.column is col.FREQUENCY:
            continue
        label = table.own_labels[heading.index]
        is_cut = _is_open_ended(label) or (is_cut_table and len(label) == _CUT_LENGTH and "_" in label)
        if is_cut and any(map(is_plain_number, table.filled(heading.index))):
            table.ask_once(heading.label, "Its header seems to be cut short. Say what its unit is.")
