"""Resolves a station list's ambiguous headers, by their neighbours and their cells."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import islice

from compliance.files.stations import columns as col
from compliance.files.stations import unused_columns
from compliance.files.stations.cut_headers import with_completed_headers
from compliance.files.stations.duplex import with_output_frequency
from compliance.files.stations.naming import with_one_name
from compliance.files.stations.radios import with_one_radio_model
from compliance.files.tables.body import Table, text_of
from compliance.files.tables.columns import Column, Heading, header_words, without_needless_guesses
from compliance.files.tables.contents import Contents
from compliance.files.tables.vocabulary import Vocabulary
from compliance.files.values.cells import Unreadable
from compliance.files.values.coordinates import split_position
from compliance.files.values.names import parse_channels, parse_class, parse_market
from compliance.files.values.numbers import is_plain_number
from compliance.files.values.units import word_set
from compliance.spectrum.channel_plan import CHANNEL_TIERS
from compliance.spectrum.emission import Emission

_MUST_PARSE: dict[Column, Callable[[str], object]] = {
    col.CLASS: parse_class,
    col.MARKET: parse_market,
    col.CHANNELS: parse_channels,
    col.POSITION: split_position,
    col.EMISSION: Emission.parse,
}
_NEEDLESS_IF_EMPTY = (col.LICENSEE, col.FREQUENCY, col.ERP, col.LATITUDE, col.LONGITUDE)
_BARE_PARTS = (
    (col.MINUTES, word_set("min mins minute minutes m mm")),
    (col.SECONDS, word_set("sec secs second seconds s ss")),
    (col.DIRECTION, word_set("dir direction hemisphere hem hemi")),
)
_REMARK = re.compile(r"\(([^()]{1,60})\)$")
_MILLIONS = re.compile(r"[0-9]{7}|[0-9]{1,2}([,. ])[0-9]{3}\1[0-9]{3}")
_PRIME = re.compile(r"""\(?(''|["″”]|['′’])\)?$""")


class StationVocabulary(Vocabulary):
    anchors = (col.FREQUENCY, col.ERP, col.LATITUDE)
    takes_answers = True
    naming = col.STATION
    read_together = (
        col.OF_A_POSITION,
        (col.ERP, col.EIRP, col.TX_POWER, col.GAIN, col.LOSS),
        (col.ANTENNA_HEIGHT, col.ANTENNA_AMSL, col.GROUND_ELEVATION, col.HEIGHT_TYPE),
    )
    other_words = unused_columns.NOT_IN_USE

    def match(self, index: int, label: str) -> Heading | None:
        if prime := _PRIME.search(label):
            words = ("sec",) if prime[1] in ("''", '"', "″", "”") else ("min", "ft")
            found = (Vocabulary.match(self, index, f"{label[: prime.start()]} {word}") for word in words)
            if heading := next(filter(None, found), None):
                return replace(heading, label=label)
        return super().match(index, label) or self._elevation_with_a_source(index, label)

    def _elevation_with_a_source(self, index: int, label: str) -> Heading | None:
        """Match a header such as "Site elevation m (from survey)"."""
        remark = _REMARK.search(label)
        if remark and unused_columns.is_only_a_remark(remark[1]):
            heading = super().match(index, label[: remark.start()])
            if heading and heading.column is col.GROUND_ELEVATION and heading.unit:
                return replace(heading, label=label, vague=True)
        return None

    def arrange(self, table: Table, headings: list[Heading]) -> list[Heading]:
        headings = with_completed_headers(table, with_output_frequency(table, headings))
        headings = [
            heading
            for heading in _with_bare_parts(table, headings)
            if (not heading.vague or _cells_fit(table, heading)) and not _is_another_plan(table, heading)
        ]
        headings = _with_one_ground(with_one_radio_model(table, headings))
        plain = {heading.column for heading in headings if not heading.vague}
        recast: dict[Column, Column] = {}
        if plain & {col.ERP, col.EIRP, col.GAIN, col.LOSS}:
            recast[col.ERP] = col.TX_POWER
        if _is_projected(table, headings):
            recast |= {col.LATITUDE: col.NORTHING, col.LONGITUDE: col.EASTING}
        headings = [
            replace(heading, column=recast.get(heading.column, heading.column)) if heading.vague else heading
            for heading in headings
        ]
        if all(heading.column is not col.EASTING for heading in headings):
            headings = [
                heading for heading in headings if heading.column is not col.ZONE or not heading.vague
            ]
        return without_needless_guesses(with_one_name(table, _without_empty_columns(table, headings)))

    def is_harmless(self, label: str) -> bool:
        return unused_columns.is_harmless(label)

    def could_change(self, table: Table, index: int) -> str | None:
        doubt = unused_columns.doubt_about(table, index)
        return doubt.figure if doubt else None

    def likely_answer(self, table: Table, index: int) -> str | None:
        doubt = unused_columns.doubt_about(table, index)
        return doubt.likely if doubt else None


def _without_empty_columns(table: Table, headings: list[Heading]) -> list[Heading]:
    """Drop each empty column that a filled one replaces, or that only may be a field.

    Any other stays, since an empty column clears a figure that is on file.
    """
    is_filled = {h: any(str(cell).strip() for cell in table.cells[h.index]) for h in headings}
    filled = {heading.column for heading in headings if is_filled[heading]}
    return [
        heading
        for heading in headings
        if is_filled[heading]
        or heading.is_answered
        or not table.numbers
        or not (heading.column in filled or (heading.vague and heading.column in _NEEDLESS_IF_EMPTY))
    ]


def _with_one_ground(headings: list[Heading]) -> list[Heading]:
    """Drop a terrain model's elevation where the list has another, from which it is bound to differ."""
    grounds = [heading for heading in headings if heading.column is col.GROUND_ELEVATION]
    modelled = [h for h in grounds if h.vague and set(header_words(h.label)) & word_set(col.TERRAIN)]
    spare = modelled if len(modelled) < len(grounds) else modelled[1:]
    return [heading for heading in headings if heading not in spare]


def _cells_fit(table: Table, heading: Heading) -> bool:
    """Return whether the cells bear out a vague heading. "Type" may be about something else altogether."""
    parse, cells = _MUST_PARSE.get(heading.column), table.filled(heading.index)
    if heading.column.units and cells:  # a "Power" of "High" and "Low" is a setting
        return any(isinstance(cell, Unreadable) or re.search("[0-9]", str(cell)) for cell in cells)
    if parse is None or not cells:
        return parse is None
    for cell in islice(sorted(cells, key=str), 50):
        try:
            return bool(parse(text_of(cell)))
        except ValueError:
            continue
    return False


def _is_another_plan(table: Table, heading: Heading) -> bool:
    """Return whether a "Channel" column numbers a radio's memories, or another service's channels."""
    if heading.column is not col.CHANNELS or heading.is_answered:
        return False
    beyond = {n for n in Contents(table, heading.index).numbers if max(CHANNEL_TIERS) < n and n % 1 == 0}
    return len(beyond) > 1 and {"channels", "licensed"}.isdisjoint(header_words(heading.label))


def _is_projected(table: Table, headings: list[Heading]) -> bool:
    cells = (
        cell
        for heading in headings
        if heading.column is col.LATITUDE and heading.vague
        for cell in table.filled(heading.index)
    )
    return any(is_plain_number(cell) and _MILLIONS.match(str(cell).strip()) for cell in cells)


def _with_bare_parts(table: Table, headings: list[Heading]) -> list[Heading]:
    """Add headings for bare headers such as "Min" and "Sec", which belong to the coordinate before them."""
    by_index = {heading.index: heading for heading in headings}
    for index, label in enumerate(table.own_labels):
        before, own = by_index.get(index - 1), by_index.get(index)
        if before is None or index in table.set_aside:
            continue
        name = {"'": "min", "′": "min", '"': "sec", "″": "sec"}.get(label) or "".join(header_words(label))
        if own and not own.is_answered and own.column is col.LATITUDE and "s" in own.marks:
            name, own = "s" if before.column is col.MINUTES[col.LATITUDE] else "", None
        if name in ("lons", "longs", "longitudes"):
            name = "s"
        for axis in (col.LATITUDE, col.LONGITUDE):
            chain = [axis, col.MINUTES[axis], col.SECONDS[axis]]
            for place, (parts, names) in enumerate(_BARE_PARTS):
                follows = before.column in chain if parts is col.DIRECTION else before.column is chain[place]
                if own is None and follows and name in names:
                    by_index[index] = Heading(index, table.labels[index], parts[axis], None, vague=False)
    return [by_index[index] for index in sorted(by_index)]


STATIONS = StationVocabulary((*col.ALL, col.ID))
KEYED_STATIONS = StationVocabulary((*col.ALL, col.ID_OF_A_ROW))
"""The vocabulary for rows that a program gives as mappings."""
