"""Resolves a station list's ambiguous headers, and finds the unused columns that are unsafe to ignore."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice

from compliance.files.stations import columns as col
from compliance.files.stations.radios import with_one_radio_model
from compliance.files.tables.body import Table, text_of
from compliance.files.tables.columns import Column, Heading, header_words, without_needless_guesses
from compliance.files.tables.stated_units import differs_in_unit
from compliance.files.tables.vocabulary import Vocabulary, is_row_counter
from compliance.files.values.coordinates import split_position
from compliance.files.values.names import parse_channels, parse_class, parse_market
from compliance.files.values.numbers import is_plain_number, split_unit
from compliance.files.values.units import WATTS, unit_key, word_set
from compliance.units import Units

_ANOTHER_THING = word_set(
    "rx receive receiver limit allowed permitted margin existing previous old former azimuth bearing tilt "
    "downtilt beamwidth tower structure building overall mast pole length band bandwidth bw spacing utility "
    "backup generator battery ac dc supply lease term"
)
_HARMLESS = word_set(
    "address street city town county state zip postcode postal country region area zone location description "
    "remark remarks note notes comment comments owner landlord contact phone email engineer manager date "
    "updated modified created year status id no number code ref reference name callsign call sign frn asr "
    "asrn file rent cost price project phase priority model make manufacturer vendor serial type kind sector "
    "polarization polarisation pattern access url link photo count row index placemark company operator "
    "organisation organization site station fips mta block radio transmitter radius modulation "
    "standing findings remedies"
)
_FIGURES = {
    "the position": word_set(
        "lat latitude lon long lng longitude datum nad27 easting northing coordinates utm"
    ),
    "a height": word_set("haat agl amsl height ht hgt elevation elev altitude alt rcamsl rcagl"),
    "the frequency": word_set("frequency frequencies freq mhz emission"),
    "the ERP": word_set("erp eirp carriers multiplier factor"),
    "the distance to the border": word_set("border"),
}
_OF_POWER = (
    word_set("gain loss losses attenuation attenuator pad db dbd dbi power pwr tpo output amplifier")
    | WATTS.keys()
)
_HOW_TO_READ = word_set("unit units uom datum projection basis scale")
_TOKENS = {"amsl": "a height", "eirp": "the ERP", "tpo": "the ERP"}
_MUST_PARSE: dict[Column, Callable[[str], object]] = {
    col.CLASS: parse_class,
    col.MARKET: parse_market,
    col.CHANNELS: parse_channels,
    col.POSITION: split_position,
}
_BARE_PARTS = (
    (col.MINUTES, word_set("min mins minute minutes m mm")),
    (col.SECONDS, word_set("sec secs second seconds s ss")),
    (col.DIRECTION, word_set("dir direction hemisphere hem hemi")),
)
_PRIME = re.compile(r"""\(?(''|["″”]|['′’])\)?$""")
_NEVER_ANOTHER_THING = word_set("erp eirp haat gain loss")
_COMPUTED = frozenset(units.column(name) for units in Units for name in col.COMPUTED)
_MOST_QUALIFIERS = 20
_GAIN_IN_WORDS = re.compile(r"[0-9] ?db[di]?\b|\b(gain|tpo|eirp)\b", re.IGNORECASE)
_NAD27 = re.compile(r"nad[ _-]?(19)?27", re.IGNORECASE)
_NEAR_900_MHZ = re.compile(r"9(01|30|40)[.,]?[0-9]{2,6}")


class StationVocabulary(Vocabulary):
    anchors = (col.FREQUENCY, col.ERP, col.LATITUDE)
    takes_answers = True
    naming = col.STATION
    read_together = (
        col.OF_A_POSITION,
        (col.ERP, col.EIRP, col.TX_POWER, col.GAIN, col.LOSS),
        (col.ANTENNA_HEIGHT, col.ANTENNA_AMSL, col.GROUND_ELEVATION, col.HEIGHT_TYPE),
    )
    other_words = word_set("rx receive receiver limit limits allowed permitted existing previous old former")

    def match(self, index: int, label: str) -> Heading | None:
        if prime := _PRIME.search(label):
            words = ("sec",) if prime[1] in ("''", '"', "″", "”") else ("min", "ft")
            found = (Vocabulary.match(self, index, f"{label[: prime.start()]} {word}") for word in words)
            if heading := next(filter(None, found), None):
                return replace(heading, label=label)
        return super().match(index, label)

    def arrange(self, table: Table, headings: list[Heading]) -> list[Heading]:
        headings = [
            heading
            for heading in _with_bare_parts(table, headings)
            if not heading.vague or _cells_fit(table, heading)
        ]
        headings = with_one_radio_model(table, headings)
        plain = {heading.column for heading in headings if not heading.vague}
        recast: dict[Column, Column] = {}
        if plain & {col.ERP, col.EIRP, col.GAIN, col.LOSS}:
            recast[col.ERP] = col.TX_POWER
        if any(heading.column is col.ZONE for heading in headings) and _is_projected(table, headings):
            recast |= {col.LATITUDE: col.NORTHING, col.LONGITUDE: col.EASTING}
        headings = [
            replace(heading, column=recast.get(heading.column, heading.column)) if heading.vague else heading
            for heading in headings
        ]
        if all(heading.column is not col.EASTING for heading in headings):
            headings = [
                heading for heading in headings if heading.column is not col.ZONE or not heading.vague
            ]
        names = [heading for heading in headings if heading.column is col.STATION and heading.vague]
        ranks = {alias: rank for rank, alias in enumerate(col.STATION.vague_aliases.split())}
        names.sort(key=lambda heading: ranks.get("".join(header_words(heading.label)), len(ranks)))
        return without_needless_guesses([heading for heading in headings if heading not in names[1:]])

    def is_harmless(self, label: str) -> bool:
        return label in _COMPUTED or not (_ANOTHER_THING | _HARMLESS).isdisjoint(header_words(label))

    def could_change(self, table: Table, index: int) -> str | None:
        if table.own_labels[index] in _COMPUTED:
            return None
        words = set(header_words(table.own_labels[index]))
        texts = [str(cell)[:200] for cell in table.filled(index)]
        if any(map(_NAD27.search, texts)) and not table.has(col.DATUM):
            return "the position"
        if _may_need_gain(table) and any(map(_GAIN_IN_WORDS.search, texts)):
            return "the ERP"
        if len(texts) < _MOST_QUALIFIERS and (figure := _qualified_by(table, texts)):
            return figure
        if words & self.other_words or (words & _ANOTHER_THING and not words & _NEVER_ANOTHER_THING):
            return None
        has_figures = any(map(_is_figure, texts))
        if words & _HOW_TO_READ and not has_figures:
            return "how a figure is read"
        if not any(re.search("[0-9]", text) for text in texts):
            return None
        is_erp_stated = _is_erp_stated(table) and not table.has(col.TX_POWER)
        suspects = _FIGURES | ({} if is_erp_stated else {"the ERP": _FIGURES["the ERP"] | _OF_POWER})
        if figure := next((figure for figure, suspect in suspects.items() if words & suspect), None):
            return figure
        if not has_figures or self.is_harmless(table.own_labels[index]) or is_row_counter(table, index):
            return None
        if any(map(_NEAR_900_MHZ.fullmatch, texts)):
            return "the frequency"
        return "a figure" if not words or "unnamed" in words else next(_incomplete_figures(table), None)


def _is_erp_stated(table: Table) -> bool:
    return any(not heading.vague for heading in table.of(col.ERP, col.EIRP))


def _may_need_gain(table: Table) -> bool:
    return not _is_erp_stated(table) and not table.has(col.GAIN)


def _is_figure(text: str) -> bool:
    try:
        return len(split_unit(text)[1]) < 7
    except ValueError:
        return False


def _qualified_by(table: Table, texts: list[str]) -> str | None:
    """Return the figure that a column of words such as "ft" or "AMSL" qualifies, whatever its header."""
    tokens = {"".join(header_words(text)) or unit_key(text) for text in texts}
    used = table.of(*(column for column in table.headings if column.topic))
    is_all_units = all(any(token in heading.column.units for heading in used) for token in tokens)
    for heading in used if is_all_units and tokens != {"w"} else ():
        if not heading.unit and differs_in_unit(heading, tokens):
            return f"the unit of {heading.label}"
    return next((_TOKENS[token] for token in tokens if token in _TOKENS), None)


def _incomplete_figures(table: Table) -> Iterator[str]:
    """Yield the figures that are missing or incomplete as read, and that an unused column might supply."""
    if not _is_erp_stated(table):
        yield "the ERP"
    for axis in (col.LATITUDE, col.LONGITUDE):
        finest = table.of(col.MINUTES[axis]) or table.of(axis)
        cells = table.filled(finest[0].index) if finest and not table.has(col.SECONDS[axis]) else ()
        if cells and all(re.fullmatch(r"\W?[0-9]{1,3}(\.0*)?°?", str(cell)) for cell in cells):
            yield "the position"
    if not any(map(table.has, (col.HAAT, col.ANTENNA_HEIGHT))):
        yield "a height"


def _cells_fit(table: Table, heading: Heading) -> bool:
    """Return whether the cells bear out a vague heading. "Type" may be about something else altogether."""
    parse, cells = _MUST_PARSE.get(heading.column), table.filled(heading.index)
    if parse is None or not cells:
        return parse is None
    for cell in islice(sorted(cells, key=str), 50):
        try:
            return bool(parse(text_of(cell)))
        except ValueError:
            continue
    return False


def _is_projected(table: Table, headings: list[Heading]) -> bool:
    cells = (
        cell
        for heading in headings
        if heading.column is col.LATITUDE and heading.vague
        for cell in table.filled(heading.index)
    )
    return any(is_plain_number(cell) and len(str(cell).partition(".")[0]) > 6 for cell in cells)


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
